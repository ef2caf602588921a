"""The DCT of an image's overlapping patches (Chakrabarti 2008, eq. 4).

Subband `k` has `k // size` half cycles down and `k % size` across. Patches with a masked pixel are
left out, and in a large image only every few are taken.
"""

import functools

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import dct

from spectralsim._base.compiled import FINITE, compiled, subroutine
from spectralsim._base.types import Bools, Floats
from spectralsim.estimators._derivatives import FLAT, without_rounding

_MOST_PATCHES = 20_000


def subband_coefficients(image: Floats, valid: Bools, size: int) -> Floats:
    """(subbands, patches, 3)."""
    if min(valid.shape) < size:
        return np.zeros((size**2, 0, 3))
    stride, unmasked = _patches(valid, size)
    windows = sliding_window_view(image, (size, size), axis=(0, 1))[::stride, ::stride]
    patches = windows[unmasked].reshape(-1, size**2).astype(np.float64)
    return (np.kron(_cosines(size), _cosines(size)) @ patches.T).reshape(size**2, -1, 3)


def subband_scatter(image: Floats, valid: Bools, size: int) -> Floats:
    """(subbands, 3, 3): the sums of the coefficients' outer products, without holding them all."""
    if min(valid.shape) < size:
        return np.zeros((size**2, 3, 3))
    stride, unmasked = _patches(valid, size)
    scatter = _scatter(image, unmasked.astype(float), stride, _cosines(size))
    if scatter[1:].max() > unmasked.sum() * (FLAT * np.abs(image).max()) ** 2:
        return scatter
    coefficients = subband_coefficients(image, valid, size)
    coefficients[1:] = without_rounding(coefficients[1:], image)
    return coefficients.transpose(0, 2, 1) @ coefficients


def _patches(valid: Bools, size: int) -> tuple[int, Bools]:
    """The step between patches, and which of those patches have no masked pixel."""
    stride = int(np.ceil(np.sqrt(valid.size / _MOST_PATCHES)))
    if valid.all():
        return stride, valid[: 1 - size : stride, : 1 - size : stride]
    rows = sliding_window_view(valid, size, axis=0)[::stride].all(axis=2)
    return stride, np.asarray(sliding_window_view(rows, size, axis=1)[:, ::stride].all(axis=2))


@functools.cache
def _cosines(size: int) -> Floats:
    return np.ascontiguousarray(dct(np.eye(size), norm="ortho", axis=0))


@compiled(fastmath=FINITE)
def _scatter(image: Floats, unmasked: Floats, stride: int, cosines: Floats) -> Floats:
    """A row of patches at a time: first the transform down, and then that across."""
    size, across = len(cosines), unmasked.shape[1]
    scatter, lines = np.zeros((size**2, 3, 3)), np.empty((3, size, image.shape[1]))
    down, shifted = np.empty(image.shape[1]), np.empty((3, size, across))
    found = np.empty((3, across))
    for row in range(len(unmasked)):
        used = unmasked[row]
        for tap in range(size):
            for column in range(image.shape[1]):
                for channel in range(3):
                    lines[channel, tap, column] = image[row * stride + tap, column, channel]
        for first in range(size):
            for channel in range(3):
                _combine(lines[channel], cosines[first], down)
                for tap in range(size):
                    for patch in range(across):
                        shifted[channel, tap, patch] = down[patch * stride + tap] * used[patch]
            for second in range(size):
                for channel in range(3):
                    _combine(shifted[channel], cosines[second], found[channel])
                _add_products(found, scatter[first * size + second])
    return scatter


@subroutine(fastmath=FINITE)
def _combine(rows: Floats, weights: Floats, total: Floats) -> None:
    """`weights @ rows`. Taking four rows at a time saves most of the writing."""
    for index in range(len(total)):
        total[index] = 0
    for first in range(0, len(rows) - 3, 4):
        a, b, c, d = weights[first], weights[first + 1], weights[first + 2], weights[first + 3]
        p, q, r, s = rows[first], rows[first + 1], rows[first + 2], rows[first + 3]
        for index in range(len(total)):
            total[index] += a * p[index] + b * q[index] + c * r[index] + d * s[index]
    for row in range(len(rows) // 4 * 4, len(rows)):
        for index in range(len(total)):
            total[index] += weights[row] * rows[row, index]


@subroutine(fastmath=FINITE)
def _add_products(vectors: Floats, scatter: Floats) -> None:
    rr = gg = bb = rg = rb = gb = 0.0
    for index in range(vectors.shape[1]):
        r, g, b = vectors[0, index], vectors[1, index], vectors[2, index]
        rr, gg, bb = rr + r * r, gg + g * g, bb + b * b
        rg, rb, gb = rg + r * g, rb + r * b, gb + g * b
    for index, value in enumerate((rr, rg, rb, rg, gg, gb, rb, gb, bb)):
        scatter[index // 3, index % 3] += value
