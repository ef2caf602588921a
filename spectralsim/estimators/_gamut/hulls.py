"""Convex hulls of colours. Facets are (4, facets): unit normals, and offsets in the last row."""

import contextlib
import functools

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from spectralsim._base.colours import chromaticity
from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats, Ints
from spectralsim.estimators._gamut.quickhull import outer_points

# The least share of the trace that each element of a map must have: maps are strictly positive.
_LEAST_SHARE = 1e-3
POSITIVE_MAPS = np.vstack([_LEAST_SHARE - np.eye(3), np.zeros(3)])
# Qhull misses corners of a cloud that is a little thinner than this, and does not say so.
_FLAT = 1e-12
_BLACK = np.zeros((1, 3))


def hull_of(points: Floats) -> ConvexHull:
    try:
        return ConvexHull(points)
    except (QhullError, ValueError):
        raise InputError(
            "The training colours lie in a plane, so they make no gamut. Train on more surfaces."
        ) from None


def facets_of(points: Floats) -> Floats:
    """The hull of the points and black: shadow can darken any surface."""
    equations = np.unique(hull_of(np.vstack([points, _BLACK])).equations, axis=0)
    offsets = np.where(np.abs(equations[:, 3]) < 1e-12, 0, -equations[:, 3])
    return np.ascontiguousarray(np.vstack([equations[:, :3].T, offsets]))


def through_black(facets: Floats) -> Floats:
    """The facets that bound chromaticity alone. No scaling of a colour can satisfy them."""
    return np.ascontiguousarray(facets[:, facets[3] == 0])


def moved_out(facets: Floats, margin: float) -> Floats:
    return facets + np.array([[0], [0], [0], [margin]])


def extremes(points: Floats) -> Floats:
    """The hull's vertices, even where the points are coplanar, collinear or all the same."""
    if len(points) <= 4:
        return points
    centred = points - points.mean(axis=0)
    _, spreads, axes = np.linalg.svd(centred, full_matrices=False)
    if spreads[2] > _FLAT * spreads[0]:
        with contextlib.suppress(QhullError):
            return points[ConvexHull(points).vertices]
    flat = centred @ axes[:2].T
    try:
        return points[ConvexHull(flat).vertices]
    except QhullError:
        return points[[flat[:, 0].argmin(), flat[:, 0].argmax()]]


def corners_of(points: Floats) -> Floats:
    """As `extremes`, for scenes. It is several times as fast, but takes seconds to compile."""
    kept, is_exact = outer_points(np.ascontiguousarray(points, np.float64))
    points = points.compress(kept, axis=0)
    return points if is_exact else extremes(points)


def differences(vertices: Floats) -> Floats:
    """The difference of each pair, in one direction. Interior points would add no corners."""
    first, second = _pairs(len(vertices))
    return vertices.take(second, axis=0) - vertices.take(first, axis=0)


@functools.lru_cache(maxsize=128)
def _pairs(count: int) -> tuple[Ints, ...]:
    return np.triu_indices(count, 1)


def plausible_maps(canonical: Floats, lights: Floats) -> Floats:
    """Facets of the cone of maps that undo the training lights or anything between them."""
    # Widening each map by half a percent gives the cone a volume even with few lights.
    widening = 1 + 0.005 * np.vstack([np.eye(3), -np.eye(3)])
    maps = canonical / np.maximum(lights, 1e-6)
    return through_black(facets_of(chromaticity(maps[:, None] * widening).reshape(-1, 3)))
