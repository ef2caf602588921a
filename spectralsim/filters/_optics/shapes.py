"""The two ways to describe a design by numbers that a search can move: knots, or layers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from spectralsim._base.types import Floats
from spectralsim.filters._optics.component import Component
from spectralsim.filters._optics.limits import Limits, in_range, spline_basis
from spectralsim.filters._optics.thin_film import Materials, transmittance
from spectralsim.filters._optics.tolerances import MadeUnits, normal_wavelengths, sampled
from spectralsim.filters._problem import FilterProblem
from spectralsim.spectra import Spectra

THICKEST = 600.0
_SEARCH_STEP_NM = 2.0
_FIT_EVALUATIONS = 50
# Degrees charged for the mean square by which the curve leaves its bounds, and for the square of
# any shortfall in throughput.
_BOUNDS_PENALTY, _SHORTFALL_PENALTY = 100.0, 1e3


@dataclass(frozen=True, eq=False)
class FreeCurves:
    """Curves that are straight between knots. The parameters are (curves, knots).

    `step` is the size of a search's first steps.
    """

    problem: FilterProblem
    limits: Limits
    component: Component
    step: ClassVar[float] = 0.07
    layers: ClassVar[int] = 0

    @cached_property
    def basis(self) -> Floats:
        basis = spline_basis(self.problem.world, self.limits.smoothness)
        # A sensor must be blind outside the camera's range, where spectra may be unmeasured.
        return basis if self.component.is_filter else basis * in_range(self.problem.world)

    def curves(self, parameters: Floats) -> Floats:
        # Rounding in the product must not take a curve a hair outside its bounds.
        least = self.limits.min_transmittance * self.component.is_filter
        return (parameters @ self.basis).clip(least, self.limits.max_transmittance)

    def start(self, random: np.random.Generator) -> Floats:
        """Gentle random waves about the middle of the bounds."""
        knots, limits = len(self.basis), self.limits
        cosines = np.cos(np.outer(np.arange(1, 17), np.linspace(0, np.pi, knots)))
        waves = 0.5 + 0.05 * random.normal(size=(self.component.curves, len(cosines))) @ cosines
        parameters = limits.min_transmittance * (1 - waves) + limits.max_transmittance * waves
        return self.projected(parameters)

    def made(
        self, parameters: Floats, units: MadeUnits
    ) -> tuple[Floats, Callable[[Floats], Floats]]:
        """(units, curves, wavelengths), and the pullback to the parameters."""
        nm = self.problem.world.wavelengths
        at = normal_wavelengths(nm, units.sines.T[..., None, None]) - units.shifts[..., None]
        by_ray, to_curves = sampled(nm, parameters @ self.basis, at)

        def pullback(d: Floats) -> Floats:
            return to_curves(np.broadcast_to(d * units.factors / len(at), at.shape)) @ self.basis.T

        return by_ray.mean(axis=0) * units.factors, pullback

    def projected(self, parameters: Floats, scales: Floats | float = 1.0) -> Floats:
        """The nearest parameters within the limits, each moving in proportion to its scale."""
        limits, shares = self.limits, self.problem.throughput(self.basis)
        # The small constant lets even a knot that passes no light be raised.
        rise = np.broadcast_to(scales * (shares + 1e-6), parameters.shape)

        def raised(by: Floats) -> Floats:
            return (parameters + by[:, None] * rise).clip(
                limits.min_transmittance, limits.max_transmittance
            )

        low, high = np.zeros(len(parameters)), 2 / rise.min(axis=1)
        high[raised(low) @ shares >= limits.min_throughput] = 0
        for _ in range(60 * high.any()):
            middle = (low + high) / 2
            enough = raised(middle) @ shares >= limits.min_throughput
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return raised(high)


@dataclass(frozen=True, eq=False)
class Coating:
    """The parameters are thicknesses in nm, from the air side. The last has the higher index."""

    problem: FilterProblem
    limits: Limits
    materials: Materials
    layers: int
    min_thickness: float
    step: ClassVar[float] = 1.0

    @cached_property
    def _material_rows(self) -> list[int]:
        return [(self.layers - 1 - place) % 2 for place in range(self.layers)]

    @cached_property
    def _grid(self) -> tuple[Floats, Floats]:
        """Wavelengths fine enough for the fringes, and the map from them to the world's."""
        nm = self.problem.world.wavelengths
        fine = np.linspace(nm[0], nm[-1], round(np.ptp(nm) / _SEARCH_STEP_NM) + 1)
        return fine, Spectra(fine, np.eye(len(fine)), "filter").resampled(nm).values

    def filter(self, thicknesses: Floats, label: str, degrees: float = 0.0) -> Spectra:
        nm, sines = self.materials.nm, np.sin(np.radians(degrees)) ** 2
        return Spectra(nm, self._optics(nm, thicknesses, sines)[0], "filter", (label,), label)

    def recipe(self, thicknesses: Floats) -> pd.DataFrame:
        materials = [self.materials.names[row] for row in self._material_rows]
        return pd.DataFrame({"material": materials, "thickness_nm": thicknesses})

    def made(
        self, parameters: Floats, units: MadeUnits
    ) -> tuple[Floats, Callable[[Floats], Floats]]:
        fine, to_world = self._grid
        thicknesses = (parameters * units.thicknesses).T[..., None, None]
        values, slopes = self._optics(
            fine - units.shifts[..., None], thicknesses, units.sines[..., None]
        )
        curves = (values.mean(axis=1) @ to_world)[:, None] * units.factors

        def pullback(d: Floats) -> Floats:
            d = (d * units.factors)[:, 0]
            d[0] += self._penalty_gradient(curves[0, 0])
            return np.einsum("luw,uw,ul->l", slopes.mean(axis=2), d @ to_world.T, units.thicknesses)

        return curves, pullback

    def projected(self, parameters: Floats, scales: Floats | float = 1.0) -> Floats:
        return parameters.clip(self.min_thickness, THICKEST)

    def fitted(
        self, curve: Floats, error: float, random: np.random.Generator
    ) -> tuple[float, Floats]:
        """The expected misfit and the thicknesses of a fit to a curve, from a random start.

        The misfit includes what a relative `error` in each thickness would add.
        """
        from scipy.optimize import least_squares

        fine, to_world = self._grid
        seen = np.abs(self.problem.world.camera).sum(axis=0)
        weights = np.sqrt(seen / seen.sum())
        weighted = to_world * weights
        typical = self.min_thickness + random.uniform(20, 140)
        start = self.projected(typical * random.uniform(0.5, 1.5, self.layers))
        found = least_squares(
            lambda each: self._optics(fine, each, 0.0)[0] @ weighted - curve * weights,
            start,
            lambda each: (self._optics(fine, each, 0.0)[1] @ weighted).T,
            bounds=(self.min_thickness, THICKEST),
            max_nfev=_FIT_EVALUATIONS,
        )
        return 2 * found.cost + ((found.jac * found.x * error) ** 2).sum() / 3, found.x

    def _optics(self, nm: Floats, thicknesses: Floats, sines: Any) -> tuple[Floats, Floats]:
        indices = self.materials.at(nm)
        return transmittance(nm, indices[self._material_rows], indices[2], thicknesses, sines)

    def _penalty_gradient(self, curve: Floats) -> Floats:
        """The gradient of the penalties that stand in for the limits."""
        limits, shares = self.limits, self.problem.throughput(np.eye(len(curve)))
        outside = curve - curve.clip(limits.min_transmittance, limits.max_transmittance)
        shortfall = max(limits.min_throughput - float(curve @ shares), 0)
        return 2 * shares * (_BOUNDS_PENALTY * outside - _SHORTFALL_PENALTY * shortfall)


Shape = FreeCurves | Coating
