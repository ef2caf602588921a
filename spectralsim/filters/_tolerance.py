"""What a filter loses when it is not made exactly."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from spectralsim._base import seeds
from spectralsim._base.types import Floats
from spectralsim.data import load_filter
from spectralsim.filters._problem import FilterProblem

_SHIFTS_NM = (-5, -2, 2, 5)
_PERCENTS = (2, 5)
_RIPPLE_TERMS = 8


def tolerance(problem: FilterProblem, filter: Any) -> pd.DataFrame:
    """Mean error on the test scenes for each way of missing the curve.

    `as_designed` is with the estimator trained on the intended curve, and `recalibrated` with it
    trained on a measurement of the filter as made.
    """
    intended = load_filter(filter)
    rows = []
    for deviation, curve in _deviations(problem, problem.world.transmittance(intended)):
        made = problem.as_filter(curve.clip(0, 1), deviation)
        as_designed = problem.errors(made, trained_with=intended).mean()
        rows.append((deviation, as_designed, problem.errors(made).mean()))
    return pd.DataFrame(rows, columns=["deviation", "as_designed", "recalibrated"])


def _deviations(problem: FilterProblem, curve: Floats) -> Iterator[tuple[str, Floats]]:
    nm = problem.world.wavelengths
    yield "none", curve
    for shift in _SHIFTS_NM:
        yield f"shifted by {shift:+d} nm", np.interp(nm - shift, nm, curve)
    cosines = np.cos(np.outer(np.arange(1, _RIPPLE_TERMS + 1), np.linspace(0, np.pi, len(nm))))
    ripple = seeds.generator(problem.seed, "ripple").normal(size=_RIPPLE_TERMS) @ cosines
    for percent in _PERCENTS:
        yield f"darker by {percent}%", curve * (1 - percent / 100)
        yield (
            f"rippled by up to {percent}%",
            curve * (1 + percent / 100 * ripple / np.abs(ripple).max()),
        )
