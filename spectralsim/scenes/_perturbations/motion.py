"""Part of the scene moves between the captures."""

import math
from dataclasses import dataclass, replace

import numpy as np

from spectralsim._base.types import Floats, Fraction, Ints
from spectralsim.scenes._keys import key
from spectralsim.scenes._observation import Observation
from spectralsim.scenes._perturbations.base import (
    LATER_CAPTURES,
    Capture,
    Perturbation,
)

# How far things move, as shares of the image's sides.
_LEAST, _MOST = 0.05, 0.25


@dataclass(frozen=True, eq=False)
class Motion(Perturbation):
    order = 26
    captures = LATER_CAPTURES
    motion: Fraction = key(0.0, axis="Share of the scene that moves", needs=("filter", "flash"))

    def apply(self, seen: Observation, capture: Capture) -> Observation:
        batch, purpose, samples = capture.batch, f"{capture.name} motion", seen.valid.shape[1]
        if seen.shape is None:
            has_moved = batch.uniform(purpose, samples) < self.motion
            sources = (np.arange(samples) + has_moved) % samples
        else:
            sources = self._moved_pixels(batch.uniform(purpose, 3, 2, 1, 1), seen.shape)
        scenes = np.arange(len(seen))[:, None]
        return replace(
            seen, responses=seen.responses[scenes, sources], valid=seen.valid[scenes, sources]
        )

    def _moved_pixels(self, draws: Floats, shape: tuple[int, int]) -> Ints:
        """(scenes, pixels): the pixel that each shows, which is another inside one rectangle."""
        (place, distance, direction), sides = draws.swapaxes(0, 1), np.reshape(shape, (2, 1, 1))
        pixels, spans = np.indices(shape), np.rint(math.sqrt(self.motion) * sides)
        corner = np.floor(place * (sides - spans + 1))
        inside = ((corner <= pixels) & (pixels < corner + spans)).all(axis=1, keepdims=True)
        steps = np.ceil((_LEAST + (_MOST - _LEAST) * distance) * sides) * np.sign(direction - 0.5)
        rows, columns = ((pixels + inside * steps) % sides).astype(int).swapaxes(0, 1)
        return (rows * shape[1] + columns).reshape(len(draws), -1)
