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
_AT_ONCE = 512


def simple_features(colours: Floats) -> Floats:
    """(4, 2): r and g of the mean, the brightest, the commonest, and the palette's mode."""
    peak = colours.dtype.type(minkowski(colours[None], np.inf).max())
    if not 0 < peak < np.inf:
        return np.full((4, 2), 1 / 3)
    cells, bins, brightest = _histogram(np.ascontiguousarray(colours), peak, _SLOTS.table)
    counts, sums = bins[:, 0], bins[:, 1:]
    # Of equally full cells, as all of a surface set's are, the brighter comes first.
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
    """For each cell, one more than its place among those that are filled; zero between calls.

    Clearing so large a table for each image would take longer than all the rest.
    """

    def __init__(self) -> None:
        self.table = np.zeros(_LEVELS**3, np.int32)


_SLOTS = _Slots()


@compiled()
def _histogram(colours: Floats, peak: Any, slots: Ints) -> tuple[Ints, Floats, int]:
    """The cells that are filled; each one's count and summed colour; and the brightest sample."""
    most, levels = min(len(colours), len(slots)), np.empty(3 * _AT_ONCE, np.int32)
    cells, bins, kept = (
        np.empty(most, np.int32),
        np.empty((most, 4)),
        np.empty(len(levels), colours.dtype),
    )
    filled, brightest, highest, values = 0, 0, peak - peak, colours.reshape(-1)
    for start in range(0, len(colours), _AT_ONCE):
        count = min(_AT_ONCE, len(colours) - start)
        _quantise(values[3 * start : 3 * (start + count)], peak, kept, levels)
        for sample in range(count):
            r, g, b = kept[3 * sample], kept[3 * sample + 1], kept[3 * sample + 2]
            if not r + g + b > 0:
                continue
            if r + g + b > highest:
                brightest, highest = start + sample, r + g + b
            low, middle, high = levels[3 * sample], levels[3 * sample + 1], levels[3 * sample + 2]
            cell = np.uint32((high * _LEVELS + middle) * _LEVELS + low)
            if not slots[cell]:
                bins[filled, 0] = bins[filled, 1] = bins[filled, 2] = bins[filled, 3] = 0
                cells[filled], slots[cell], filled = cell, filled + 1, filled + 1
            slot = np.uint32(slots[cell] - 1)
            bins[slot, 0], bins[slot, 1] = bins[slot, 0] + 1, bins[slot, 1] + r
            bins[slot, 2], bins[slot, 3] = bins[slot, 2] + g, bins[slot, 3] + b
    for cell in cells[:filled]:
        slots[cell] = 0
    return cells[:filled], bins[:filled], brightest


@subroutine()
def _quantise(values: Floats, peak: Any, kept: Floats, levels: Ints) -> None:
    """Negative values are `kept` as zero."""
    black, top = peak - peak, np.float32(_LEVELS - 1)
    for place in range(len(values)):
        kept[place] = value = values[place] if values[place] > black else black
        level = value / peak * np.float32(_LEVELS)
        levels[place] = np.int32(level if level < top else top)


@compiled()
def _exponents(r: Floats, g: Floats) -> Floats:
    """Of a Gaussian of each pair's distance, cut off before it would underflow."""
    found, half, furthest = np.empty((len(r), len(r)), np.float32), np.float32(0.5), np.float32(100)
    for first in range(len(r)):
        for second in range(len(r)):
            x, y = r[first] - r[second], g[first] - g[second]
            found[first, second] = -half * np.minimum(x * x + y * y, furthest)
    return found
