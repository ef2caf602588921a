"""The random numbers of a batch of scenes."""

from dataclasses import dataclass

import numpy as np

from spectralsim._base import seeds
from spectralsim._base.types import Floats, Ints

_WAVES = 4


@dataclass(frozen=True, eq=False)
class Batch:
    """Which scenes are being drawn. Their random numbers depend only on these and a purpose."""

    seed: int
    scenes: Ints

    def uniform(self, purpose: str, *shape: int) -> Floats:
        """(scenes, *shape), between 0 and 1."""
        return seeds.uniform(self.seed, purpose, self.scenes, *shape)

    def signed(self, purpose: str, *shape: int) -> Floats:
        """(scenes, *shape), uniform between -1 and 1."""
        return 2 * self.uniform(purpose, *shape) - 1

    def normal(self, purpose: str, *shape: int) -> Floats:
        return seeds.normal(self.seed, purpose, self.scenes, *shape)

    def generators(self, *purpose: object) -> list[np.random.Generator]:
        """One for each scene, for users' code."""
        return [seeds.generator(self.seed, *purpose, scene) for scene in self.scenes]

    def smooth_field(self, purpose: str, shape: tuple[int, int], cycles: float) -> Floats:
        """(scenes, height, width) in [-1, 1]: plane waves of at most `cycles` along each side."""
        down, across, phase = self.uniform(purpose, 3, _WAVES, 1).swapaxes(0, 1)
        rows, columns = (np.linspace(0, 2 * np.pi * cycles, side) for side in shape)
        by_row = np.exp(1j * ((2 * down - 1) * rows + 2 * np.pi * phase))
        by_column = np.exp(1j * (2 * across - 1) * columns)
        return (by_row.transpose(0, 2, 1) @ by_column).real / _WAVES
