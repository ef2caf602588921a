"""What is designed: a filter over the camera, extra channels, or an ambient sensor."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from spectralsim._base.types import Floats
from spectralsim.estimators.internal import Sensors
from spectralsim.scenes import World
from spectralsim.scenes.internal import CAPTURES
from spectralsim.spectra import Spectra

NOUNS = {"filtered": "filter", "extra": "extra sensor", "ambient": "ambient sensor"}


@dataclass(frozen=True)
class Component:
    """The capture that is added, and how many curves it has. Each lies between 0 and 1."""

    capture: Literal["filtered", "extra", "ambient"] = "filtered"
    curves: int = 1

    @property
    def is_filter(self) -> bool:
        return self.capture == "filtered"

    def spectra(self, nm: Floats, curves: Floats, label: str) -> Spectra:
        if self.is_filter:
            return Spectra(nm, curves, "filter", (label,), label)
        names = tuple(f"channel {place + 1}" for place in range(len(curves)))
        return Spectra(nm, curves, "sensor", names, label)

    def curves_of(self, world: World, spectra: Spectra) -> Floats:
        return spectra.resampled(world.wavelengths).values

    def setting(self, spectra: Spectra) -> dict[str, Any]:
        """The key of `SceneSettings` that adds it."""
        return {CAPTURES[self.capture]: spectra}

    def base_sensitivities(self, cameras: Floats, world: World) -> Floats:
        """What multiplies the curves to give sensitivities: the camera, or a flat sensor."""
        return cameras if self.is_filter else np.full((len(cameras), 1, 1), world.camera.max())

    def sensors(self, sensitivities: Floats) -> Sensors:
        return Sensors(sensitivities, len(sensitivities) if self.capture == "ambient" else 0)
