"""Errors by light, family of lights, colour temperature or class of surface."""

from collections.abc import Iterator
from dataclasses import replace

from spectralsim._base.errors import warn
from spectralsim.report._figures.canvas import Canvas, Drawn
from spectralsim.report._figures.dots import MOST_PANELS, Dots, estimator_dots
from spectralsim.report._selection import HARDEST_LIGHTS, answering, hardest_note, narrowed
from spectralsim.report._wording import BREAKDOWN_NAMES
from spectralsim.study.internal import FigureKind, FigureSpec, Stored, StudyFacts, breakdowns


def breakdown_dots(results: Stored, spec: FigureSpec) -> Dots | None:
    where, by = narrowed(results.sweep, spec.where, MOST_PANELS), spec.by
    table = breakdowns(results, [by], spec.measure, where, HARDEST_LIGHTS, spec.estimators)[by]
    if table.empty or not answering(results, spec):
        return None
    names = [f"{name} ({count:,})" for name, count in zip(table[by], table["scenes"], strict=True)]
    caption = f"By {BREAKDOWN_NAMES[by]}, with 95% limits and the number of scenes."
    caption = f"{caption} {hardest_note(table, results.sweep.group_keys)}".strip()
    return replace(estimator_dots(results, spec, table.assign(row=names), where), caption=caption)


def _draw(results: Stored, spec: FigureSpec, canvas: Canvas) -> Iterator[Drawn]:
    if spec.by in results.columns and (dots := breakdown_dots(results, spec)):
        yield from dots.figures(canvas)


def _check(spec: FigureSpec, study: StudyFacts) -> None:
    if study.has_photographs:
        warn(f"Photographs have no {spec.by}, so the figure {spec.name!r} is left out.")


KIND = FigureKind(_draw, check=_check)
