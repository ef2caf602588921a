"""Drawing each of a study's figures from its results, and saving it."""

from collections.abc import Iterator
from pathlib import Path

from spectralsim._base.errors import InputError, warn
from spectralsim._base.printing import Printer
from spectralsim._base.spreadsheets import write_csv
from spectralsim.report import _distributions
from spectralsim.report._canvas import Canvas, Drawn
from spectralsim.report._corrections import draw_corrections
from spectralsim.report._curves import Curves
from spectralsim.report._dots import breakdown_dots, level_dots
from spectralsim.report._overview import Overview
from spectralsim.report._style import Picture, check_font, credit, styled
from spectralsim.report._usual import figure_specs
from spectralsim.study.internal import EXHIBITS, FigureSpec, Stored, inches


def save_figures(results: Stored, place: Path, printer: Printer) -> list[Picture]:
    pictures: dict[str, Picture] = {}
    for spec in figure_specs(results):
        with styled(_font_of(spec), spec.font_size):
            for drawn in draw(results, spec, Canvas(inches(spec.width))):
                name, caption = spec.name + drawn.suffix, f"{spec.title} {drawn.caption}".strip()
                if name.casefold() in pictures:  # The study's own come first.
                    continue
                if spec.footer:
                    credit(drawn.figure, source_of(results, spec))
                pictures[name.casefold()] = Picture.save(
                    drawn.figure, place, name, caption, spec.formats, printer
                )
                # One scene's arrays are large, so they are written only for a journal's figure.
                if spec.kind not in EXHIBITS or spec.width is not None:
                    data = drawn.data.assign(data=source_of(results, spec))
                    write_csv(data, place / "figures" / f"{name}.csv")
    return list(pictures.values())


def source_of(results: Stored, spec: FigureSpec) -> str:
    return "colours at set angles from (1, 1, 1)" if spec.kind == "patchwork" else results.credit


def draw(results: Stored, spec: FigureSpec, canvas: Canvas) -> Iterator[Drawn]:
    """Nothing, if a partial run has not reached what the figure shows."""
    if spec.kind == "patchwork":
        yield _distributions.draw_patchworks(spec.degrees, canvas)
    elif spec.kind in EXHIBITS:
        from spectralsim.report._exhibits import draw_exhibit

        prefix, kept = f"{spec.name}/", results.example_scenes
        if arrays := {k.removeprefix(prefix): v for k, v in kept.items() if k.startswith(prefix)}:
            yield draw_exhibit(spec.kind, arrays, canvas)
    elif spec.kind == "corrections":
        yield from draw_corrections(results, spec, canvas)
    elif spec.kind == "curves":
        yield from Curves(results, spec).figures(canvas)
    elif spec.kind == "overview":
        yield from Overview(results, spec).figures(canvas)
    elif spec.kind == "box":
        yield from _distributions.Boxes(results, spec).figures(canvas)
    elif spec.kind == "chromaticity":
        yield from _distributions.Chromaticities(results, spec).figures(canvas)
    elif spec.kind == "levels" or spec.by in results.columns:
        dots = (level_dots if spec.kind == "levels" else breakdown_dots)(results, spec)
        yield from dots.figures(canvas) if dots else ()


def _font_of(spec: FigureSpec) -> str | None:
    """A study may be drawn on a machine that lacks its font, and must still get its report."""
    try:
        return check_font(spec.font)
    except InputError as error:
        warn(f"The figure {spec.name!r} is drawn in the usual font. {error}")
        return None
