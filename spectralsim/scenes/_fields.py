"""Patterns across an image: smooth undulations and highlights."""

import numpy as np

from spectralsim._base import seeds
from spectralsim._base.types import Floats, Ints

_WAVES = 4


def smooth_field(
    seed: int, purpose: str, scenes: Ints, shape: tuple[int, int], cycles: float
) -> Floats:
    """(scenes, height, width) in [-1, 1]: plane waves of at most `cycles` along each side."""
    down, across, phase = seeds.uniform(seed, purpose, scenes, 3, _WAVES, 1).swapaxes(0, 1)
    rows, columns = (np.linspace(0, 2 * np.pi * cycles, side) for side in shape)
    by_row = np.exp(1j * ((2 * down - 1) * rows + 2 * np.pi * phase))
    by_column = np.exp(1j * (2 * across - 1) * columns)
    return (by_row.transpose(0, 2, 1) @ by_column).real / _WAVES


def highlight(rows: Floats, columns: Floats | float) -> Floats:
    """A Gaussian lobe that peaks at one, at distances measured in its standard deviations."""
    return np.exp(-0.5 * (rows**2 + columns**2))
