"""Dot plots: a row for each level, light or estimator, and a dot with limits for each series."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from spectralsim.report._figures.canvas import Canvas, Drawn, legend_above, legend_height, panels
from spectralsim.report._figures.marks import Mark, estimator_marks, failure_ring, hollow
from spectralsim.report._figures.style import PAGE_WIDTH, legend_key, letters, line_height, wrapped
from spectralsim.report._selection import answering, narrowing_note
from spectralsim.report._wording import error_name, in_words
from spectralsim.study.internal import FigureSpec, Stored, Where

MOST_PANELS, _MOST_SERIES = 6, 7
_MANY_FAILURES, _LABEL_SHARE = 0.05, 0.47
_FAILING, _WORSE = "5% or more failed", "worse than another level"


@dataclass(frozen=True, eq=False)
class Dots:
    """`points` has `panel`, `row` and `series` in order, and `value` with its limits.

    Attributes:
        data: the same numbers, as the tables have them.
        note: what is left out.
    """

    points: pd.DataFrame
    value: str
    marks: Mapping[str, Mark]
    axis: str
    caption: str
    data: pd.DataFrame
    note: str = ""
    is_change: bool = False

    @property
    def facets(self) -> list[str]:
        return list(dict.fromkeys(self.points["panel"]))

    def figures(self, canvas: Canvas) -> Iterator[Drawn]:
        if self.points.empty:
            return
        across = canvas.across(len(self.facets), 3.4, 2)
        natural = 5.6 if across == 1 else PAGE_WIDTH
        width, down = canvas.inches(natural), -(-len(self.facets) // across)
        wrap_at = letters(_LABEL_SHARE * width / across)
        lines = max(wrapped(name, wrap_at).count("\n") + 1 for name in set(self.points["row"]))
        rows = self.points.groupby("panel")["row"].nunique().max()
        step = max(
            0.9 * lines * line_height(), 0.08 + (0.07 if rows < 20 else 0.03) * len(self.marks)
        )
        height = down * (0.75 + max(0.9, rows * step)) + legend_height([*self.marks, _WORSE], width)
        figure = canvas.open(height + 0.2 + 0.2 * bool(self.note), natural)
        handles: dict[str, Any] = {}
        grid = panels(figure, len(self.facets), across, sharex=True)
        for place, (axes, facet) in enumerate(zip(grid, self.facets, strict=True)):
            handles |= self.draw(axes, facet, width / across)
            if place % across and self._rows(facet) == self._rows(self.facets[place - 1]):
                axes.tick_params(labelleft=False)
            if place < len(grid) - across:
                axes.set_xlabel("")
                axes.tick_params(labelbottom=True)
        legend_above(figure, handles, width, self.note)
        yield Drawn(figure, f"{self.caption} {self.note}".strip(), self.data)

    def draw(self, axes: Any, facet: str, inches: float) -> dict[str, Any]:
        """One panel of about this width, and its legend's entries."""
        points, handles, keys = self.points[self.points["panel"] == facet], {}, {}
        names = {name: place for place, name in enumerate(self._rows(facet))}
        for order, (label, mark) in enumerate(self.marks.items()):
            own, dot = points[points["series"] == label], mark | {"linestyle": "none"}
            offset = 0.7 * ((order + 0.5) / len(self.marks) - 0.5)
            places, values = own["row"].map(names).to_numpy() + offset, own[self.value].to_numpy()
            if f"{self.value}_low" in own:
                limits = own[f"{self.value}_low"], own[f"{self.value}_high"]
                axes.hlines(places, *limits, color=mark["color"], linewidth=0.9)
            handles[label] = axes.plot(values, places, **dot, label=label)[0]
            if "rank" in own and (worse := own["rank"].to_numpy() > 1).any():
                axes.plot(values[worse], places[worse], **hollow(dot))
                keys[_WORSE] = legend_key(**hollow(dot | {"color": "0.4", "marker": "o"}))
            if (failing := (own["failures"] >= _MANY_FAILURES * own["scenes"]).to_numpy()).any():
                keys[_FAILING] = axes.plot(values[failing], places[failing], **failure_ring())[0]
        axes.set_yticks(
            range(len(names)), [wrapped(name, letters(_LABEL_SHARE * inches)) for name in names]
        )
        axes.set_yticks(np.arange(len(names) - 1) + 0.5, minor=True)
        axes.tick_params("y", which="both", length=0)
        axes.grid(False, axis="y")
        axes.grid(True, which="minor", axis="y")
        axes.set_ylim(len(names) - 0.5, -0.5)
        axes.set_xlabel(wrapped(self.axis, letters(0.62 * inches)))
        axes.set_title(wrapped(facet, letters(0.55 * inches)))
        if self.is_change:
            axes.axvline(0, color="0.4", linewidth=0.8)
        else:
            self._set_limits(axes)
        return handles | keys

    def _set_limits(self, axes: Any) -> None:
        """Fit the axis to the dots. The wide limits of a row with few scenes are cut short."""
        values = self.points[self.value]
        low, high = (self.points.get(f"{self.value}_{end}", values) for end in ("low", "high"))
        reach = 3 * np.nan_to_num((high - low).fillna(0).median())
        start = np.fmax(np.fmin(low.min(), values.min()), values.min() - reach)
        end = np.fmin(np.fmax(high.max(), values.max()), values.max() + reach)
        if margin := 0.06 * (end - start):
            axes.set_xlim(start - margin if start < 0 else max(0, start - margin), end + margin)

    def _rows(self, facet: str) -> list[str]:
        return list(dict.fromkeys(self.points["row"][self.points["panel"] == facet]))


def estimator_dots(
    results: Stored, spec: FigureSpec, table: pd.DataFrame, where: Where, but: str = ""
) -> Dots:
    """A series for each estimator, and a panel for each combination of the keys `but` one.

    `table` has a column `row`. Of too many estimators, those with the least error are drawn.
    """
    labels, note, statistic = answering(results, spec), "", spec.statistics[0]
    if not spec.estimators and len(labels) > _MOST_SERIES:
        best = table.groupby("estimator")["mean"].mean().nsmallest(_MOST_SERIES).index
        note = f"The best {_MOST_SERIES} of {len(labels)} estimators are shown."
        labels = [label for label in labels if label in best]
    table = table[table["estimator"].isin(labels)]
    keys = [key for key in results.sweep.group_keys if key != but]
    titles = [in_words(each) for each in table[keys].to_dict("records")] or [""] * len(table)
    points = table.assign(panel=titles, series=table["estimator"])
    every = estimator_marks(results.study["estimators"])
    marks, axis = {label: every[label] for label in labels}, error_name(spec.measure, statistic)
    note = f"{note} {narrowing_note(where, spec.where)}".strip()
    return Dots(points, statistic, marks, axis, "", table.drop(columns="row"), note)
