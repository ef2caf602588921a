"""A box plot of each estimator's errors."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from spectralsim.report._figures.canvas import Canvas, Drawn
from spectralsim.report._figures.marks import estimator_marks
from spectralsim.report._figures.style import letters, rc, wrapped
from spectralsim.report._selection import answering
from spectralsim.report._wording import error_name, in_words
from spectralsim.scoring.internal import measure_named
from spectralsim.study.internal import FigureKind, FigureSpec, Stored

_MOST_BOXED = 20_000

_BOX_PARTS = {"whislo": "p5", "q1": "q1", "med": "median", "mean": "mean", "q3": "q3"}


class Boxes:
    def __init__(self, results: Stored, spec: FigureSpec) -> None:
        from matplotlib.cbook import boxplot_stats

        self._spec, self._marks = spec, estimator_marks(results.study["estimators"])
        conditions, column = results.sweep.select(spec.where), measure_named(spec.measure).column
        stored = results.errors_in(conditions, column, _MOST_BOXED // len(conditions) + 1)
        self.boxes = {
            label: boxplot_stats(
                np.concatenate([each for (owner, _), each in stored.items() if owner == label]),
                whis=(5, 95),
            )[0]
            for label in (answering(results, spec) if stored else ())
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

    def draw(self, axes: Any, wrap_at: int = 44) -> None:
        drawn = axes.bxp(
            list(self.boxes.values()),
            orientation="horizontal",
            widths=0.6,
            showfliers=False,
            patch_artist=True,
            medianprops={"color": rc("text.color")},
        )
        for place, (label, box) in enumerate(zip(self.boxes, drawn["boxes"], strict=True), 1):
            box.set_facecolor((self._marks[label]["color"], 0.25))
            axes.plot(self.boxes[label]["mean"], place, **self._marks[label], zorder=3, label=label)
        axes.set_yticks(
            range(1, len(self.boxes) + 1), [wrapped(each, wrap_at) for each in self.boxes]
        )
        axes.invert_yaxis()
        axes.set_xlim(left=min(0, *(box["whislo"] for box in self.boxes.values())))
        axes.set_xlabel(wrapped(error_name(self._spec.measure), 60))


KIND = FigureKind(lambda results, spec, canvas: Boxes(results, spec).figures(canvas), is_main=True)
