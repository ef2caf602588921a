"""How each made unit differs from the design. The estimator is not told of it."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Annotated

import numpy as np
from annotated_types import Ge, Le

from spectralsim._base.settings import check_fields
from spectralsim._base.types import Floats
from spectralsim.scenes import World

_Nanometres = Annotated[float, Ge(0), Le(50)]
_Share = Annotated[float, Ge(0), Le(0.5)]

RIPPLE_TERMS = 8
# A free curve moves with angle as a coating of this effective refractive index does.
_EFFECTIVE_INDEX = 1.8
# Light fills a cone evenly in the squared sine of its angle; these are Gauss's two nodes.
_RAYS = 0.5 + np.array([-1, 1]) / np.sqrt(12)


@dataclass(frozen=True, kw_only=True)
class Tolerances:
    """How far a made filter and its camera may stray from the design.

    Each is a limit to either side, and made units are spread evenly between the limits.

    Attributes:
        shift: of the whole curve, in nm.
        gain: of the whole curve, as a share of it.
        ripple: the largest departure of a smooth random wave, as a share of the curve.
        camera_shift, camera_gain: likewise for each of R, G and B, between units of the camera.
        cone: the half-angle of the light's cone at full aperture, in degrees.
        thickness_error: of each layer of a coating, as a share of it.

    >>> Tolerances.only(shift=3).gain
    0.0
    """

    shift: _Nanometres = 2.0
    gain: _Share = 0.02
    ripple: _Share = 0.02
    camera_shift: _Nanometres = 2.0
    camera_gain: _Share = 0.02
    cone: Annotated[float, Ge(0), Le(60)] = 10.0
    thickness_error: _Share = 0.01

    def __post_init__(self) -> None:
        check_fields(self)

    @classmethod
    def only(cls, **given: float) -> "Tolerances":
        """Tolerances that are zero, except for those given.

        Args:
            given: any of the attributes.
        """
        return cls(**{field.name: 0.0 for field in fields(cls)} | given)


@dataclass(frozen=True, eq=False)
class MadeUnits:
    """A sample of made units, with random flaws. The first is the design itself.

    Attributes:
        shifts: (units, curves), in nm.
        factors: (units, curves, wavelengths), of gain and ripple.
        sines: (units, rays), the squared sines of the angles of incidence.
        thicknesses: (units, layers), factors.
        cameras: (units, 3, wavelengths).
    """

    shifts: Floats
    factors: Floats
    sines: Floats
    thicknesses: Floats
    cameras: Floats

    @classmethod
    def draw(
        cls,
        world: World,
        tolerances: Tolerances,
        random: np.random.Generator,
        count: int,
        curves: int,
        layers: int,
    ) -> "MadeUnits":
        def within(limit: float, *shape: int) -> Floats:
            # Flaws come in opposite pairs, which cancels most of their noise in a gradient.
            half = limit * random.uniform(-1, 1, (-(-count // 2), *shape))
            return np.concatenate([np.zeros((1, *shape)), half, -half])[: count + 1]

        nm, t = world.wavelengths, tolerances
        waves = ripples(within(1, curves, RIPPLE_TERMS), len(nm))
        factors = (1 + within(t.gain, curves, 1)) * (
            1 + np.abs(within(t.ripple, curves, 1)) * waves
        )
        cameras = sampled(nm, world.camera, nm - within(t.camera_shift, 3, 1))[0]
        return cls(
            within(t.shift, curves),
            factors,
            np.abs(within(np.sin(np.radians(t.cone)) ** 2, 1)) * _RAYS,
            1 + within(t.thickness_error, layers),
            cameras * (1 + within(t.camera_gain, 3, 1)),
        )


def ripples(amplitudes: Floats, samples: int) -> Floats:
    """Waves with a peak of one, from (..., RIPPLE_TERMS) amplitudes of cosines."""
    cosines = np.cos(np.outer(np.arange(1, RIPPLE_TERMS + 1), np.linspace(0, np.pi, samples)))
    waves = amplitudes @ cosines
    return waves / np.abs(waves).max(axis=-1, keepdims=True).clip(1e-300)


def normal_wavelengths(nm: Floats, sines: Floats | float) -> Floats:
    """Where a coating's curve at normal incidence has the values that `nm` have at a tilt."""
    return nm / np.sqrt(1 - sines / _EFFECTIVE_INDEX**2)


def sampled(nm: Floats, curves: Floats, at: Floats) -> tuple[Floats, Callable[[Floats], Floats]]:
    """(curves, wavelengths) interpolated `at` (..., curves, wavelengths), and the pullback."""
    places = np.interp(at, nm, np.arange(len(nm)))
    below = np.minimum(places.astype(int), len(nm) - 2)
    above, flat = places - below, below + len(nm) * np.arange(len(curves))[:, None]

    def pullback(d: Floats) -> Floats:
        parts = ((flat, d * (1 - above)), (flat + 1, d * above))
        totals = [np.bincount(p.ravel(), each.ravel(), curves.size) for p, each in parts]
        return np.sum(totals, axis=0).reshape(curves.shape)

    return curves.take(flat) * (1 - above) + curves.take(flat + 1) * above, pullback
