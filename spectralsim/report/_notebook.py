"""What a notebook shows of results and comparisons: findings, the main figure, and one table."""

import io
from collections.abc import Iterator

from spectralsim.report import _comparison_page as comparison
from spectralsim.report._canvas import Canvas, Drawn
from spectralsim.report._diagnosis import Diagnosis
from spectralsim.report._findings import findings
from spectralsim.report._page import rendered
from spectralsim.report._study_figures import draw
from spectralsim.report._study_tables import errors_table
from spectralsim.report._style import Picture, data_uri, styled
from spectralsim.report._table import Table
from spectralsim.report._usual import figure_specs
from spectralsim.study.internal import Compared, Stored

_DPI, _MOST_ROWS = 144, 24


def results_html(results: Stored) -> str:
    diagnosis = Diagnosis(results)
    figures = (each for spec in figure_specs(results) for each in draw(results, spec, Canvas()))
    table = errors_table(results, diagnosis.measure, brief=True)
    return _view(results.study["title"], findings(diagnosis), figures, table)


def comparison_html(compared: Compared) -> str:
    with styled():
        figures = comparison.change_dots(compared).figures(Canvas())
    title, table = comparison.comparison_title(compared), comparison.differences_table(compared)
    return _view(title, comparison.comparison_findings(compared), figures, table)


def _view(title: str, sentences: list[str], figures: Iterator[Drawn], table: Table) -> str:
    picture, png = None, io.BytesIO()
    with styled():
        if drawn := next(figures, None):
            drawn.figure.savefig(png, format="png", dpi=_DPI)
            picture = Picture(
                "", drawn.caption, data_uri(png.getvalue()), drawn.figure.get_figwidth()
            )
    return rendered(
        "notebook.html",
        title=title,
        findings=sentences,
        picture=picture,
        table=table,
        most=_MOST_ROWS,
    )
