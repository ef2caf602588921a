"""Red fades towards the corners, where slanting rays shift the infrared filter's edge."""

from dataclasses import dataclass, replace

import numpy as np

from spectralsim._base.types import Fraction
from spectralsim.scenes._keys import key
from spectralsim.scenes._observation import Observation
from spectralsim.scenes._perturbations.base import RGB_CAPTURES, Capture, Perturbation


@dataclass(frozen=True, eq=False)
class ColourShading(Perturbation):
    order = 40
    captures = RGB_CAPTURES
    colour_shading: Fraction = key(0.0, axis="Colour shading (loss of red in the corners)")

    def apply(self, seen: Observation, capture: Capture) -> Observation:
        """The loss goes as the square of the distance from the centre."""
        if seen.shape is None:
            squares = (
                capture.batch.signed("place in the frame", seen.valid.shape[1], 2) ** 2
            ).mean(2)
        else:
            down, across = ((np.arange(side) - (side - 1) / 2) ** 2 for side in seen.shape)
            squares = np.add.outer(down, across).ravel() / (down[0] + across[0])
        gains = 1 - self.colour_shading * squares[..., None] * [1, 0, 0]
        return replace(seen, responses=seen.responses * gains)
