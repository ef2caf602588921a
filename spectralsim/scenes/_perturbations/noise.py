"""Shot and read noise, which is independent in each capture."""

from dataclasses import dataclass, replace

import numpy as np

from spectralsim.scenes._batch import Batch
from spectralsim.scenes._keys import Level, key
from spectralsim.scenes._observation import Observation
from spectralsim.scenes._perturbations.base import ALL_CAPTURES, Perturbation


@dataclass(frozen=True, eq=False)
class Noise(Perturbation):
    order = 60
    captures = ALL_CAPTURES
    shot_noise: Level = key(0.0, axis="Shot noise (share of white)")
    read_noise: Level = key(0.0, axis="Read noise (share of white)")
    extra_shot_noise: Level | None = None
    extra_read_noise: Level | None = None
    ambient_shot_noise: Level | None = None
    ambient_read_noise: Level | None = None

    def levels(self, capture: str) -> tuple[float, float]:
        """A capture's read and shot noise: the camera's, unless its sensor has its own."""
        read, shot = (getattr(self, f"{capture}_{kind}_noise", None) for kind in ("read", "shot"))
        return self.read_noise if read is None else read, self.shot_noise if shot is None else shot

    def apply(self, seen: Observation, batch: Batch, capture: str) -> Observation:
        read, shot = self.levels(capture)
        if not (read or shot):
            return seen
        spread = np.sqrt(read**2 + shot**2 * np.maximum(seen.responses, 0))
        noise = spread * batch.normal(f"{capture} noise", *seen.responses.shape[1:])
        return replace(seen, responses=seen.responses + noise, read_noise=read, shot_noise=shot)
