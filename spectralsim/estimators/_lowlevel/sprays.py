"""Local max-RGB estimates about a grid of pixels, averaged."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge, Le
from scipy.ndimage import uniform_filter

from spectralsim._base.colours import angle_between, unit
from spectralsim._base.compiled import compiled
from spectralsim._base.types import Bools, Floats
from spectralsim.estimators._estimator import ImageEstimator

_Few = Annotated[int, Ge(1), Le(64)]
_Points = Annotated[int, Ge(1), Le(2000)]
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def _local_maxima(image: Floats, grid: int, radii: Floats, angles: Floats) -> Floats:
    """(grid, grid, ..., 3): channel maxima over the last axis of points about each grid pixel.

    Radii are shares of the image's diagonal. Points beyond the border count for nothing.
    """
    sides = np.array(image.shape[:2])
    directions = np.stack([np.sin(angles), np.cos(angles)], axis=-1)
    steps = np.hypot(*sides) * radii[..., None] * directions
    centres = (np.moveaxis(np.indices((grid, grid)), 0, -1) + 0.5) / grid * sides
    found = _maxima(image, centres.reshape(-1, 2), steps.reshape(-1, *steps.shape[-2:]))
    return found.reshape(grid, grid, *steps.shape[:-2], 3)


@compiled(fastmath={"nnan", "nsz"})
def _maxima(image: Floats, centres: Floats, steps: Floats) -> Floats:
    found = np.empty((len(centres), len(steps), 3))
    for centre, group in np.ndindex(len(centres), len(steps)):
        r = g = b = 0.0
        for point in range(steps.shape[1]):
            y = centres[centre, 0] + steps[group, point, 0]
            x = centres[centre, 1] + steps[group, point, 1]
            if 0 <= y < image.shape[0] and 0 <= x < image.shape[1]:
                i, j = int(y), int(x)
                r, g, b = max(r, image[i, j, 0]), max(g, image[i, j, 1]), max(b, image[i, j, 2])
        found[centre, group, 0], found[centre, group, 1], found[centre, group, 2] = r, g, b
    return found


def _pooled(local: Floats) -> Floats:
    smooth = uniform_filter(local, 3, mode="nearest", axes=(0, 1))
    return np.maximum(unit(smooth).sum(axis=(0, 1)), 0)


@dataclass(kw_only=True, eq=False)
class ColorSparrow(ImageEstimator):
    """Pooled channel maxima over sprays. A spray is a fixed spiral, so that results repeat.

    Attributes:
        points, grid: a spray of `points` surrounds each of `grid` x `grid` pixels.
    """

    source = "Banic and Loncaric 2013 (second-hand)"

    points: _Points = 225
    grid: _Few = 12

    def estimate_image(self, image: Floats, valid: Bools) -> Floats:
        turns = np.arange(self.points)
        return _pooled(_local_maxima(image, self.grid, turns / self.points, turns * _GOLDEN_ANGLE))


@dataclass(kw_only=True, eq=False)
class ColorRabbit(ImageEstimator):
    """As Sparrow, with circles for sprays. The circle of median angle to grey is used.

    Attributes:
        circles, points, grid: `circles` of `points` surround each of `grid` x `grid` pixels.
    """

    source = "Banic and Loncaric 2014 (second-hand)"

    circles: _Few = 5
    points: _Points = 45
    grid: _Few = 12

    def estimate_image(self, image: Floats, valid: Bools) -> Floats:
        circle, point = np.indices((self.circles, self.points))
        radii = (circle + 1) / (3 * self.circles)
        angles = 2 * np.pi * point / self.points + circle * _GOLDEN_ANGLE
        local = _local_maxima(image, self.grid, radii, angles)
        found = local.any(axis=3)
        order = np.argsort(np.where(found, angle_between(local, np.ones(3)), np.inf), axis=2)
        median = np.take_along_axis(order, found.sum(axis=2, keepdims=True) // 2, axis=2)
        return _pooled(np.take_along_axis(local, median[..., None], axis=2)[:, :, 0])
