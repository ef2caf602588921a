"""The canonical light times a random diagonal, in place of the test lights (Gijsenij 2010)."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from annotated_types import Ge, Lt

from spectralsim._base.errors import InputError
from spectralsim.scenes._batch import Batch
from spectralsim.scenes._keys import key
from spectralsim.scenes._lighting import Lighting
from spectralsim.scenes._perturbations.base import Perturbation


@dataclass(frozen=True, eq=False)
class Relight(Perturbation):
    order = 10
    checked_keys = ("relight", "extra_channels", "ambient_sensor", "second_light", "light_shares")
    relight: Annotated[float, Ge(0), Lt(1)] | None = key(None, redraws=True)

    def check(self, settings: Any) -> None:
        if settings.extra_channels or settings.ambient_sensor:
            raise InputError(
                "relight scales R, G and B, and gives the light no spectrum for extra_channels or "
                "an ambient_sensor to see. Remove one of them."
            )
        if settings.second_light or settings.light_shares:
            raise InputError(
                "relight replaces the test lights, which second_light and light_shares draw from. "
                "Remove one of them."
            )

    def light(self, lighting: Lighting, batch: Batch, shape: tuple[int, int] | int) -> Lighting:
        assert self.relight is not None
        world, rows = lighting.world, np.zeros_like(lighting.rows)
        spectra = world.canonical[None]
        canonical = Lighting(world, None, spectra, rows, (spectra @ world.camera.T)[rows])
        return canonical.with_gains(1 + self.relight * batch.signed("relight", 3))
