"""Scoring and designing filters, and other sensors that help to find the light."""

from spectralsim.filters._design.result import FilterDesign
from spectralsim.filters._evaluation.catalogue import best_stack, rank_catalogue
from spectralsim.filters._evaluation.flaws import tolerance
from spectralsim.filters._optics.limits import Limits
from spectralsim.filters._optics.tolerances import Tolerances
from spectralsim.filters._problem import FilterProblem

__all__ = [
    "FilterDesign",
    "FilterProblem",
    "Limits",
    "Tolerances",
    "best_stack",
    "rank_catalogue",
    "tolerance",
]
