"""Figures of how errors and estimates are spread."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from spectralsim._base.colours import chromaticity
from spectralsim._base.types import Floats
from spectralsim.report._style import COLOURS, PAGE_WIDTH, displayed, new_figure, panels, wrapped
from spectralsim.report._wording import error_name
from spectralsim.scoring.internal import off_white, patchwork_cielab_error
from spectralsim.study.internal import describe_levels, level_text

MOST_OVERVIEW_ROWS = 60
_PATCHES_A_SIDE, _SHORT_LEVEL = 6, 7


def draw_boxes(errors: dict[str, Floats], measure: str) -> Figure:
    figure = new_figure(0.9 + 0.26 * len(errors))
    axes = figure.subplots()
    axes.boxplot(
        list(errors.values()),
        orientation="horizontal",
        whis=(5, 95),
        widths=0.6,
        showfliers=False,
        showmeans=True,
        patch_artist=True,
        boxprops={"facecolor": "#cfe3f1"},
        medianprops={"color": "black"},
        meanprops={"marker": "D", "markerfacecolor": COLOURS[1], "markeredgewidth": 0},
    )
    axes.set_yticks(range(1, len(errors) + 1), [wrapped(label, 44) for label in errors])
    axes.invert_yaxis()
    axes.set_xlim(left=0)
    axes.set_xlabel(error_name(measure))
    return figure


def draw_overview(pooled: pd.DataFrame, keys: list[str], measure: str, statistic: str) -> Figure:
    """A grid of numbers: a row for each combination of `keys`, and a column an estimator."""
    grid = pooled.pivot_table(statistic, keys or (lambda _: "all"), "estimator", sort=False)
    if len(grid) > MOST_OVERVIEW_ROWS:
        grid = grid.loc[grid.min(axis=1).nsmallest(MOST_OVERVIEW_ROWS).index]
    combinations = grid.index.to_frame().to_dict("records")
    grid.index = [describe_levels(each) if keys else "all" for each in combinations]
    # Many estimators read better down the side, with the few combinations' levels stacked below.
    is_turned = bool(keys) and len(grid.columns) > max(len(grid), 8)
    grid = grid.T if is_turned else grid
    longest = min(60, max(len(str(name)) for name in grid.index))
    figure = new_figure(
        1.9 + 0.22 * len(grid), max(5.0, 1.2 + 0.07 * longest + 0.5 * len(grid.columns))
    )
    axes = figure.subplots()
    image = axes.imshow(grid, cmap="cividis_r", aspect="auto")
    for (row, column), value in np.ndenumerate(grid.to_numpy()):
        colour = "white" if np.asarray(image.norm(value)) > 0.45 else "black"
        axes.text(column, row, f"{value:.1f}", ha="center", va="center", color=colour, fontsize=7.5)
    axes.set_yticks(range(len(grid)), [wrapped(name, 60) for name in grid.index])
    stacks = [[level_text(each[key]) for key in keys] for each in combinations]
    if is_turned and max(len(text) for stack in stacks for text in stack) <= _SHORT_LEVEL:
        axes.set_xticks(range(len(stacks)), ["\n".join(stack) for stack in stacks])
        corner: dict[str, Any] = {
            "xycoords": "axes fraction",
            "textcoords": "offset points",
            "xytext": (-7, -7),
        }
        axes.annotate("\n".join(keys), (0, 0), ha="right", va="top", style="italic", **corner)
    else:
        names = [wrapped(name, 60) for name in grid.columns]
        axes.set_xticks(range(len(names)), names, rotation=40, ha="right", rotation_mode="anchor")
    axes.set_title(error_name(measure, statistic))
    axes.grid(False)
    return figure


def draw_chromaticities(lights: dict[str, Floats]) -> Figure:
    """`lights` holds, for each estimator, rows of a true light beside its estimate."""
    across = min(len(lights), 3 if len(lights) <= 9 else 5)
    side = min(3.2, PAGE_WIDTH * (1 if across <= 3 else 1.3) / across)
    figure = new_figure(0.6 + side * -(-len(lights) // across), max(4.0, side * across))
    grid = panels(figure, len(lights), across, sharex=True, sharey=True)
    everything = chromaticity(np.concatenate(list(lights.values())).reshape(-1, 3))[:, [0, 2]]
    low, high = np.quantile(everything, [0.005, 0.995], axis=0) + np.array([[-0.03], [0.03]])
    for place, (axes, (label, pairs)) in enumerate(zip(grid, lights.items(), strict=True)):
        true, estimate = (chromaticity(part)[:, [0, 2]].T for part in np.split(pairs, 2, axis=1))
        marks = [
            *axes.plot(*true, "o", color="0.7", markersize=3, markeredgewidth=0, rasterized=True),
            *axes.plot(
                *estimate, "+", color=COLOURS[0], markersize=3, markeredgewidth=0.6, rasterized=True
            ),
        ]
        axes.set(title=wrapped(label), xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        axes.set(xlabel="r" * (place >= len(lights) - across), ylabel="b" * (place % across == 0))
    figure.legend(
        marks, ["true lights", "estimates"], loc="outside upper right", ncols=2, markerscale=2
    )
    return figure


def draw_patchworks(angles: list[float]) -> Figure:
    figure = new_figure(2.3)
    order = np.random.default_rng(0).permutation(_PATCHES_A_SIDE**2)
    for axes, degrees in zip(panels(figure, len(angles), len(angles)), angles, strict=True):
        # Dimmed, so that no channel leaves the display's range.
        patches = displayed(off_white(degrees, len(order))[order], peak=1.4)
        axes.imshow(patches.reshape(_PATCHES_A_SIDE, _PATCHES_A_SIDE, 3))
        encoded, linear = (patchwork_cielab_error(degrees, reading) for reading in (True, False))
        axes.set(title=f"{degrees:g}°", xticks=[], yticks=[], frame_on=False)
        axes.set_xlabel(f"ΔE {linear:.1f}\n({encoded:.1f} if encoded)")
    return figure
