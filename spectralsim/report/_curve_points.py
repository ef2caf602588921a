"""The points of error curves: changes from a first level, and which points failures drive."""

import numpy as np
import pandas as pd

from spectralsim.report._study_tables import restricted
from spectralsim.scoring.internal import statistic_of
from spectralsim.study.internal import (
    MOST_HELD,
    MOST_PAIRED,
    FigureSpec,
    Stored,
    change_margin,
    on_common_scenes,
    shares_scenes,
)

# Fewer failures than this are never marked, and more than that always are.
_FEW, _MANY = 0.01, 0.5
_FEWEST_FOR_A_STATISTIC = 10


def curve_points(results: Stored, spec: FigureSpec, x: str, shown: list[int]) -> pd.DataFrame:
    """The summary's rows for the `shown` conditions, with two more columns for each statistic.

    `<statistic>_driven` is true where leaving out the failed scenes would move the point beyond its
    limits, and `<statistic>_ok` is then where it would move to.
    """
    sweep = results.sweep
    rows = restricted(results, results.tables.summaries[spec.measure], spec)
    conditions = np.zeros(len(rows), int)
    for key, levels in sweep.levels.items():
        conditions = conditions * len(levels) + [levels.index(level) for level in rows[key]]
    measured = [name + end for name in spec.statistics for end in ("", "_low", "_high")]
    columns = [
        "estimator",
        *sweep.levels,
        "scenes",
        "failures",
        *filter(rows.__contains__, measured),
    ]
    rows = rows[columns].assign(condition=conditions)[np.isin(conditions, shown)]
    rows = _with_failures(results, spec, rows.reset_index(drop=True))
    return _as_changes(results, spec, x, rows) if spec.relative else rows


def _with_failures(results: Stored, spec: FigureSpec, rows: pd.DataFrame) -> pd.DataFrame:
    shares = rows["failures"] / rows["scenes"]
    failing, without = rows[shares >= _FEW], np.full((len(spec.statistics), len(rows)), np.nan)
    conditions = sorted(set(failing["condition"]))
    for condition, sample in results.samples(conditions, [spec.measure], [], MOST_PAIRED):
        for row, label in failing["estimator"][failing["condition"] == condition].items():
            place = results.labels.index(label)
            sound = sample.errors[spec.measure][place][~sample.failed[place]]
            if len(sound) >= _FEWEST_FOR_A_STATISTIC:
                without[:, row] = [statistic_of(sound, name) for name in spec.statistics]
    for name, values in zip(spec.statistics, without, strict=True):
        low, high = (rows.get(f"{name}_{end}", rows[name]) for end in ("low", "high"))
        rows[f"{name}_driven"] = (shares >= _MANY) | (values < low) | (values > high)
        rows[f"{name}_ok"] = np.where(rows[f"{name}_driven"], values, np.nan)
    return rows


def _as_changes(results: Stored, spec: FigureSpec, x: str, rows: pd.DataFrame) -> pd.DataFrame:
    conditions, paired = sorted(set(rows["condition"])), shares_scenes(results, x)
    most = min(MOST_PAIRED, max(2, MOST_HELD // max(1, len(conditions) * len(results.labels))))
    samples = dict(results.samples(conditions, [spec.measure], [], most))
    lines = rows.groupby(["estimator", *(key for key in results.sweep.levels if key != x)])
    firsts = lines["condition"].transform("first")
    for name in spec.statistics:
        margins = []
        for label, first, own in zip(rows["estimator"], firsts, rows["condition"], strict=True):
            both, place = [samples[first], samples[own]], results.labels.index(label)
            before, after = (
                each.errors[spec.measure][place]
                for each in (on_common_scenes(both) if paired else both)
            )
            # A bootstrap cannot find the limits of a maximum.
            has_limits = first != own and name != "max" and len(before) > 1
            margins.append(change_margin(before, after, name, paired) if has_limits else 0.0)
        start = lines[name].transform("first")
        rows[name], rows[f"{name}_ok"] = rows[name] - start, rows[f"{name}_ok"] - start
        rows[f"{name}_low"], rows[f"{name}_high"] = rows[name] - margins, rows[name] + margins
    return rows
