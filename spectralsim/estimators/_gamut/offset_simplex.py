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
_PIVOTS_AN_INVERSION = 25
# The objective leans a hair, or the method could cycle on a face that is level with it.
_TILT = 1 + 1e-9 * np.array([0, 1.0, 2.7, 0, 0, 0, 0.6, 1.9, 3.4])


def solve(points: Floats, facets: Floats, cone: Floats, weight: float) -> Floats:
    """(scenes, 3) maps, for (scenes, points, 3) that are scaled to 1. Black points are padding."""
    one, none, ones = np.eye(3), np.zeros((3, 3)), np.ones((3, 1))
    # Each row ends with its limit. The first nine fix a corner that is optimal without the others.
    fixed = np.block(
        [
            [one, none, none, LARGEST_MAP * ones],
            [none, one, -one, 0 * ones],
            [none, -one, -one, 0 * ones],
            [none, none, one, ones],
            [cone[:3].T, np.zeros((cone.shape[1], 6)), cone[3:].T],
        ]
    )
    return _solve(points, facets, fixed, np.repeat([1.0, 0.0, -weight], 3) * _TILT)


@compiled()
def _solve(points: Floats, facets: Floats, fixed: Floats, objective: Floats) -> Floats:
    maps = np.empty((len(points), 3))
    edges, row, x = np.empty((_UNKNOWNS, _UNKNOWNS)), np.empty(_UNKNOWNS + 1), np.empty(_UNKNOWNS)
    for scene in range(len(points)):
        basis = fixed[:_UNKNOWNS].copy()
        _invert(basis, edges, x)
        stale = 0
        for _ in range(_MOST_PIVOTS):
            is_violated = _worst_row(points[scene], facets, fixed, x, row)
            if is_violated and stale < _PIVOTS_AN_INVERSION:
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
def _worst_row(points: Floats, facets: Floats, fixed: Floats, x: Floats, row: Floats) -> bool:
    """Writes the constraint that `x` violates most, if there is one."""
    room = worst = _TOLERANCE * (1 + abs(x[0]) + abs(x[1]) + abs(x[2]))
    for each in fixed:
        excess = _dot(each, x) - each[_UNKNOWNS]
        if excess > worst:
            worst = excess
            for place in range(len(row)):
                row[place] = each[place]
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
    return worst > room


@subroutine()
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for place in range(_UNKNOWNS):
        total += first[place] * second[place]
    return total


@subroutine()
def _pivot(basis: Floats, edges: Floats, x: Floats, row: Floats, objective: Floats) -> None:
    """Bring the row into the basis. `edges` are the columns of the basis' inverse."""
    leaving, least = 0, np.inf
    for place, edge in enumerate(edges):
        share = _dot(row, edge)
        # The ratio test keeps the objective a positive mix of the basis' normals.
        if share > 1e-11 * np.sqrt(_dot(edge, edge)) and _dot(objective, edge) / share < least:
            leaving, least = place, _dot(objective, edge) / share
    for place in range(len(row)):
        basis[leaving, place] = row[place]
    _exchange(edges, row, leaving)
    _find_corner(basis, edges, x)


@subroutine()
def _exchange(edges: Floats, row: Floats, leaving: int) -> None:
    scale = 1 / _dot(row, edges[leaving])
    for axis in range(_UNKNOWNS):
        edges[leaving, axis] *= scale
    for place in range(_UNKNOWNS):
        if place != leaving:
            share = _dot(row, edges[place])
            for axis in range(_UNKNOWNS):
                edges[place, axis] -= share * edges[leaving, axis]


@subroutine()
def _invert(basis: Floats, edges: Floats, x: Floats) -> None:
    """Gauss-Jordan elimination: each row takes the place of the axis that it leans on most."""
    for place in range(_UNKNOWNS):
        for axis in range(_UNKNOWNS):
            edges[place, axis] = place == axis
    for place in range(_UNKNOWNS):
        steepest = place
        for other in range(place + 1, _UNKNOWNS):
            if abs(_dot(basis[place], edges[other])) > abs(_dot(basis[place], edges[steepest])):
                steepest = other
        for axis in range(_UNKNOWNS):
            edges[place, axis], edges[steepest, axis] = edges[steepest, axis], edges[place, axis]
        _exchange(edges, basis[place], place)
    _find_corner(basis, edges, x)


@subroutine()
def _find_corner(basis: Floats, edges: Floats, x: Floats) -> None:
    for axis in range(_UNKNOWNS):
        x[axis] = 0
        for place in range(_UNKNOWNS):
            x[axis] += basis[place, _UNKNOWNS] * edges[place, axis]
