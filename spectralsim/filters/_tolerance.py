"""What a filter loses when it is not made exactly."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from spectralsim._base import seeds
from spectralsim._base.types import Floats
from spectralsim.data import load_filter
from spectralsim.filters._making import RIPPLE_TERMS, ripples, untilted
from spectralsim.filters._problem import FilterProblem

_SHIFTS_NM = (-5, -2, 2, 5)
_PERCENTS = (2, 5)
OFF_SPEC = "2 nm off and 2% dark"
TILT_DEGREES = 10
TILTED = f"tilted by {TILT_DEGREES} degrees"


def tolerance(problem: FilterProblem, filter: Any) -> pd.DataFrame:
    """Mean error on the test scenes for each way of missing the curve.

    `as_designed` is with the estimator trained on the intended curve, and `recalibrated` with it
    trained on a measurement of the filter as made.
    """
    intended = load_filter(filter)
    rows = []
    for deviation, curve in deviations(problem, problem.world.transmittance(intended)):
        made = problem.as_filter(curve.clip(0, 1), deviation)
        as_designed = problem.errors(made, trained_with=intended).mean()
        rows.append((deviation, as_designed, problem.errors(made).mean()))
    return pd.DataFrame(rows, columns=["deviation", "as_designed", "recalibrated"])


def deviations(problem: FilterProblem, curves: Floats) -> Iterator[tuple[str, Floats]]:
    """Ways of missing a curve, or several alike, on the problem's grid."""
    nm = problem.world.wavelengths
    yield "none", curves
    for shift in _SHIFTS_NM:
        yield f"shifted by {shift:+d} nm", _at(nm - shift, nm, curves)
    ripple = ripples(seeds.generator(problem.seed, "ripple").normal(size=RIPPLE_TERMS), len(nm))
    for percent in _PERCENTS:
        yield f"darker by {percent}%", curves * (1 - percent / 100)
        yield f"rippled by up to {percent}%", curves * (1 + percent / 100 * ripple)


def off_spec(nm: Floats, curves: Floats) -> Floats:
    return 0.98 * _at(nm - 2, nm, curves)


def tilted(nm: Floats, curves: Floats) -> Floats:
    return _at(untilted(nm, np.sin(np.radians(TILT_DEGREES)) ** 2), nm, curves)


def _at(wanted: Floats, nm: Floats, curves: Floats) -> Floats:
    return np.apply_along_axis(lambda curve: np.interp(wanted, nm, curve), -1, curves)
