"""What the other packages may use of `report`, besides its public names. Not for users."""

from typing import TYPE_CHECKING

from spectralsim._base.lazy import lazy_names
from spectralsim.report._claims import claims_sentence
from spectralsim.report._comparison_page import (
    comparison_findings,
    differences_table,
    write_comparison,
)
from spectralsim.report._diagnosis import Diagnosis
from spectralsim.report._findings import findings
from spectralsim.report._notebook import comparison_html, results_html
from spectralsim.report._reproduction_page import verdicts_table, write_reproduction
from spectralsim.report._spectra import save_spectra_plot
from spectralsim.report._study_page import write_study_page
from spectralsim.report._study_tables import by_surfaces_table, errors_table, own_tables
from spectralsim.report._table import Table

if TYPE_CHECKING:
    from spectralsim.report._filter_page import comparison_table, write_filter_design

# Few runs need these, and they are slow to import.
__getattr__ = lazy_names(__name__, {"_filter_page": ["comparison_table", "write_filter_design"]})
__all__ = [
    "Diagnosis",
    "Table",
    "by_surfaces_table",
    "claims_sentence",
    "comparison_findings",
    "comparison_html",
    "comparison_table",
    "differences_table",
    "errors_table",
    "findings",
    "own_tables",
    "results_html",
    "save_spectra_plot",
    "verdicts_table",
    "write_comparison",
    "write_filter_design",
    "write_reproduction",
    "write_study_page",
]
