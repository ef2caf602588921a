"""From the numbers that a search moves to the curves of made units."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Protocol

import numpy as np

from spectralsim._base.types import Floats
from spectralsim.filters._limits import Limits, in_range, spline_basis
from spectralsim.filters._making import Units, sampled, untilted
from spectralsim.filters._part import Part
from spectralsim.filters._problem import FilterProblem


class Shape(Protocol):
    #: The size of a search's first steps, in the units of the numbers.
    step: ClassVar[float]

    @property
    def layers(self) -> int: ...

    def made(self, numbers: Floats, units: Units) -> tuple[Floats, Callable[[Floats], Floats]]:
        """(units, curves, wavelengths), and the pullback to the numbers."""
        ...

    def allowed(self, numbers: Floats, ease: Floats) -> Floats:
        """The nearest numbers within the limits, each moving in proportion to its `ease`."""
        ...


@dataclass(frozen=True, eq=False)
class FreeCurves:
    """Curves that are straight between knots. The numbers are (curves, knots)."""

    problem: FilterProblem
    limits: Limits
    part: Part
    step: ClassVar[float] = 0.07
    layers: ClassVar[int] = 0

    @cached_property
    def basis(self) -> Floats:
        basis = spline_basis(self.problem.world, self.limits.smoothness)
        # A sensor has no camera behind it to blind it where the spectra may be unmeasured.
        return basis if self.part.is_filter else basis * in_range(self.problem.world)

    def curves(self, numbers: Floats) -> Floats:
        # Rounding in the product must not take a curve a hair outside its bounds.
        least = self.limits.min_transmittance * self.part.is_filter
        return (numbers @ self.basis).clip(least, self.limits.max_transmittance)

    def start(self, random: np.random.Generator) -> Floats:
        """Gentle random waves about the middle of the bounds."""
        knots, limits = len(self.basis), self.limits
        cosines = np.cos(np.outer(np.arange(1, 17), np.linspace(0, np.pi, knots)))
        waves = 0.5 + 0.05 * random.normal(size=(self.part.curves, len(cosines))) @ cosines
        numbers = limits.min_transmittance * (1 - waves) + limits.max_transmittance * waves
        return self.allowed(numbers, np.ones_like(numbers))

    def made(self, numbers: Floats, units: Units) -> tuple[Floats, Callable[[Floats], Floats]]:
        nm = self.problem.world.wavelengths
        at = untilted(nm, units.sines.T[..., None, None]) - units.shifts[..., None]
        by_ray, to_curves = sampled(nm, numbers @ self.basis, at)

        def pullback(d: Floats) -> Floats:
            return to_curves(np.broadcast_to(d * units.factors / len(at), at.shape)) @ self.basis.T

        return by_ray.mean(axis=0) * units.factors, pullback

    def allowed(self, numbers: Floats, ease: Floats) -> Floats:
        limits, shares = self.limits, self.problem.throughput(self.basis)
        # The floor lets every knot rise in the end, however little light it governs.
        rise = ease * (shares + 1e-6)

        def raised(by: Floats) -> Floats:
            return (numbers + by[:, None] * rise).clip(
                limits.min_transmittance, limits.max_transmittance
            )

        low, high = np.zeros(len(numbers)), 2 / rise.min(axis=1)
        high[raised(low) @ shares >= limits.min_throughput] = 0
        for _ in range(60 * high.any()):
            middle = (low + high) / 2
            enough = raised(middle) @ shares >= limits.min_throughput
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return raised(high)
