"""Densities of surface colours relative to a light, on a three-dimensional grid.

The axes are two of log-chromaticity and one of log-brightness. Each is squeezed into a bounded
range, with the cells narrowest at neutral and near white, where surfaces crowd. A kernel that is
fixed on the grid is thus narrow where the data are dense, and wide where they are sparse.
"""

import functools
from itertools import product

import numpy as np
from scipy.ndimage import gaussian_filter1d

from spectralsim._base.compiled import compiled
from spectralsim._base.types import Floats, Ints
from spectralsim.estimators._learned.density_grid import SHAPE, grid_place, log_likelihoods

_AXES = np.array([[1, 0, -1], [-1, 2, -1], [1, 1, 1]]) / np.sqrt([[2], [6], [9]])
_DARKEST = 1e-4

# Candidates: the kernel's width in cells along chromaticity and along brightness, and the share
# of a kernel four times as wide, which gives the tails their weight.
Smoothing = tuple[float, float, float]
_CANDIDATES = (0.3, 0.5, 0.8, 1.2, 1.8, 2.7), (0.4, 0.7, 1.1, 1.7), (0.03, 0.1, 0.3)
_WIDER, _UNIFORM_SHARE = 4.0, 1e-3
# The slope of the squeeze; the outermost cells reach to infinity, so they are cut short.
_SLOPES = np.einsum(
    "i,j,k->ijk", *(np.maximum(1 - np.abs(np.linspace(-1, 1, n)), 0.5 / n) ** 2 for n in SHAPE)
).astype(np.float32)


def coordinates(colours: Floats) -> Floats:
    """Linear in log RGB, so that changing the light shifts the colours and keeps volumes."""
    return np.log(np.maximum(colours, _DARKEST)) @ _AXES.T


def log_density(relative: Floats, smoothing: Smoothing) -> Floats:
    """The grid of log-densities of (surfaces, 3) coordinates, per unit of unsqueezed volume."""
    return _mixed(_blurred(_counts(np.ascontiguousarray(relative)), *smoothing[:2]), smoothing[2])


def cross_validated_smoothing(relative: Floats, fold_of: Ints) -> Smoothing:
    """The candidate under which held-out surfaces are most likely."""
    totals, zero = dict.fromkeys(product(*_CANDIDATES), 0.0), np.zeros((1, 3))
    for fold in np.unique(fold_of):
        counts, held = _counts(relative[fold_of != fold]), relative[None, fold_of == fold]
        for widths in product(*_CANDIDATES[:2]):
            blurred = _blurred(counts, *widths)
            for tails in _CANDIDATES[2]:
                table = _mixed(blurred, tails)[None]
                found = log_likelihoods(held, np.ones(held.shape[:2]), table, zero, np.zeros(1))
                totals[*widths, tails] += found.item()
    return max(totals, key=totals.__getitem__)


def _blurred(counts: Floats, chroma: float, lightness: float) -> list[Floats]:
    """With the narrow kernel, and with the wide one."""
    found: list[Floats] = []
    for scale in (1, _WIDER):
        first, last = _blur(scale * chroma, SHAPE[0]), _blur(scale * lightness, SHAPE[2])
        along_first = (first @ counts.reshape(SHAPE[0], -1)).reshape(SHAPE)
        found.append(((first @ along_first).reshape(-1, SHAPE[2]) @ last.T).reshape(SHAPE))
    return found


@functools.cache
def _blur(width: float, side: int) -> Floats:
    """A Gaussian filter as a matrix, which on so small a grid is much the quicker way."""
    return gaussian_filter1d(np.eye(side, dtype=np.float32), width, axis=0, truncate=3)


def _mixed(blurred: list[Floats], tails: float) -> Floats:
    narrow, wide = blurred
    return np.log(((1 - tails) * narrow + tails * wide + _UNIFORM_SHARE / wide.size) * _SLOPES)


@compiled()
def _counts(relative: Floats) -> Floats:
    """Each cell's share of the points, each of which is spread over the eight around it."""
    counts = np.zeros(SHAPE, np.float32)
    for point in relative:
        x, y, z = grid_place(point[0], 0), grid_place(point[1], 1), grid_place(point[2], 2)
        for i in range(int(x), int(x) + 2):
            for j in range(int(y), int(y) + 2):
                for k in range(int(z), int(z) + 2):
                    share = (1 - abs(i - x)) * (1 - abs(j - y)) * (1 - abs(k - z))
                    counts[i, j, k] += share / len(relative)
    return counts
