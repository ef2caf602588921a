"""Figures of how errors and estimates are spread."""

from collections.abc import Iterator
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.cbook import boxplot_stats
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from spectralsim._base.colours import chromaticity
from spectralsim.report._canvas import Canvas, Drawn, legend_above, letters
from spectralsim.report._marks import estimator_marks
from spectralsim.report._style import PAGE_WIDTH, displayed, panels, wrapped
from spectralsim.report._wording import error_name, in_words
from spectralsim.scoring.internal import measure_named, off_white, patchwork_cielab_error
from spectralsim.study.internal import ESTIMATE, TRUE, FigureSpec, Stored

_MOST_BOXED, _MOST_SCATTERED = 20_000, 100
_PATCHES_A_SIDE = 6
_BOX_PARTS = {"whislo": "p5", "q1": "q1", "med": "median", "mean": "mean", "q3": "q3"}


class Boxes:
    def __init__(self, results: Stored, spec: FigureSpec) -> None:
        self._spec, self._marks = spec, estimator_marks(results.study["estimators"])
        conditions, column = results.sweep.select(spec.where), measure_named(spec.measure).column
        stored = results.errors_in(conditions, column, _MOST_BOXED // len(conditions) + 1)
        self.boxes = {
            label: boxplot_stats(
                np.concatenate([each for (owner, _), each in stored.items() if owner == label]),
                whis=(5, 95),
            )[0]
            for label in (spec.estimators or results.labels if stored else ())
        }

    def figures(self, canvas: Canvas) -> Iterator[Drawn]:
        if not self.boxes:
            return
        figure = canvas.open(0.9 + 0.28 * len(self.boxes), 6.0)
        self.draw(figure.subplots(), letters(0.42 * canvas.inches(6.0)))
        caption = (
            "Boxes show the quartiles, whiskers the 5th and 95th percentiles, and marks the mean."
        )
        chosen = f" With {in_words(self._spec.where)}." * bool(self._spec.where)
        names = _BOX_PARTS | {"whishi": "p95"}
        data = pd.DataFrame(self.boxes).T[list(names)].rename(columns=names)
        yield Drawn(figure, caption + chosen, data.rename_axis("estimator").reset_index())

    def draw(self, axes: Any, room: int = 44) -> None:
        drawn = axes.bxp(
            list(self.boxes.values()),
            orientation="horizontal",
            widths=0.6,
            showfliers=False,
            patch_artist=True,
            medianprops={"color": mpl.rcParams["text.color"]},
        )
        for place, (label, box) in enumerate(zip(self.boxes, drawn["boxes"], strict=True), 1):
            box.set_facecolor((self._marks[label]["color"], 0.25))
            axes.plot(self.boxes[label]["mean"], place, **self._marks[label], zorder=3, label=label)
        axes.set_yticks(range(1, len(self.boxes) + 1), [wrapped(each, room) for each in self.boxes])
        axes.invert_yaxis()
        axes.set_xlim(left=min(0, *(box["whislo"] for box in self.boxes.values())))
        axes.set_xlabel(wrapped(error_name(self._spec.measure), 60))


class Chromaticities:
    """In one condition: the middle surface count of the first combination of other keys."""

    def __init__(self, results: Stored, spec: FigureSpec) -> None:
        candidates = results.sweep.select(spec.where)[: results.sweep.group_size]
        stored = results.sample(candidates, TRUE + ESTIMATE, _MOST_SCATTERED)
        reached = sorted({condition for _, condition in stored}) or [0]
        condition = reached[(len(reached) - 1) // 2]
        self._levels = in_words(results.sweep.labels(condition))
        self._marks = estimator_marks(results.study["estimators"])
        #: For each estimator, (scenes, 2, 2): the r and b of each true light and of its estimate.
        self.pairs = {
            label: chromaticity(stored[label, condition].reshape(-1, 3))[:, ::2].reshape(-1, 2, 2)
            for label in (spec.estimators or results.labels if stored else ())
        }

    def figures(self, canvas: Canvas) -> Iterator[Drawn]:
        if not (count := len(self.pairs)):
            return
        across = canvas.across(count, 1.4, 3 if count <= 9 else 5)
        natural = min(PAGE_WIDTH, 0.6 + 3 * across)
        side = min(3.0, canvas.inches(natural) / across)
        figure = canvas.open(0.7 + 0.9 * side * -(-count // across), natural)
        grid = panels(figure, count, across, sharex=True, sharey=True)
        for place, (axes, label) in enumerate(zip(grid, self.pairs, strict=True)):
            handles = self.draw(axes, label, letters(0.85 * side))
            axes.set(xlabel="r" * (place >= count - across), ylabel="b" * (place % across == 0))
        legend_above(figure, handles, canvas.inches(natural))
        scenes = len(next(iter(self.pairs.values())))
        caption = f"Each estimate joined to its true light in the rb plane, for {scenes} scenes"
        columns = ["true_r", "true_b", "estimate_r", "estimate_b"]
        tables = {k: pd.DataFrame(v.reshape(-1, 4), columns=columns) for k, v in self.pairs.items()}
        data = pd.concat(tables, names=["estimator"]).reset_index(0)
        yield Drawn(figure, caption + f" with {self._levels}" * bool(self._levels) + ".", data)

    def draw(self, axes: Any, label: str, room: int = 40) -> dict[str, Any]:
        pairs, mark = self.pairs[label], self._marks[label] | {"linestyle": "none"}
        everything = np.concatenate(list(self.pairs.values())).reshape(-1, 2)
        low, high = np.quantile(everything, [0.005, 0.995], axis=0) + np.array([[-0.03], [0.03]])
        axes.add_collection(LineCollection([*pairs], color=mark["color"], linewidth=0.5, alpha=0.5))
        (true,) = axes.plot(*pairs[:, 0].T, "o", color="0.6", markersize=3, markeredgewidth=0)
        axes.plot(*pairs[:, 1].T, **mark, markersize=3, markeredgewidth=0, label=label)
        axes.set(title=wrapped(label, room), xlabel="r", ylabel="b")
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        axes.locator_params(nbins=4)
        return {"true light": true, "to its estimate": Line2D([], [], color="0.3", linewidth=0.6)}


def draw_patchworks(angles: list[float], canvas: Canvas) -> Drawn:
    across, rows = canvas.across(len(angles), 1.1, 6), []
    side = min(2.0, canvas.inches() / across)
    figure = canvas.open(0.2 + (side + 0.6) * -(-len(angles) // across))
    order = np.random.default_rng(0).permutation(_PATCHES_A_SIDE**2)
    for axes, degrees in zip(panels(figure, len(angles), across), angles, strict=True):
        # Dimmed, so that no channel leaves the display's range.
        patches = displayed(off_white(degrees, len(order))[order], peak=1.4)
        axes.imshow(patches.reshape(_PATCHES_A_SIDE, _PATCHES_A_SIDE, 3))
        encoded, linear = (patchwork_cielab_error(degrees, reading) for reading in (True, False))
        axes.set(title=f"{degrees:g}°", xticks=[], yticks=[], frame_on=False)
        axes.set_xlabel(f"ΔE {linear:.1f}\n({encoded:.1f} if encoded)")
        rows.append({"degrees": degrees, "cielab_error": linear, "if_encoded": encoded})
    caption = "Patches at each angle from white in linear RGB, with their mean CIELAB error."
    return Drawn(figure, caption, pd.DataFrame(rows))
