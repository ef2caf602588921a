"""Sums, maxima and norms over the samples of (scenes, samples, 3)."""

from typing import Any

import numpy as np

from spectralsim._base.compiled import FINITE, compiled, subroutine
from spectralsim._base.types import Floats, Ints

_POWER_BITS = 4
# Smaller scenes are summed by numpy, so that a very small job need not load the compiler.
_FEWEST_COMPILED = 256


def totals(values: Floats) -> Floats:
    """(scenes, 3)."""
    if values.shape[1] < _FEWEST_COMPILED:
        return np.einsum("snc->sc", values, dtype=np.float64)
    return _totals(_flat(values))


def minkowski(values: Floats, p: float) -> Floats:
    """(scenes, channels): the p-norm, of three channels or of one. Negatives count as zero."""
    if values.shape[2] == 1:  # One channel is dealt into three, whose norms are then combined.
        triples = np.pad(values[..., 0], ((0, 0), (0, -values.shape[1] % 3)))
        norms = minkowski(triples.reshape(len(values), -1, 3), p)
        return minkowski(np.repeat(norms[..., None], 3, axis=2), p)[:, :1]
    if values.dtype != np.float32:
        values = values.astype(np.float64, copy=False)
    # Positive numbers sort as their bits do, and maxima of integers use vector instructions.
    bits = _flat(values).view(f"i{values.itemsize}")
    peaks = _peaks(bits, bits.dtype.type(0)).view(values.dtype).astype(np.float64)
    if np.isinf(p):
        return peaks
    # Scaled first, so that a high power neither overflows nor vanishes.
    sizes = np.where(peaks > 0, peaks, 1)
    if p == int(p) and p < 2**_POWER_BITS:
        return peaks * _power_sums(_flat(values), 1 / sizes, int(p)) ** (1 / p)
    channels = np.maximum(values.transpose(0, 2, 1), 0, order="C")
    channels /= sizes[..., None]
    channels **= p
    return peaks * channels.sum(axis=2, dtype=np.float64) ** (1 / p)


def _flat(values: Floats) -> Any:
    """One row a scene. A fixed stride of three lets the kernels use vector instructions."""
    return np.ascontiguousarray(values).reshape(len(values), values.shape[1] * 3)


@compiled()
def _peaks(values: Ints, zero: Any) -> Ints:
    peaks = np.empty((len(values), 3), values.dtype)
    for scene in range(len(values)):
        row = values[scene]
        r = g = b = zero
        for i in range(len(row) // 3):
            r, g, b = max(r, row[3 * i]), max(g, row[3 * i + 1]), max(b, row[3 * i + 2])
        peaks[scene, 0], peaks[scene, 1], peaks[scene, 2] = r, g, b
    return peaks


@compiled(fastmath={"reassoc", "nsz"})
def _totals(values: Floats) -> Floats:
    totals = np.empty((len(values), 3))
    for scene in range(len(values)):
        row = values[scene]
        r = g = b = 0.0
        for i in range(len(row) // 3):
            r, g, b = r + row[3 * i], g + row[3 * i + 1], b + row[3 * i + 2]
        totals[scene, 0], totals[scene, 1], totals[scene, 2] = r, g, b
    return totals


@compiled(fastmath=FINITE)
def _power_sums(values: Floats, scales: Floats, power: int) -> Floats:
    sums = np.empty(scales.shape)
    for scene in range(len(values)):
        row = values[scene]
        r = g = b = 0.0
        for i in range(len(row) // 3):
            r += _raised(row[3 * i] * scales[scene, 0], power)
            g += _raised(row[3 * i + 1] * scales[scene, 1], power)
            b += _raised(row[3 * i + 2] * scales[scene, 2], power)
        sums[scene, 0], sums[scene, 1], sums[scene, 2] = r, g, b
    return sums


@subroutine(fastmath=FINITE)
def _raised(value: float, power: int) -> float:
    result, value = 1.0, max(value, 0.0)
    for bit in range(_POWER_BITS):
        result, value = result * (value if power >> bit & 1 else 1.0), value * value
    return result
