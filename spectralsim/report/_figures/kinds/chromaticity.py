"""Each estimate joined to its true light, in the rb plane."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from spectralsim._base.colours import chromaticity
from spectralsim.report._figures.canvas import Canvas, Drawn, legend_above, panels
from spectralsim.report._figures.marks import estimator_marks
from spectralsim.report._figures.style import PAGE_WIDTH, legend_key, letters, wrapped
from spectralsim.report._selection import answering
from spectralsim.report._wording import in_words
from spectralsim.study.internal import ESTIMATE, TRUE, FigureKind, FigureSpec, Stored

_MOST_SCATTERED = 100


class Chromaticities:
    """The estimates at the middle surface count of the first combination of the other keys."""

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
            for label in (answering(results, spec) if stored else ())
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

    def draw(self, axes: Any, label: str, wrap_at: int = 40) -> dict[str, Any]:
        from matplotlib.collections import LineCollection

        pairs, mark = self.pairs[label], self._marks[label] | {"linestyle": "none"}
        everything = np.concatenate(list(self.pairs.values())).reshape(-1, 2)
        low, high = np.quantile(everything, [0.005, 0.995], axis=0) + np.array([[-0.03], [0.03]])
        axes.add_collection(LineCollection([*pairs], color=mark["color"], linewidth=0.5, alpha=0.5))
        (true,) = axes.plot(*pairs[:, 0].T, "o", color="0.6", markersize=3, markeredgewidth=0)
        axes.plot(*pairs[:, 1].T, **mark, markersize=3, markeredgewidth=0, label=label)
        axes.set(title=wrapped(label, wrap_at), xlabel="r", ylabel="b")
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        axes.locator_params(nbins=4)
        return {"true light": true, "to its estimate": legend_key(color="0.3", linewidth=0.6)}


KIND = FigureKind(lambda results, spec, canvas: Chromaticities(results, spec).figures(canvas))
