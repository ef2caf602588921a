"""A flash whose strength estimators are not told, and which falls off with distance."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from annotated_types import Ge, Le

from spectralsim.scenes._keys import key
from spectralsim.scenes._observation import Observation
from spectralsim.scenes._perturbations.base import Capture, Perturbation

_CYCLES = 0.7


@dataclass(frozen=True, eq=False)
class FlashStrength(Perturbation):
    order = 25
    captures = ("flash",)
    flash_error: Annotated[float, Ge(0), Le(30)] = key(
        0.0, axis="Error in the flash (± stops)", needs=("flash",)
    )
    flash_falloff: Annotated[float, Ge(0), Le(30)] = key(
        0.0, axis="Fall-off of the flash (stops)", needs=("flash",)
    )

    def apply(self, seen: Observation, capture: Capture) -> Observation:
        batch, plain = capture.batch, capture.plain
        assert plain is not None
        if seen.shape is None:
            distance = batch.uniform("flash distance", plain.shape[1])
        else:
            field = batch.smooth_field("flash distance", seen.shape, _CYCLES).reshape(len(seen), -1)
            distance = (field - field.min(axis=1)[:, None]) / np.ptp(field, axis=1)[:, None]
        stops = self.flash_error * batch.signed("flash error", 1) - self.flash_falloff * distance
        return replace(seen, responses=plain + 2 ** stops[..., None] * (seen.responses - plain))
