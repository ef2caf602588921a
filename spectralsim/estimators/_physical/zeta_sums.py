"""The sum of the lowest zetas (Drew 2012, eq. 11) for many lights, without sorting any.

For any level t, the sum of the k lowest of some values z is at least k t - sum(max(t - z, 0)), and
it is exactly that where k of them are at most t. So one pass at a guessed level rules out most
lights, and a few more find the level for the others.
"""

import numpy as np

from spectralsim._base.compiled import FINITE, compiled, subroutine
from spectralsim._base.types import Floats

_MOST_PASSES = 200
_BLOCK = 256


@compiled()
def sums_of_lowest(
    channels: Floats, lights: Floats, entropies: Floats, count: int, wanted: int
) -> Floats:
    """A sum for each light. One that is not among the `wanted` least may be left infinite."""
    sums, zetas = np.empty(len(lights)), np.empty_like(channels[0])
    best, level = np.full(wanted, np.inf), zetas[:1].copy()
    level[0] = 1e-3
    for light in range(len(lights)):
        _fill(channels, lights[light], entropies[light], zetas)
        sums[light] = total = _sum_of_lowest(zetas, count, level, best[-1])
        for index in range(wanted):
            if total < best[index]:
                best[index], total = total, best[index]
    return sums


@subroutine(fastmath={"nnan", "ninf", "nsz", "contract"})
def _fill(channels: Floats, light: Floats, entropy: float, zetas: Floats) -> None:
    reds, greens, blues = channels[0], channels[1], channels[2]
    r, g, b = light[0], light[1], light[2]
    for sample in range(len(zetas)):
        zetas[sample] = abs(entropy - (reds[sample] * r + greens[sample] * g + blues[sample] * b))


@subroutine()
def _sum_of_lowest(zetas: Floats, count: int, level: Floats, limit: float) -> float:
    """`level` holds the first guess, in the zetas' own precision, and is left with the last."""
    low, high, fewer, more, largest = 0.0, np.inf, 0, 0, 0.0
    for attempt in range(_MOST_PASSES):
        below, shortfall = _under(zetas, level[0])
        t = float(level[0])
        largest = max(largest, count * t - shortfall)
        if largest > limit:
            return np.inf
        if below == count:
            break
        if below < count:
            low, fewer = t, below
        else:
            high, more = t, below
        if high == np.inf:
            level[0] = max(t * min(1.1 * count / max(below, 1), 16), 1e-30)
        else:
            # Equal values can stall an interpolation, so every third step is a bisection.
            share = 0.5 if attempt % 3 == 2 else (count - fewer) / (more - fewer)
            level[0] = low + min(max(share, 0.01), 0.99) * (high - low)
            if not low < level[0] < high:
                level[0] = (low + high) / 2
                if not low < level[0] < high:
                    break
    return largest


@subroutine(fastmath=FINITE)
def _under(zetas: Floats, level: float) -> tuple[int, float]:
    """How many are at most the level, and how far below it they are in all."""
    below, shortfall, zero = 0, 0.0, level - level
    # Single precision is quick, and stays accurate if it sums only a short block at a time.
    for start in range(0, len(zetas), _BLOCK):
        block, found, gap = zetas[start : start + _BLOCK], np.float32(0), zero
        for sample in range(len(block)):
            found += np.float32(1) if block[sample] <= level else np.float32(0)
            gap += max(level - block[sample], zero)
        below, shortfall = below + int(found), shortfall + gap
    return below, shortfall
