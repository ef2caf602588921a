"""An exact compiled solver for the largest-trace program of `programs.largest_trace`.

The program has three unknowns and very many constraints, which suits the dual simplex method:
keep the three constraints that fix the current vertex, and swap in a violated one until there
is none. The constraints are never written out; each is a facet's normal times a point.
"""

import numpy as np

from spectralsim._base.compiled import compiled
from spectralsim._base.types import Floats, Ints

# The first vertex is a corner of a box this large. Points are scaled to at most 1.
_BOX = 1e7
_TOLERANCE = 1e-10
# The objective leans a hair off (1, 1, 1): on a face that is level with it, the method would cycle.
_TILT = (1 + 1.0e-9, 1 + 2.7e-9)
_MOST_PIVOTS = 10_000
_FAST = {"nnan", "ninf", "nsz", "contract", "reassoc"}


@compiled()
def solve(points: Floats, gamuts: Ints, starts: Ints, facets: Floats, cone: Floats) -> Floats:
    """(scenes, 3): each scene's map of largest trace; zero if its feasible set is empty.

    Scene `s` owns `points[starts[s]:starts[s + 1]]`, and point `i` must map inside
    `facets[gamuts[i]]`, whose four rows are the normals' components and the offsets. Every map
    also obeys `cone`, given in the same way.
    """
    maps = np.zeros((len(starts) - 1, 3))
    basis = np.empty((3, 4))
    for scene in range(len(maps)):
        first, end = starts[scene], starts[scene + 1]
        size, brightest = 0.0, first
        for point in range(first, end):
            extent = max(abs(points[point, 0]), abs(points[point, 1]), abs(points[point, 2]))
            if extent > size:
                size, brightest = extent, point
        if size == 0:
            continue
        basis[:] = 0
        for axis in range(3):
            basis[axis, axis], basis[axis, 3] = 1, _BOX
        red = green = blue = _BOX

        # Visit the points in turn, then the cone, until a whole round finds nothing violated.
        point, satisfied, pivots = brightest, 0, 0
        while satisfied <= end - first:
            if point == end:
                planes, r, g, b = cone, 1.0, 1.0, 1.0
            else:
                planes = facets[gamuts[point]]
                r, g, b = points[point, 0] / size, points[point, 1] / size, points[point, 2] / size
            facet = most_violated(planes, r * red, g * green, b * blue)
            if facet < 0:
                satisfied += 1
                point = first if point == end else point + 1
                continue
            row = (planes[0, facet] * r, planes[1, facet] * g, planes[2, facet] * b)
            red, green, blue = _pivot(basis, row, planes[3, facet])
            satisfied, pivots = 0, pivots + 1
            if pivots > _MOST_PIVOTS:
                red = green = blue = np.nan
                break
        maps[scene, 0], maps[scene, 1], maps[scene, 2] = red / size, green / size, blue / size
    return maps


@compiled(fastmath=_FAST, inline="always")
def excess_over(planes: Floats, facet: int, r: float, g: float, b: float) -> float:
    return planes[0, facet] * r + planes[1, facet] * g + planes[2, facet] * b - planes[3, facet]


@compiled(fastmath=_FAST)
def most_violated(planes: Floats, r: float, g: float, b: float) -> int:
    """The facet that the colour lies furthest outside, or -1."""
    worst = _TOLERANCE * (abs(r) + abs(g) + abs(b))
    violations = 0
    # Counting vectorises where searching does not, and most colours are inside.
    for facet in range(planes.shape[1]):
        violations += excess_over(planes, facet, r, g, b) > worst
    found = -1
    if violations:
        for facet in range(planes.shape[1]):
            excess = excess_over(planes, facet, r, g, b)
            if excess > worst:
                worst, found = excess, facet
    return found


_Vector = tuple[float, float, float]


@compiled(inline="always")
def _edges(basis: Floats) -> tuple[_Vector, _Vector, _Vector]:
    """The columns of the inverse of the basis' normals."""
    a, b, c = basis[0, 0], basis[0, 1], basis[0, 2]
    d, e, f = basis[1, 0], basis[1, 1], basis[1, 2]
    g, h, i = basis[2, 0], basis[2, 1], basis[2, 2]
    scale = 1 / (a * (e * i - f * h) + b * (f * g - d * i) + c * (d * h - e * g))
    return (
        ((e * i - f * h) * scale, (f * g - d * i) * scale, (d * h - e * g) * scale),
        ((h * c - i * b) * scale, (i * a - g * c) * scale, (g * b - h * a) * scale),
        ((b * f - c * e) * scale, (c * d - a * f) * scale, (a * e - b * d) * scale),
    )


@compiled()
def _pivot(basis: Floats, row: _Vector, offset: float) -> _Vector:
    """Bring `row . d <= offset` into the basis, and return the new vertex."""
    leaving, least = 0, np.inf
    length = abs(row[0]) + abs(row[1]) + abs(row[2])
    edges = _edges(basis)
    for place in range(3):
        x, y, z = edges[place]
        share = row[0] * x + row[1] * y + row[2] * z
        # The ratio test keeps the objective a positive mix of the basis' normals.
        cost = x + y * _TILT[0] + z * _TILT[1]
        if share > 1e-12 * length * (abs(x) + abs(y) + abs(z)) and cost / share < least:
            leaving, least = place, cost / share
    basis[leaving, 0], basis[leaving, 1], basis[leaving, 2] = row
    basis[leaving, 3] = offset
    u, v, w = _edges(basis)
    p, q, r = basis[0, 3], basis[1, 3], basis[2, 3]
    return (
        u[0] * p + v[0] * q + w[0] * r,
        u[1] * p + v[1] * q + w[1] * r,
        u[2] * p + v[2] * q + w[2] * r,
    )
