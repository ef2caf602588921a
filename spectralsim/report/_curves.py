"""Error against a swept key, with confidence bands."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from spectralsim.report._style import COLOURS, count_axis, line_style, new_figure, panels, wrapped
from spectralsim.report._wording import error_name, key_name
from spectralsim.study.internal import FigureSpec, Sweep, default_x, describe_levels

_MOST_FACETS, _MOST_PANELS = 12, 30
_LEGEND_WIDTH = 22


@dataclass(frozen=True, eq=False)
class _Line:
    label: str
    rows: pd.DataFrame


def draw_curves(
    spec: FigureSpec, summary: pd.DataFrame, sweep: Sweep
) -> Iterator[tuple[str, str, Figure]]:
    """Each figure with a suffix for its name and a note for its caption.

    Statistics stand side by side. If other keys are swept, their levels do instead, and each
    statistic gets a figure. More lines than there are styles are shared out over rows of panels.
    """
    x = spec.x or str(default_x(sweep))
    others = [key for key in sweep.levels if key not in (x, spec.lines)]
    facets = [
        dict(zip(others, levels, strict=True))
        for levels in product(*(sweep.levels_of(key, spec.where) for key in others))
    ]
    rows = -(-summary["estimator"].nunique() // len(COLOURS))
    most = max(1, min(_MOST_FACETS, _MOST_PANELS // rows))
    note = f" {most} of the {len(facets)} combinations are shown." if len(facets) > most else ""
    facets = [
        facets[round(place)] for place in np.linspace(0, len(facets) - 1, min(most, len(facets)))
    ]
    if len(facets) == 1:
        yield "", note, _figure(spec, summary, x, [(facets[0], each) for each in spec.statistics])
        return
    for statistic in spec.statistics:
        suffix = f"-{statistic}" if len(spec.statistics) > 1 else ""
        yield suffix, note, _figure(spec, summary, x, [(facet, statistic) for facet in facets])


def _lines(summary: pd.DataFrame, facet: dict[str, Any], key: str | None) -> list[_Line]:
    for name, level in facet.items():
        summary = summary[summary[name] == level]
    lines = []
    for label, rows in summary.groupby("estimator", sort=False, observed=True):
        parts = [] if key is None else list(rows.groupby(key, sort=False))
        # An estimator that the key does not affect is drawn once.
        if all(np.array_equal(part["mean"], parts[0][1]["mean"]) for _, part in parts):
            lines.append(_Line(label, parts[0][1] if parts else rows))
        else:
            lines += [
                _Line(f"{label}, {describe_levels({str(key): lv})}", part) for lv, part in parts
            ]
    return lines


def _figure(
    spec: FigureSpec, summary: pd.DataFrame, x: str, columns: list[tuple[dict[str, Any], Any]]
) -> Figure:
    by_column = [_lines(summary, facet, spec.lines) for facet, _ in columns]
    labels = list(dict.fromkeys(line.label for lines in by_column for line in lines))
    groups = [
        list(group)
        for group in np.array_split(np.array(labels, object), -(-len(labels) // len(COLOURS)))
    ]
    across = len(columns) if len(columns) <= 3 else 2 if len(columns) == 4 else 3
    height = -(-len(columns) // across) * (3.1 if len(groups) == 1 and len(columns) <= 3 else 2.4)
    legend_lines = max(
        sum(wrapped(label, _LEGEND_WIDTH).count("\n") + 1 for label in g) for g in groups
    )
    height = max(height, 0.5 + 0.17 * legend_lines)
    figure = new_figure(height * len(groups) + 0.2, width=(5.6, 8.2, 9.6)[across - 1])
    is_one_statistic = len({statistic for _, statistic in columns}) == 1
    levels = list(dict.fromkeys(summary[x]))

    for part, group in zip(figure.subfigures(len(groups), squeeze=False).flat, groups, strict=True):
        handles: dict[str, Any] = {}
        grid = panels(part, len(columns), across, sharey=is_one_statistic)
        for place, (axes, (facet, statistic)) in enumerate(zip(grid, columns, strict=True)):
            for line in by_column[place]:
                style = line_style(group.index(line.label)) if line.label in group else None
                drawn = _draw_line(axes, line.rows, x, levels, statistic, style, spec.relative)
                handles |= {line.label: drawn} if style else {}
            _dress(axes, x, levels, facet, spec.relative)
            if place % across == 0 or not is_one_statistic:
                name = error_name(spec.measure, statistic)
                axes.set_ylabel(
                    wrapped(f"Change in {name[0].lower()}{name[1:]}" if spec.relative else name, 40)
                )
        if not spec.relative:
            for axes in grid:
                axes.set_ylim(bottom=0)
        part.legend(
            handles.values(),
            [wrapped(label, _LEGEND_WIDTH) for label in handles],
            loc="outside right upper",
        )
    return figure


def _draw_line(
    axes: Any,
    rows: pd.DataFrame,
    x: str,
    levels: list[Any],
    statistic: str,
    style: dict[str, Any] | None,
    relative: bool,
) -> Any:
    """Lines that belong to another row of panels have no style, and are drawn faintly."""
    is_text = isinstance(levels[0], str | bool)
    places = np.array([levels.index(level) for level in rows[x]] if is_text else rows[x])
    order, start = np.argsort(places), rows[statistic].iloc[0] if relative else 0
    places, values = places[order], rows[statistic].to_numpy()[order] - start
    if style is None:
        return axes.plot(places, values, color="0.85", linewidth=0.7, zorder=1)[0]
    if f"{statistic}_low" in rows and not relative:
        low, high = (rows[f"{statistic}_{end}"].to_numpy()[order] for end in ("low", "high"))
        if is_text or len(places) == 1:
            axes.vlines(places, low, high, color=style["color"], linewidth=0.8)
        else:
            axes.fill_between(places, low, high, color=style["color"], alpha=0.15, linewidth=0)
    return axes.plot(places, values, **style | ({"linestyle": "none"} if is_text else {}))[0]


def _dress(axes: Any, x: str, levels: list[Any], facet: dict[str, Any], relative: bool) -> None:
    axes.set_xlabel(key_name(x))
    axes.set_title(wrapped(describe_levels(facet), 40))
    if x == "surfaces":
        count_axis(axes, sorted(levels))
    elif isinstance(levels[0], str | bool):
        axes.set_xticks(range(len(levels)), [wrapped(level, 18) for level in levels])
        axes.tick_params("x", labelrotation=90 if len(levels) > 4 else 0)
        axes.set_xlim(-0.5, len(levels) - 0.5)
    elif levels[0] > levels[-1]:
        axes.invert_xaxis()
