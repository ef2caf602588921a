"""What a filter loses when it is not made exactly."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from spectralsim._base import seeds
from spectralsim._base.types import Floats
from spectralsim.data import load_filter
from spectralsim.filters._evaluation.held_out import Scorer, pooled
from spectralsim.filters._loops import in_parallel
from spectralsim.filters._optics.component import Component
from spectralsim.filters._optics.shapes import Coating
from spectralsim.filters._optics.tolerances import RIPPLE_TERMS, normal_wavelengths, ripples
from spectralsim.filters._problem import FilterProblem
from spectralsim.spectra import Spectra

_SHIFTS_NM = (-5, -2, 2, 5)
_PERCENTS, _THICKNESS_PERCENTS = (2, 5), (1, 2)
_TILT_DEGREES = 10
_TILTED = f"tilted by {_TILT_DEGREES} degrees"


def tolerance(problem: FilterProblem, filter: Any) -> pd.DataFrame:
    """Mean error on the test scenes for each way of missing the curve.

    `as_designed` is with the estimator trained on the intended curve, and `recalibrated` with it
    trained on a measurement of the filter as made.

    Args:
        problem: the terms on which it is judged.
        filter: anything that `load_filter` takes.
    """
    flawed = _deviations(problem, problem.world.transmittance(load_filter(filter)))
    made = [problem.as_filter(curve.clip(0, 1), name) for name, curve in flawed]
    return _table(made, lambda each, assumed: problem.errors(each, trained_with=assumed))


def held_out_tolerance(
    scenes: Scorer, component: Component, intended: Spectra, flawed: list[Spectra]
) -> pd.DataFrame:
    """As `tolerance` gives, with a tilt, a coating's `flawed` forms, and the error from RGB."""
    problem = scenes.split.problem
    nm, curves = problem.world.wavelengths, component.curves_of(problem.world, intended)
    tilted = _at(normal_wavelengths(nm, np.sin(np.radians(_TILT_DEGREES)) ** 2), nm, curves)
    missed = [*_deviations(problem, curves), (_TILTED, tilted)]
    made = {name: component.spectra(nm, each.clip(0, 1), name) for name, each in missed}
    made |= {each.label: each for each in flawed}
    for each_own in (False, True):  # The scorer keeps these for the table.
        pairs = [(each, each if each_own else made["none"]) for each in made.values()]
        in_parallel(lambda both: scenes.errors(component, *both), pairs)
    table = _table([*made.values()], lambda *both: pooled(scenes.errors(component, *both)))
    return table.assign(without=pooled(scenes.without).mean())


def _table(made: list[Spectra], errors: Callable[[Spectra, Spectra], Floats]) -> pd.DataFrame:
    """`made[0]` has no flaw. `errors` takes the filter in the camera and the one trained with."""
    rows = [(each.label, errors(each, made[0]).mean(), errors(each, each).mean()) for each in made]
    return pd.DataFrame(rows, columns=["deviation", "as_designed", "recalibrated"])


def _deviations(problem: FilterProblem, curves: Floats) -> Iterator[tuple[str, Floats]]:
    """Ways of missing a curve, or several alike, on the problem's grid."""
    nm = problem.world.wavelengths
    yield "none", curves
    for shift in _SHIFTS_NM:
        yield f"shifted by {shift:+d} nm", _at(nm - shift, nm, curves)
    ripple = ripples(seeds.generator(problem.seed, "ripple").normal(size=RIPPLE_TERMS), len(nm))
    for percent in _PERCENTS:
        yield f"darker by {percent}%", curves * (1 - percent / 100)
        yield f"rippled by up to {percent}%", curves * (1 + percent / 100 * ripple)


def flawed_coatings(coating: Coating, thicknesses: Floats) -> Iterator[Spectra]:
    yield coating.filter(thicknesses, _TILTED, _TILT_DEGREES)
    flaws = seeds.generator(coating.problem.seed, "thicknesses").uniform(-1, 1, len(thicknesses))
    for percent in _THICKNESS_PERCENTS:
        name = f"each layer off by up to {percent}%"
        yield coating.filter(thicknesses * (1 + flaws * percent / 100), name)


def off_spec(nm: Floats, curves: Floats) -> Floats:
    return 0.98 * _at(nm - 2, nm, curves)


def _at(wanted: Floats, nm: Floats, curves: Floats) -> Floats:
    return np.apply_along_axis(lambda curve: np.interp(wanted, nm, curve), -1, curves)
