"""A swept key's levels, ranked."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from spectralsim._base.errors import InputError
from spectralsim.report._figures.canvas import Canvas, Drawn
from spectralsim.report._figures.dots import MOST_PANELS, Dots, estimator_dots
from spectralsim.report._selection import answering, narrowed, pairing_note
from spectralsim.report._wording import camera_warning, key_noun, level_alone
from spectralsim.scoring.internal import LEVEL
from spectralsim.study.internal import (
    FigureKind,
    FigureSpec,
    Stored,
    StudyFacts,
    measure_for,
    rank_levels,
)

_MOST_ROWS = 80


def level_dots(results: Stored, spec: FigureSpec) -> Dots | None:
    key, statistic = str(spec.x), spec.statistics[0]
    where = narrowed(results.sweep, spec.where, MOST_PANELS, but=key)
    table = rank_levels(results, key, spec.measure, statistic, where)
    if table.empty or not answering(results, spec):
        return None
    names = [level_alone(key, level) for level in table[key]]
    dots = estimator_dots(results, spec, table.assign(row=names), where, but=key)
    average = dots.points.groupby(["panel", "row"])[statistic].transform("mean")
    points = dots.points.iloc[np.lexsort([average, pd.factorize(dots.points["panel"])[0]])]
    kept = points.groupby("panel")["row"].transform(lambda rows: pd.factorize(rows)[0]) < _MOST_ROWS
    note = dots.note + f" Only the best {_MOST_ROWS} levels are shown." * (not kept.all())
    caption = (
        f"The levels of {key_noun(key)}, best first, with 95% limits. A hollow dot is worse than "
        f"another level for that estimator, at p < {LEVEL}. {pairing_note(table['paired'].all())}"
    )
    caption += camera_warning(key, spec.measure)
    return replace(dots, points=points[kept], caption=caption, note=note.strip())


def _draw(results: Stored, spec: FigureSpec, canvas: Canvas) -> Iterator[Drawn]:
    if dots := level_dots(results, spec):
        yield from dots.figures(canvas)


def _check(spec: FigureSpec, study: StudyFacts) -> None:
    if spec.x is None:
        raise InputError("Set x to the swept key whose levels are to be ranked.")
    if spec.statistics[0] not in ("mean", "median"):
        raise InputError("Levels are ranked by the mean or the median. Put one first.")


KIND = FigureKind(
    _draw, check=_check, default_measure=lambda spec, own: measure_for(spec.x, own), is_main=True
)
