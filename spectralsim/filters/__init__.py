"""Scoring and designing filters, and other sensors that help to find the light."""

from spectralsim.filters._design import FilterDesign
from spectralsim.filters._limits import Limits
from spectralsim.filters._making import Tolerances
from spectralsim.filters._problem import FilterProblem
from spectralsim.filters._stock import best_stack, rank_catalogue
from spectralsim.filters._tolerance import tolerance

__all__ = [
    "FilterDesign",
    "FilterProblem",
    "Limits",
    "Tolerances",
    "best_stack",
    "rank_catalogue",
    "tolerance",
]
