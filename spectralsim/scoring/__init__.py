"""Errors, their summary statistics, and significance tests."""

from spectralsim.scoring._errors import angular_error, cielab_error, reproduction_error
from spectralsim.scoring._significance import compare, rank
from spectralsim.scoring._statistics import summarise

__all__ = ["angular_error", "cielab_error", "compare", "rank", "reproduction_error", "summarise"]
