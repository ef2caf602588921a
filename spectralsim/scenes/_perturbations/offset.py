"""Diffuse light (Gijsenij 2010): eq. 7 with eq. 19 to 21, and the local offset of eq. 8."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim.scenes._keys import Level, key
from spectralsim.scenes._observation import Observation
from spectralsim.scenes._perturbations.base import Capture, Perturbation

_CYCLES = 0.5


@dataclass(frozen=True, eq=False)
class Offset(Perturbation):
    """The RGB captures of a scene share their offsets."""

    order = 30
    checked_keys = ("local_offset",)
    offset: Level = key(0.0, axis="Largest offset (share of the scene's mean)")
    local_offset: Level = 0.0

    def check(self, settings: Any) -> None:
        if self.local_offset and settings.shape is None:
            raise InputError(
                'local_offset varies across an image. Set kind = "mondrian", "natural" or "cube".'
            )

    def apply(self, seen: Observation, capture: Capture) -> Observation:
        responses, count = seen.responses, seen.responses.shape[2]
        purpose, channels = (
            ("extra offset", range(count)) if capture.name == "extra" else ("offset", "rgb")
        )
        share = self.offset * capture.batch.signed(purpose, 1, count)
        if self.local_offset and seen.shape is not None:
            fields = [
                capture.batch.smooth_field(f"{purpose} {each}", seen.shape, _CYCLES)
                for each in channels
            ]
            share = share + self.local_offset * np.stack(fields, axis=-1).reshape(responses.shape)
        return replace(seen, responses=responses + share * responses.mean(axis=1, keepdims=True))
