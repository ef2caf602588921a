"""Dot plots of how errors changed between runs."""

import pandas as pd

from spectralsim.report._figures.dots import Dots
from spectralsim.report._figures.marks import run_marks
from spectralsim.report._tables.comparison import Differences
from spectralsim.report._wording import error_name

_MOST_ROWS = 40


def change_dots(found: Differences) -> Dots:
    (points, note), name = _largest_changes(found), error_name(found.measure, "mean")
    caption = "Left of the line is better than the baseline. Bars are 95% limits of the change."
    marks = dict(list(run_marks(found.runs).items())[1:])
    return Dots(points, "change", marks, f"Change in m{name[1:]}", caption, found.rows, note, True)


def error_dots(found: Differences) -> Dots:
    (points, note), name = _largest_changes(found), error_name(found.measure, "mean")
    own = ["scenes", "failures", "mean", "mean_low", "mean_high"]
    before = points.assign(series=found.baseline, **{k: points[f"baseline_{k}"] for k in own})
    caption = "The errors themselves, with 95% limits. A paired change is surer than these suggest."
    both = pd.concat([before.drop_duplicates(["row", *own]), points])
    return Dots(both, "mean", run_marks(found.runs), name, caption, found.rows, note)


def _largest_changes(found: Differences) -> tuple[pd.DataFrame, str]:
    rows = found.answered
    points = rows.assign(panel="", row=found.subjects(rows), series=rows["run"])
    sizes = points["change"].abs().groupby(points["row"]).max()
    note = f"The {_MOST_ROWS} largest of {len(sizes):,} changes are shown."
    points = points[points["row"].isin(sizes.nlargest(_MOST_ROWS).index)]
    note = f"{note * (len(sizes) > _MOST_ROWS)} {found.unanswered_note}".strip()
    return points.sort_values("change", kind="stable"), note
