"""A second light, whose share varies smoothly across an image, or freely among surfaces."""

from dataclasses import dataclass, replace

import numpy as np

from spectralsim._base.types import Floats, Fraction
from spectralsim.scenes._batch import Batch
from spectralsim.scenes._keys import key
from spectralsim.scenes._lighting import Lighting, draw_lights
from spectralsim.scenes._perturbations.base import Perturbation

# The second light's share is a logistic function of a field with this standard deviation.
_UNEVENNESS, _CYCLES = 2.0, 0.7
_BISECTIONS = 40


@dataclass(frozen=True, eq=False)
class SecondLight(Perturbation):
    order = 20
    second_light: Fraction = key(0.0, axis="Share of the second light")

    def light(self, lighting: Lighting, batch: Batch, shape: tuple[int, int] | int) -> Lighting:
        rows = draw_lights(lighting.world, lighting.chances, batch, "second light")
        share = self.second_light
        whites = (1 - share) * lighting.whites + share * lighting.world.whites[rows]
        mixed = replace(lighting, whites=whites, second_rows=rows, mix=self._mix(batch, shape))
        return mixed.with_gains(np.ones((len(rows), 1)))

    def _mix(self, batch: Batch, shape: tuple[int, int] | int) -> Floats:
        """(scenes, samples), shifted by bisection until each scene's mean is `second_light`."""
        if isinstance(shape, int):
            field = batch.normal("second light's place", shape)
        else:
            field = batch.smooth_field("second light's place", shape, _CYCLES)
            field = field.reshape(len(field), -1)
            field = (field - field.mean(axis=1, keepdims=True)) / field.std(axis=1, keepdims=True)
        odds = np.exp(-_UNEVENNESS * field)
        shift, step = np.zeros((len(field), 1)), 32.0
        for _ in range(_BISECTIONS):
            mix = 1 / (1 + odds * np.exp(-shift))
            shift += np.where(mix.mean(axis=1, keepdims=True) < self.second_light, step, -step)
            step /= 2
        return mix
