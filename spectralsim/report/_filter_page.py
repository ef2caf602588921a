"""A design's page, with its figures and tables."""

from pathlib import Path

from spectralsim.filters import FilterDesign
from spectralsim.filters.internal import curve_file, data_line, loss_warning, noun_of
from spectralsim.report._filter_figures import filter_figures
from spectralsim.report._filter_tables import comparison_table, filter_tables, is_spectral
from spectralsim.report._page import write_page
from spectralsim.report._style import Picture, credit, styled

__all__ = ["comparison_table", "write_filter_design"]


def write_filter_design(design: FilterDesign, folder: Path) -> Path:
    tables, noun = filter_tables(design), noun_of(design)
    for table in tables.values():
        table.save(folder)
    with styled():
        pictures = {
            name: Picture.save(credit(draw(design), data_line(design)), folder, name, caption)
            for name, (draw, caption) in filter_figures(design).items()
        }
    return write_page(
        folder,
        "filter.html",
        title=f"{noun.capitalize()} design",
        noun=noun,
        design=design,
        warning=loss_warning(design),
        spectral=is_spectral(design),
        curve_file=curve_file(design.settings),
        settings=design.settings,
        tables=tables,
        pictures=pictures,
    )
