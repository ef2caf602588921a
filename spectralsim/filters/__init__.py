"""Scoring and designing chromagenic filters."""

from spectralsim.filters._design import FilterDesign
from spectralsim.filters._limits import Limits
from spectralsim.filters._problem import FilterProblem
from spectralsim.filters._stock import best_stack, rank_catalogue
from spectralsim.filters._tolerance import tolerance

__all__ = [
    "FilterDesign",
    "FilterProblem",
    "Limits",
    "best_stack",
    "rank_catalogue",
    "tolerance",
]
