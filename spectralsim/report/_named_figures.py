"""Any of a study's figures by its name: on the caller's figure, or as a file for a journal."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from matplotlib.figure import FigureBase

from spectralsim._base.errors import InputError, unknown
from spectralsim._base.spreadsheets import write_csv
from spectralsim.report._canvas import Canvas, Drawn
from spectralsim.report._study_figures import draw, source_of
from spectralsim.report._style import FORMATS, check_font, credit, save_as, styled
from spectralsim.report._usual import named_specs
from spectralsim.study import Results
from spectralsim.study.internal import FigureSpec, Stored, inches


def plot_figure(results: Results, name: str, figure: FigureBase | None = None) -> FigureBase:
    """The figure of this name, with all its panels, in the caller's style.

    It is drawn on `figure`, an empty figure or subfigure with `layout="constrained"`, or else on a
    new pyplot figure. `save_figure` lists the names.
    """
    spec = _named(results._stored, name)
    if figure is not None:
        return _drawn(results._stored, spec, Canvas(figure=figure)).figure
    from matplotlib import pyplot

    return _drawn(results._stored, spec, Canvas(opener=pyplot.figure)).figure


def save_figure(
    results: Results,
    name: str,
    path: str | Path,
    *,
    width: float | str | None = None,
    font: str | None = None,
    font_size: float | None = None,
    footer: bool = False,
) -> Path:
    """Write a figure as .pdf, .svg or .png, and its data beside it as CSV, whose path is returned.

    `name` is that of a figure in the report, or "levels-<key>", "by-light", "by-light-family",
    "by-kelvin" or "by-surface-class". `width` is "column", "page", inches, or text such as "89mm".
    `font_size` is in points, at that width. `footer` adds the line that names the data.
    """
    stored, path = results._stored, Path(path)
    if path.suffix[1:].lower() not in FORMATS:
        raise InputError(f"{path} should end in .pdf, .svg or .png.")
    given: dict[str, Any] = {"width": width, "font": font, "font_size": font_size}
    spec = replace(_named(stored, name), **{k: v for k, v in given.items() if v is not None})
    table = path.with_suffix(".csv")
    if table.exists() and not _is_figure_data(table):
        raise InputError(f"The figure's data would replace {table}. Choose another name.")
    with styled(check_font(spec.font), spec.font_size):
        drawn = _drawn(stored, spec, Canvas(inches(spec.width)))
        if footer:
            credit(drawn.figure, source_of(stored, spec))
        save_as(drawn.figure, path, path.suffix[1:].lower())
    write_csv(drawn.data.assign(data=source_of(stored, spec), figure=name), table)
    return table


def _is_figure_data(path: Path) -> bool:
    with path.open("rb") as file:
        return file.readline(2**16).rstrip().endswith(b",data,figure")


def _named(results: Stored, name: str) -> FigureSpec:
    """Curves that are drawn once for each statistic have that in their names."""
    specs = named_specs(results)
    by_statistic = {
        f"{spec.name}-{statistic}": replace(spec, statistics=[statistic])
        for spec in specs.values()
        for statistic in spec.statistics
        if spec.kind == "curves"
    }
    if name not in specs | by_statistic:
        raise unknown("figure", name, specs)
    return (by_statistic | specs)[name]


def _drawn(results: Stored, spec: FigureSpec, canvas: Canvas) -> Drawn:
    drawn = next(draw(results, spec, canvas), None)
    if drawn is None:
        raise InputError(f"These results do not hold what the figure {spec.name!r} shows.")
    return drawn
