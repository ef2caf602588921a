"""Ranking the levels of a swept key, and the estimators, by tests on their errors."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from spectralsim._base.errors import InputError
from spectralsim.scoring.internal import LEVEL
from spectralsim.study._results.breakdowns import described
from spectralsim.study._results.differences import drawing_keys, mean_differences, median_tests
from spectralsim.study._results.samples import MOST_HELD, Sample, on_common_scenes
from spectralsim.study._results.stored import Stored
from spectralsim.study._results.tables import MOST_PAIRED
from spectralsim.study._values.figures import measure_for
from spectralsim.study._values.sweep import Label, Where

# Every pair of levels is tested.
_MOST_LEVELS = 2000


def shares_scenes(results: Stored, key: str) -> bool:
    """Whether the key's levels are tested on the same lights and surfaces."""
    data = results.study["data"]
    holdout = any(np.atleast_1d(np.array(data.get("holdout"), object)))
    return not drawing_keys([key], holdout=holdout, cubes="cubes" in data)


def rank_levels(
    results: Stored,
    key: str,
    measure: str | None = None,
    statistic: str = "mean",
    where: Where | None = None,
) -> pd.DataFrame:
    """For each estimator and combination of the other keys: the levels of `key`, best first."""
    if statistic not in ("mean", "median"):
        raise InputError(f"Levels are ranked by the mean or the median, not by {statistic!r}.")
    if len(results.sweep.levels_of(key, where)) > _MOST_LEVELS:
        raise InputError(f"{key} has too many levels to rank. Give where up to {_MOST_LEVELS:,}.")
    measure, rows = measure or measure_for(key, results.measures), []
    for others, by_level in _combinations(results, key, measure, where or {}):
        samples, paired = _lined_up(list(by_level.values()), shares_scenes(results, key))
        for place, label in enumerate(results.labels):
            if label in results.unanswered:
                continue
            for level, row in _ranked(list(by_level), samples, place, measure, statistic, paired):
                rows.append({"estimator": label, **others, key: level, "measure": measure, **row})
    leading = ["estimator", *results.sweep.group_keys, key, "measure", "rank", statistic]
    return pd.DataFrame(rows, columns=None if rows else list(dict.fromkeys(leading)))


def _combinations(
    results: Stored, key: str, measure: str, where: Where
) -> Iterator[tuple[dict[str, Label], dict[Label, list[Sample]]]]:
    """Each with a sample for each level and surface count. A level that lacks one is left out."""
    sweep = results.sweep
    sweep.check(where)
    levels, keys = sweep.levels_of(key, where), [each for each in sweep.group_keys if each != key]
    combinations = [
        dict(zip(keys, each, strict=True))
        for each in product(*(sweep.levels_of(other, where) for other in keys))
    ]
    pooled = len(sweep.select({**where, **combinations[0], key: levels[0]}))
    series = pooled * len(levels) * len(results.labels)
    most = max(2, min(MOST_PAIRED // pooled, MOST_HELD // series, results.most_scenes))
    step = max(1, MOST_HELD // (series * most))
    for start in range(0, len(combinations), step):
        batch = combinations[start : start + step]
        wanted = [[sweep.select({**where, **each, key: lv}) for lv in levels] for each in batch]
        stored = dict(results.samples(np.ravel(wanted).tolist(), [measure], ["light"], most))
        for others, conditions in zip(batch, wanted, strict=True):
            reached = {
                level: [stored[condition] for condition in own]
                for level, own in zip(levels, conditions, strict=True)
                if all(condition in stored for condition in own)
            }
            if reached:
                yield others, reached


def _lined_up(by_level: list[list[Sample]], may_pair: bool) -> tuple[list[Sample], bool]:
    """One sample for each level, and whether they are paired, which needs the same lights."""
    if may_pair:
        by_count = [on_common_scenes(each) for each in zip(*by_level, strict=True)]
        common = [Sample.joined(each) for each in zip(*by_count, strict=True)]
        lights = [each.facts.get("light", ()) for each in common]
        if len(common[0]) and all(np.array_equal(lights[0], each) for each in lights):
            return common, True
    return [Sample.joined(each) for each in by_level], False


def _ranked(
    levels: list[Label],
    samples: list[Sample],
    estimator: int,
    measure: str,
    statistic: str,
    paired: bool,
) -> Iterator[tuple[Label, dict[str, Any]]]:
    errors = [each.errors[measure][estimator] for each in samples]
    rows = [described(e, each.failed[estimator]) for e, each in zip(errors, samples, strict=True)]
    means = mean_differences(errors, paired)
    lead, p = (means.change, means.p) if statistic == "mean" else median_tests(errors, paired)
    ranks = 1 + ((lead > 0) & (p < LEVEL)).sum(axis=1)
    order = np.argsort([round(row[statistic], 9) for row in rows], kind="stable")
    for place in order:
        excess, margin = means.change[place, order[0]], means.margin[place, order[0]]
        margin = 0.0 if place == order[0] else margin
        tested = {"excess": excess, "excess_low": excess - margin, "excess_high": excess + margin}
        tested |= {"p": p[place, order[0]], "paired": paired}
        yield levels[place], {"rank": int(ranks[place]), **rows[place], **tested}


def leaders(results: Stored, measure: str) -> list[list[str]]:
    """For each group: the estimator with the least mean, then those not significantly behind it."""
    means = results.tables.pooled[measure]["mean"].to_numpy().reshape(-1, len(results.labels))
    found = []
    for own, (_, sample) in zip(means, results.groups({}, [measure]), strict=False):
        order = np.argsort(own, kind="stable")
        tests = mean_differences(sample.errors[measure], True)
        is_behind = (tests.change[:, order[0]] > 0) & (tests.p[:, order[0]] < LEVEL)
        found.append(
            [
                results.labels[place]
                for place in order
                if not (is_behind[place] or np.isnan(own[place]))
            ]
        )
    return found
