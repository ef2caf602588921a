"""Spreading lights evenly over chromaticity, after Barnard's training and test sets."""

import numpy as np

from spectralsim._base.colours import chromaticity
from spectralsim._base.types import Floats

_FIRST_CELL, _LAST_CELL = 0.02, 1e-4
_SHRINK = 0.97


def mixtures(lights: Floats, count: int, random: np.random.Generator) -> Floats:
    """(count, samples): random blends of two lights each."""
    first, second = lights[random.integers(len(lights), size=(2, count))]
    share = random.random((count, 1))
    return share * first + (1 - share) * second


def spread(candidates: Floats, camera: Floats, count: int, kept: int = 0) -> Floats:
    """Up to `count` candidates, no two in one rg cell; earlier ones are preferred.

    Cells start 0.02 wide and shrink until there are enough. The first `kept` are always taken.
    """
    rg = chromaticity(candidates @ camera.T)[:, :2]
    cell = _FIRST_CELL
    while True:
        cells = (rg // cell) @ [1, 2**20]
        chosen = np.union1d(np.arange(kept), np.unique(cells, return_index=True)[1])
        if len(chosen) >= count or cell < _LAST_CELL:
            return candidates[chosen[:count]]
        cell *= _SHRINK
