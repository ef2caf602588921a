"""A camera in physical terms, whose noise follows from the photons that it collects."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from annotated_types import Ge, Le

from spectralsim._base.errors import InputError
from spectralsim.data.internal import standard_observer
from spectralsim.scenes._keys import key
from spectralsim.scenes._observation import Observation
from spectralsim.scenes._perturbations.base import ALL_CAPTURES, Capture, Perturbation
from spectralsim.scenes._perturbations.noise import with_noise
from spectralsim.scenes._world import World

_PLANCK_TIMES_C, _LUMENS_A_WATT = 6.62607015e-34 * 299_792_458, 683.0
# Without an exposure time, white fills this share of the well, in at most this long.
_METERED_FILL, _LONGEST_SECONDS = 0.4, 1 / 30
_Side = Annotated[float, Ge(0.1), Le(1e5)]


@dataclass(frozen=True, eq=False)
class Photons(Perturbation):
    """The defaults are a phone's main camera.

    The camera's gain is set for a light of equal energy. At the same `lux`, another light is a
    little brighter or darker to it, and no estimator is told by how much.
    """

    order = 58
    captures = ALL_CAPTURES
    checked_keys = ("lux", "relight")
    is_gain_or_noise = True
    lux: Annotated[float, Ge(1e-4), Le(1e6)] | None = key(
        None, noun="illuminance", axis="Illuminance (lux)", template="{} lux"
    )
    exposure_time: Annotated[float, Ge(1e-7), Le(1e4)] | None = key(
        None, axis="Exposure time (s)", template="exposure for {} s", needs=("lux",)
    )
    f_number: Annotated[float, Ge(0.5), Le(256)] = key(
        1.8, noun="f-number", template="f/{}", needs=("lux",)
    )
    pixel_um: _Side = key(1.4, axis="Pixel size (µm)", template="{} µm pixels", needs=("lux",))
    ambient_um: _Side = key(100.0, axis="Size of the ambient sensor (µm)", needs=("lux",))
    quantum_efficiency: Annotated[float, Ge(0.001), Le(1)] = key(0.6, needs=("lux",))
    full_well: Annotated[float, Ge(1), Le(1e12)] = key(
        6000.0, axis="Full well (electrons)", needs=("lux",)
    )
    read_electrons: Annotated[float, Ge(0), Le(1e6)] = key(
        2.0, axis="Read noise (electrons)", needs=("lux",)
    )

    def check(self, settings: Any) -> None:
        if self.lux is not None and settings.relight is not None:
            raise InputError(
                "relight leaves the light no spectrum to count photons in. Remove it or lux."
            )

    def apply(self, seen: Observation, capture: Capture) -> Observation:
        if self.lux is None:
            return seen
        world, lighting = capture.world, capture.lighting
        luminosity = standard_observer(world.wavelengths)[1]
        # The luminance of a light of equal energy that gives white a response of one.
        usual = luminosity.sum() / world.camera.sum(axis=1).max()
        white = self._electrons(world, usual)
        responses = seen.responses
        if lighting is not None:
            luminances = lighting.spectrum(world.wavelengths) @ luminosity
            responses = responses * (usual / np.maximum(luminances, 1e-12))[:, None, None]
        valid = seen.valid
        if capture.name == "ambient":
            white *= (self.ambient_um / self.pixel_um) ** 2
        else:
            valid = valid & (responses.max(axis=2) * white * capture.time_share <= self.full_well)
        seen = replace(seen, responses=responses, valid=valid, known_exposure=False)
        return with_noise(seen, capture, self.read_electrons / white, white**-0.5, "photons")

    def _electrons(self, world: World, luminance: float) -> float:
        """Those of a response of one, under a light whose sum against V(λ) is `luminance`."""
        assert self.lux is not None
        # The curves weigh energy, so dividing them by the wavelength gives the quantum efficiency.
        peak = (world.camera / (world.wavelengths * 1e-9)).max()
        watts = (
            self.lux
            / (_LUMENS_A_WATT * luminance)
            * (self.pixel_um * 1e-6 / self.f_number) ** 2
            / 4
        )
        rate = float(watts * self.quantum_efficiency / (peak * _PLANCK_TIMES_C))
        if self.exposure_time is None:
            return min(rate * _LONGEST_SECONDS, _METERED_FILL * self.full_well)
        return rate * self.exposure_time
