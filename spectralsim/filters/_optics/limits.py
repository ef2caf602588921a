"""The curves that a filter maker is asked to make."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge

from spectralsim._base.errors import InputError
from spectralsim._base.settings import check_fields
from spectralsim._base.types import Bools, Floats, Fraction
from spectralsim.scenes import World

_LEAST_RANGE = 0.01
# The curve is level where the camera has less than this share of its peak sensitivity.
_LEAST_SENSITIVITY = 0.01


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The limits on what a filter's maker can make.

    Attributes:
        min_transmittance, max_transmittance: the curve stays between them.
        min_throughput: the least share of white's signal that must pass.
        smoothness: the curve is straight between knots at least this many nm apart, so no edge
            is narrower.

    >>> Limits(min_throughput=0.5).allow(np.array([0.2, 0.9]), throughput=0.4)
    False
    """

    min_transmittance: Fraction = 0.1
    max_transmittance: Fraction = 1.0
    min_throughput: Fraction = 0.25
    smoothness: Annotated[float, Ge(2)] = 8.0

    def __post_init__(self) -> None:
        check_fields(self)
        for name in ("min_transmittance", "min_throughput"):
            if getattr(self, name) > self.max_transmittance - _LEAST_RANGE:
                raise InputError(
                    f"With {name} = {getattr(self, name):g} and max_transmittance = "
                    f"{self.max_transmittance:g}, no filter is possible but a neutral one, which "
                    f"carries no information. Lower {name}."
                )

    def allow(self, transmittance: Floats, throughput: float) -> bool:
        """Whether a given curve keeps to the limits on transmittance and throughput.

        Args:
            transmittance: the curve's values.
            throughput: the share of white's signal that it passes.
        """
        low, high = transmittance.min(), transmittance.max()
        slack = 1e-9
        within = self.min_transmittance - slack <= low and high <= self.max_transmittance + slack
        return bool(within and throughput >= self.min_throughput - slack)


def in_range(world: World) -> Bools:
    """The wavelengths from the first that the camera sees to the last."""
    sensitivity, nm = world.camera.max(axis=0), world.wavelengths
    first, last = nm[sensitivity > _LEAST_SENSITIVITY * sensitivity.max()][[0, -1]]
    return (first <= nm) & (nm <= last)


def spline_basis(world: World, spacing: float) -> Floats:
    """(terms, wavelengths): triangles, which are never negative and sum to one.

    A curve therefore stays within any bounds that its coefficients keep to.
    """
    first, last = world.wavelengths[in_range(world)][[0, -1]]
    if spacing > last - first:
        raise InputError(
            f"A smoothness of {spacing:g} nm is wider than the camera's range, {first:g} to "
            f"{last:g} nm, and leaves the curve no shape. Lower it."
        )
    knots = np.linspace(first, last, int((last - first) / spacing) + 1)
    return np.array([np.interp(world.wavelengths, knots, term) for term in np.eye(len(knots))])
