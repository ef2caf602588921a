"""Densities of surface colours relative to a light, on a three-dimensional grid.

The axes are two of log-chromaticity and one of log-brightness. Each is squeezed into a bounded
range, with the cells narrowest at neutral and near white, where surfaces crowd. A kernel that is
fixed on the grid is thus narrow where the data are dense, and wide where they are sparse.
"""

from itertools import product

import numpy as np
from scipy.ndimage import gaussian_filter

from spectralsim._base.compiled import compiled
from spectralsim._base.types import Floats, Ints

SHAPE = (41, 41, 20)
# Each axis' centre, and the distance from it that takes up half of its cells.
_CENTRES = np.array([0.0, 0.0, -0.5])
_HALVES = np.array([0.5, 0.5, 1.5])
_SPANS = (np.array(SHAPE) - 1.0) / 2
_AXES = np.array([[1, 0, -1], [-1, 2, -1], [1, 1, 1]]) / np.sqrt([[2], [6], [9]])
DARKEST = 1e-4

# Candidates: the kernel's width in cells along chromaticity and along brightness, and the share
# of a kernel four times as wide, which gives the tails their weight.
Smoothing = tuple[float, float, float]
_CANDIDATES = list(product((0.3, 0.5, 0.8, 1.2, 1.8, 2.7), (0.4, 0.7, 1.1, 1.7), (0.03, 0.1, 0.3)))
_WIDER, _UNIFORM_SHARE = 4.0, 1e-3


def coordinates(colours: Floats) -> Floats:
    """Linear in log RGB, so that changing the light shifts the colours and keeps volumes."""
    return np.log(np.maximum(colours, DARKEST)) @ _AXES.T


def log_density(relative: Floats, smoothing: Smoothing) -> Floats:
    """The grid of log-densities of (surfaces, 3) coordinates, per unit of unsqueezed volume."""
    counts = _counts(np.ascontiguousarray(relative)) / len(relative)
    chroma, lightness, tails = smoothing
    widths = np.array([chroma, chroma, lightness])
    mass = (1 - tails) * gaussian_filter(counts, widths, truncate=3)
    mass += tails * gaussian_filter(counts, _WIDER * widths, truncate=3)
    mass += _UNIFORM_SHARE / counts.size
    # The slope of the squeeze; the outermost cells reach to infinity, so they are cut short.
    slopes = [np.maximum(1 - np.abs(np.linspace(-1, 1, side)), 0.5 / side) ** 2 for side in SHAPE]
    return np.log(mass * np.einsum("i,j,k->ijk", *slopes)).astype(np.float32)


def cross_validated_smoothing(relative: Floats, fold_of: Ints) -> Smoothing:
    """The candidate under which held-out surfaces are most likely."""

    def held_out_likelihood(smoothing: Smoothing) -> float:
        total = 0.0
        for fold in np.unique(fold_of):
            table = log_density(relative[fold_of != fold], smoothing)
            held = np.ascontiguousarray(relative[None, fold_of == fold])
            ones, zero = np.ones(held.shape[:2]), np.zeros((1, 3))
            total += log_likelihoods(held, ones, table[None], zero, np.zeros((1, 1))).item()
        return total

    return max(_CANDIDATES, key=held_out_likelihood)


@compiled(inline="always")
def _cell(value: float, axis: int) -> tuple[int, float]:
    """The grid line below a coordinate, and how far it is towards the next."""
    away = value - _CENTRES[axis]
    place = _SPANS[axis] * (1 + away / (abs(away) + _HALVES[axis]))
    below = min(int(place), int(2 * _SPANS[axis]) - 1)
    return below, place - below


@compiled()
def _counts(relative: Floats) -> Floats:
    counts = np.zeros(SHAPE, np.float32)
    for point in relative:
        (i, x), (j, y), (k, z) = _cell(point[0], 0), _cell(point[1], 1), _cell(point[2], 2)
        for a in range(2):
            for b in range(2):
                for c in range(2):
                    counts[i + a, j + b, k + c] += abs(1 - a - x) * abs(1 - b - y) * abs(1 - c - z)
    return counts


@compiled(fastmath={"contract", "reassoc"})
def log_likelihoods(
    scenes: Floats, weights: Floats, tables: Floats, whites: Floats, gains: Floats
) -> Floats:
    """(scenes, lights, exposures): the weighted sum of log-densities over each scene's samples.

    `scenes` and the lights' `whites` are coordinates, and `gains`, (scenes, exposures), are logs.
    """
    result = np.zeros((len(scenes), len(tables), gains.shape[1]))
    for light in range(len(tables)):
        table, white = tables[light], whites[light]
        for scene in range(len(scenes)):
            for sample in range(scenes.shape[1]):
                weight, point = weights[scene, sample], scenes[scene, sample]
                if weight == 0:
                    continue
                (i, x), (j, y) = _cell(point[0] - white[0], 0), _cell(point[1] - white[1], 1)
                for exposure in range(gains.shape[1]):
                    k, z = _cell(point[2] - white[2] - gains[scene, exposure], 2)
                    value = 0.0
                    for a in range(2):
                        for b in range(2):
                            below, above = table[i + a, j + b, k], table[i + a, j + b, k + 1]
                            value += abs(1 - a - x) * abs(1 - b - y) * (below + z * (above - below))
                    result[scene, light, exposure] += weight * value
    return result
