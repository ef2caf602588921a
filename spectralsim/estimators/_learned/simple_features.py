"""Four chromaticities that describe a scene's colours (Cheng et al. 2015)."""

import threading
from typing import Any

import numpy as np

from spectralsim._base.colours import chromaticity
from spectralsim._base.compiled import compiled, subroutine
from spectralsim._base.types import Floats, Ints
from spectralsim.estimators._norms import minkowski, totals
from spectralsim.estimators._samples import brightness

_LEVELS = 128
# The palette is the fullest cells of the RGB histogram; its density has this width in rg.
_PALETTE, _BANDWIDTH = 300, 0.03


def simple_features(colours: Floats) -> Floats:
    """(4, 2): r and g of the mean, the brightest, the commonest, and the palette's mode."""
    peak = colours.dtype.type(minkowski(colours[None], np.inf).max())
    if not 0 < peak < np.inf:
        return np.full((4, 2), 1 / 3)
    cells, bins, brightest = _histogram(np.ascontiguousarray(colours), peak, _SLOTS.table)
    counts, sums = bins[:, 0], bins[:, 1:]
    # Ties, which are usual in a surface set, go to the brighter cell.
    fullness = counts + brightness(sums) / (4 * peak * counts)
    least = np.partition(fullness, -_PALETTE)[-_PALETTE] if len(cells) > _PALETTE else 0
    full = np.flatnonzero(fullness >= least)
    order = np.lexsort((cells[full], -brightness(sums[full]), -counts[full]))
    palette = chromaticity(sums[full[order[:_PALETTE]]])
    exponents = _exponents(*np.array(palette[:, :2].T / _BANDWIDTH, np.float32, order="C"))
    mode = palette[np.exp(exponents, out=exponents).sum(axis=1).argmax()]
    found = totals(sums[None])[0], np.maximum(colours[brightest], 0), palette[0], mode
    return chromaticity(np.array(found))[:, :2]


class _Slots(threading.local):
    """A table from each histogram cell to its row, counted from 1. It is all zero between calls.

    Clearing so large a table for each image would take longer than all the rest.
    """

    def __init__(self) -> None:
        self.table = np.zeros(_LEVELS**3, np.int32)


_SLOTS = _Slots()


@compiled()
def _histogram(colours: Floats, peak: Any, slots: Ints) -> tuple[Ints, Floats, int]:
    """The cells that are filled; each one's count and summed colour; and the brightest sample."""
    cells, bins = np.empty(len(colours), np.int32), np.empty((min(len(colours), len(slots)), 4))
    filled, brightest, highest, zero = 0, 0, peak - peak, peak - peak
    for sample in range(len(colours)):
        r, g, b = colours[sample, 0], colours[sample, 1], colours[sample, 2]
        r, g, b = max(r, zero), max(g, zero), max(b, zero)
        if not r + g + b > 0:
            continue
        if r + g + b > highest:
            brightest, highest = sample, r + g + b
        cell = (_level(b / peak) * _LEVELS + _level(g / peak)) * _LEVELS + _level(r / peak)
        if not slots[cell]:
            bins[filled, 0] = bins[filled, 1] = bins[filled, 2] = bins[filled, 3] = 0
            cells[filled], slots[cell], filled = cell, filled + 1, filled + 1
        slot = slots[cell] - 1
        bins[slot, 0], bins[slot, 1] = bins[slot, 0] + 1, bins[slot, 1] + r
        bins[slot, 2], bins[slot, 3] = bins[slot, 2] + g, bins[slot, 3] + b
    for cell in cells[:filled]:
        slots[cell] = 0
    return cells[:filled], bins[:filled], brightest


@subroutine()
def _level(share: float) -> int:
    return min(int(share * _LEVELS), _LEVELS - 1)


@compiled()
def _exponents(r: Floats, g: Floats) -> Floats:
    """Minus half of each pair's squared distance, limited so that exp cannot underflow."""
    found, half, furthest = np.empty((len(r), len(r)), np.float32), np.float32(0.5), np.float32(100)
    for first in range(len(r)):
        for second in range(len(r)):
            x, y = r[first] - r[second], g[first] - g[second]
            found[first, second] = -half * np.minimum(x * x + y * y, furthest)
    return found
