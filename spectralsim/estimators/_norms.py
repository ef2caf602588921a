"""Sums, maxima and norms over the samples of (scenes, samples, channels), for 1 or 3 channels."""

from typing import Any

import numpy as np

from spectralsim._base.compiled import FINITE, compiled, subroutine
from spectralsim._base.types import Floats, Ints

# Channels are interleaved. A stretch of this many values always starts with the first, so each
# place in it keeps to one channel, and the whole stretch can use vector instructions.
_STRETCH = 192
_POWER_BITS = 4


def totals(values: Floats) -> Floats:
    """(scenes, 3)."""
    if values.shape[1] * 3 < 4 * _STRETCH:
        return np.einsum("snc->sc", values, dtype=np.float64)
    return _totals(_flat(values))


def minkowski(values: Floats, p: float) -> Floats:
    """(scenes, channels): the p-norm. Negatives count as zero."""
    if values.dtype != np.float32:
        values = values.astype(np.float64, copy=False)
    # Positive numbers sort as their bits do, and maxima of integers use vector instructions.
    bits = _peaks(_flat(values).view(f"i{values.itemsize}"), values.shape[2])
    peaks = bits.view(values.dtype).astype(np.float64)
    if np.isinf(p):
        return peaks
    # Scaled first, so that a high power neither overflows nor vanishes.
    sizes = np.where(peaks > 0, peaks, 1)
    if p == int(p) and p < 2**_POWER_BITS:
        return peaks * _sums(_flat(values), 1 / sizes, int(p)) ** (1 / p)
    channels = np.maximum(values.transpose(0, 2, 1), 0, order="C")
    channels /= sizes[..., None]
    channels **= p
    return peaks * channels.sum(axis=2, dtype=np.float64) ** (1 / p)


def _flat(values: Floats) -> Any:
    return np.ascontiguousarray(values).reshape(len(values), values.shape[1] * values.shape[2])


@compiled()
def _peaks(values: Ints, channels: int) -> Ints:
    peaks, stretch = (
        np.empty((len(values), channels), values.dtype),
        np.empty(_STRETCH, values.dtype),
    )
    whole = values.shape[1] // _STRETCH * _STRETCH
    lanes, rest = min(whole, _STRETCH) // channels, (values.shape[1] - whole) // channels
    for scene in range(len(values)):
        for place in range(min(whole, _STRETCH)):
            stretch[place] = 0
        for start in range(0, whole, _STRETCH):
            own = values[scene, start:]
            for place in range(_STRETCH):
                stretch[place] = max(stretch[place], own[place])
        for channel in range(channels):
            peak = 0
            for sample in range(lanes):
                peak = max(peak, stretch[sample * channels + channel])
            for sample in range(rest):
                peak = max(peak, values[scene, whole + sample * channels + channel])
            peaks[scene, channel] = peak
    return peaks


@compiled()
def _totals(values: Floats) -> Floats:
    totals, stretch = np.empty((len(values), 3)), np.empty(_STRETCH)
    whole = values.shape[1] // (4 * _STRETCH) * 4 * _STRETCH
    for scene in range(len(values)):
        r = g = b = 0.0
        for place in range(_STRETCH):
            stretch[place] = 0
        for start in range(0, whole, 4 * _STRETCH):
            own = values[scene, start:]
            for place in range(_STRETCH):
                pair = own[place] + own[place + _STRETCH]
                stretch[place] += pair + (own[place + 2 * _STRETCH] + own[place + 3 * _STRETCH])
        for place in range(0, _STRETCH, 3):
            r, g, b = r + stretch[place], g + stretch[place + 1], b + stretch[place + 2]
        for place in range(whole, values.shape[1], 3):
            r += values[scene, place]
            g, b = g + values[scene, place + 1], b + values[scene, place + 2]
        totals[scene, 0], totals[scene, 1], totals[scene, 2] = r, g, b
    return totals


@compiled(fastmath=FINITE)
def _sums(values: Floats, scales: Floats, power: int) -> Floats:
    """Of the scaled values to a whole `power`."""
    sums, channels = np.empty(scales.shape), scales.shape[1]
    stretch, scale = np.empty(_STRETCH), np.empty(_STRETCH)
    whole = values.shape[1] // _STRETCH * _STRETCH
    lanes, rest = min(whole, _STRETCH) // channels, (values.shape[1] - whole) // channels
    for scene in range(len(values)):
        for place in range(min(whole, _STRETCH)):
            stretch[place], scale[place] = 0, scales[scene, place % channels]
        for start in range(0, whole, _STRETCH):
            own = values[scene, start:]
            for place in range(_STRETCH):
                stretch[place] += _raised(own[place] * scale[place], power)
        for channel in range(channels):
            total = 0.0
            for sample in range(lanes):
                total += stretch[sample * channels + channel]
            for sample in range(rest):
                value = values[scene, whole + sample * channels + channel]
                total += _raised(value * scales[scene, channel], power)
            sums[scene, channel] = total
    return sums


@subroutine(fastmath=FINITE)
def _raised(value: float, power: int) -> float:
    result, value = 1.0, max(value, 0.0)
    for bit in range(_POWER_BITS):
        result, value = result * (value if power >> bit & 1 else 1.0), value * value
    return result
