"""The scorecard's picture: each method's ratio to the best, cell by cell."""

from typing import Any

import numpy as np

from spectralsim._scorecard import Scorecard
from spectralsim.report._figures.canvas import Canvas, legend_above, line_height
from spectralsim.report._figures.style import COLOURS, legend_key, wrapped

CAPTION = (
    "Each method's mean error in each cell, divided by that of the best method there. Its worst "
    "cell is named at the right."
)
# Ratios beyond this are drawn at the edge, so that doing nothing does not squeeze the rest.
_WIDEST = 4
_TICKS = (1, 1.1, 1.25, 1.5, 2, 3, _WIDEST)


def ratio_dots(scorecard: Scorecard, canvas: Canvas) -> Any:
    overall, by_method = scorecard.overall, scorecard.cells.groupby("estimator")["ratio"]
    figure = canvas.open(1.2 + 1.35 * line_height() * len(overall))
    axes, places = figure.subplots(), np.arange(len(overall))
    is_mixed = len(scorecard.methods) < len(overall) - 2
    for place, row in enumerate(overall.itertuples()):
        colour = COLOURS[1 if is_mixed and row.estimator in scorecard.methods else 0]
        ratios = np.minimum(by_method.get_group(row.estimator), _WIDEST)
        axes.plot(ratios, [place] * len(ratios), "o", color=colour, alpha=0.3, markeredgewidth=0)
        axes.plot(min(row.typical, _WIDEST), place, "|", color="k", markersize=11, mew=2)
    axes.set_xscale("log")
    axes.set_xticks(_TICKS, [*(f"{tick:g}" for tick in _TICKS[:-1]), f"≥ {_WIDEST}"])
    axes.minorticks_off()
    axes.set(xlim=(0.97, 1.04 * _WIDEST), ylim=(len(overall) - 0.4, -0.6))
    axes.set_xlabel("Mean error, as a multiple of the best method's")
    axes.set_yticks(places, [wrapped(label, 34) for label in overall["estimator"]])
    worst = axes.secondary_yaxis("right")
    worst.set_yticks(places, [f"{row.worst:.2f}  {row.worst_cell}" for row in overall.itertuples()])
    worst.tick_params(length=0)
    worst.spines["right"].set_visible(False)
    dot = {"marker": "o", "linestyle": "", "alpha": 0.5, "markeredgewidth": 0}
    keys = {"A cell": legend_key(color=COLOURS[0], **dot)}
    if is_mixed:
        keys["A cell, for a method that you named"] = legend_key(color=COLOURS[1], **dot)
    keys["Typical (median)"] = legend_key(color="k", marker="|", linestyle="", markersize=11, mew=2)
    legend_above(figure, keys, canvas.inches())
    return figure
