"""The camera shifts between the captures."""

import math
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from annotated_types import Ge, Le

from spectralsim._base.types import Floats
from spectralsim.scenes._keys import key
from spectralsim.scenes._observation import Observation
from spectralsim.scenes._perturbations.base import (
    LATER_CAPTURES,
    Capture,
    Perturbation,
)

# A set's surfaces stand for equal square patches of an image of this many pixels. A shift then
# brings a strip of a neighbour into each.
_PIXELS_OF_A_SET = 96 * 64


@dataclass(frozen=True, eq=False)
class Misregistration(Perturbation):
    order = 27
    captures = LATER_CAPTURES
    misregistration: Annotated[float, Ge(0), Le(1000)] = key(
        0.0,
        axis="Misregistration (pixels, at most)",
        template="misregistered by up to {} px",
        needs=("filter", "flash"),
    )

    def apply(self, seen: Observation, capture: Capture) -> Observation:
        """The shift is uniform within a disc."""
        area, turn = capture.batch.uniform(f"{capture.name} shift", 2).T
        shifts = self.misregistration * np.sqrt(area) * np.exp(2j * np.pi * turn)
        if seen.shape is None:
            side = math.sqrt(_PIXELS_OF_A_SET / seen.valid.shape[1])
            share = np.minimum((abs(shifts.real) + abs(shifts.imag)) / side, 1)[:, None, None]
            neighbours = np.roll(seen.responses, -1, axis=1)
            return replace(seen, responses=seen.responses + share * (neighbours - seen.responses))
        images: Floats = np.concatenate(
            [seen.images, ~seen.image_valid[..., None]], axis=3, dtype=float
        )
        images = _shifted(_shifted(images, shifts.imag).swapaxes(1, 2), shifts.real).swapaxes(1, 2)
        images = images.reshape(*seen.valid.shape, -1)
        return replace(seen, responses=images[..., :-1], valid=images[..., -1] == 0)


def _shifted(images: Floats, shifts: Floats) -> Floats:
    """Along axis 1, repeating the border. Linear interpolation is exact for square pixels."""
    last = images.shape[1] - 1
    places = np.clip(np.arange(last + 1) + shifts[:, None], 0, last)
    scenes, below, part = np.arange(len(images))[:, None], places.astype(int), places % 1
    first, second = images[scenes, below], images[scenes, np.minimum(below + 1, last)]
    return first + part[..., None, None] * (second - first)
