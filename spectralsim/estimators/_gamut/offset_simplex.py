"""An exact compiled solver for `programs.diagonal_offset`, by the dual simplex method.

It works as `simplex` does, with nine unknowns: the map, the offset, and a bound on the size of each
of the offset's elements.
"""

import numpy as np

from spectralsim._base.compiled import compiled, subroutine
from spectralsim._base.types import Floats
from spectralsim.estimators._gamut.simplex import most_violated

LARGEST_MAP = 1e6
_UNKNOWNS = 9
_TOLERANCE = 1e-10
_MOST_PIVOTS = 10_000
# The inverse is updated at each pivot, and computed afresh this often and at the end.
_PIVOTS_PER_INVERSION = 25
# The objective is perturbed, or the method could cycle on a face that is parallel to it.
_PERTURBATION = 1 + 1e-9 * np.array([0, 1.0, 2.7, 0, 0, 0, 0.6, 1.9, 3.4])


def solve(points: Floats, facets: Floats, cone: Floats, weight: float) -> Floats:
    """(scenes, 3) maps, for (scenes, points, 3) that are scaled to 1. Black points are padding."""
    one, none, ones = np.eye(3), np.zeros((3, 3)), np.ones((3, 1))
    # Each row ends with its limit. The first nine alone give the starting corner.
    common = np.block(
        [
            [one, none, none, LARGEST_MAP * ones],
            [none, one, -one, 0 * ones],
            [none, -one, -one, 0 * ones],
            [none, none, one, ones],
            [cone[:3].T, np.zeros((cone.shape[1], 6)), cone[3:].T],
        ]
    )
    return _solve(points, facets, common, np.repeat([1.0, 0.0, -weight], 3) * _PERTURBATION)


@compiled()
def _solve(points: Floats, facets: Floats, common: Floats, objective: Floats) -> Floats:
    maps = np.empty((len(points), 3))
    edges, row, x = np.empty((_UNKNOWNS, _UNKNOWNS)), np.empty(_UNKNOWNS + 1), np.empty(_UNKNOWNS)
    for scene in range(len(points)):
        basis = common[:_UNKNOWNS].copy()
        _invert(basis, edges, x)
        stale = 0
        for _ in range(_MOST_PIVOTS):
            is_violated = _worst_row(points[scene], facets, common, x, row)
            if is_violated and stale < _PIVOTS_PER_INVERSION:
                _pivot(basis, edges, x, row, objective)
                stale += 1
            elif stale:
                _invert(basis, edges, x)
                stale = 0
            else:
                break
        else:
            x[0] = np.nan
        maps[scene, 0], maps[scene, 1], maps[scene, 2] = x[0], x[1], x[2]
    return maps


@subroutine()
def _worst_row(points: Floats, facets: Floats, common: Floats, x: Floats, row: Floats) -> bool:
    """Writes the constraint that `x` violates most, if there is one."""
    tolerance = worst = _TOLERANCE * (1 + abs(x[0]) + abs(x[1]) + abs(x[2]))
    for each in common:
        excess = _dot(each, x) - each[_UNKNOWNS]
        if excess > worst:
            worst = excess
            for index in range(len(row)):
                row[index] = each[index]
    for point in range(len(points)):
        r, g, b = points[point, 0], points[point, 1], points[point, 2]
        if r == 0 and g == 0 and b == 0:
            continue
        red, green, blue = r * x[0] + x[3], g * x[1] + x[4], b * x[2] + x[5]
        facet = most_violated(facets, red, green, blue)
        if facet < 0:
            continue
        u, v, w, limit = facets[0, facet], facets[1, facet], facets[2, facet], facets[3, facet]
        excess = u * red + v * green + w * blue - limit
        if excess > worst:
            worst = excess
            row[0], row[1], row[2], row[3], row[4], row[5] = u * r, v * g, w * b, u, v, w
            row[6], row[7], row[8], row[9] = 0, 0, 0, limit
    return worst > tolerance


@subroutine()
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for index in range(_UNKNOWNS):
        total += first[index] * second[index]
    return total


@subroutine()
def _pivot(basis: Floats, edges: Floats, x: Floats, row: Floats, objective: Floats) -> None:
    """Bring the row into the basis. `edges` are the columns of the basis' inverse."""
    leaving, least = 0, np.inf
    for index, edge in enumerate(edges):
        slope = _dot(row, edge)
        # The ratio test keeps the objective a positive mix of the basis' normals.
        if slope > 1e-11 * np.sqrt(_dot(edge, edge)) and _dot(objective, edge) / slope < least:
            leaving, least = index, _dot(objective, edge) / slope
    for index in range(len(row)):
        basis[leaving, index] = row[index]
    _exchange(edges, row, leaving)
    _find_corner(basis, edges, x)


@subroutine()
def _exchange(edges: Floats, row: Floats, leaving: int) -> None:
    scale = 1 / _dot(row, edges[leaving])
    for axis in range(_UNKNOWNS):
        edges[leaving, axis] *= scale
    for index in range(_UNKNOWNS):
        if index != leaving:
            slope = _dot(row, edges[index])
            for axis in range(_UNKNOWNS):
                edges[index, axis] -= slope * edges[leaving, axis]


@subroutine()
def _invert(basis: Floats, edges: Floats, x: Floats) -> None:
    """Gauss-Jordan elimination: each row replaces the axis that gives the largest pivot."""
    for index in range(_UNKNOWNS):
        for axis in range(_UNKNOWNS):
            edges[index, axis] = index == axis
    for index in range(_UNKNOWNS):
        steepest = index
        for other in range(index + 1, _UNKNOWNS):
            if abs(_dot(basis[index], edges[other])) > abs(_dot(basis[index], edges[steepest])):
                steepest = other
        for axis in range(_UNKNOWNS):
            edges[index, axis], edges[steepest, axis] = edges[steepest, axis], edges[index, axis]
        _exchange(edges, basis[index], index)
    _find_corner(basis, edges, x)


@subroutine()
def _find_corner(basis: Floats, edges: Floats, x: Floats) -> None:
    for axis in range(_UNKNOWNS):
        x[axis] = 0
        for index in range(_UNKNOWNS):
            x[axis] += basis[index, _UNKNOWNS] * edges[index, axis]
