"""An exact compiled solver for the largest-trace program of `programs.largest_trace`.

The program has three unknowns and very many constraints, which suits the dual simplex method:
keep the three constraints that fix the current vertex, and swap in a violated one until there
is none. The constraints are never written out; each is a facet's normal times a point.
"""

import numpy as np

from spectralsim._base.compiled import FINITE, compiled, subroutine
from spectralsim._base.types import Floats, Ints

# The first vertex is a corner of a box this large. Points are scaled to at most 1.
_BOX = 1e7
# Beginning with the point that is outermost in each channel, twice over, saves pivots.
_LEADING_VISITS = 6
_TOLERANCE = 1e-10
# The objective is perturbed from (1, 1, 1), or the method could cycle on a face parallel to it.
_PERTURBATION = (1 + 1.0e-9, 1 + 2.7e-9)
_MOST_PIVOTS = 10_000
_INDEX_BITS = 28


@compiled()
def solve(points: Floats, gamuts: Ints, starts: Ints, facets: Floats, cone: Floats) -> Floats:
    """(scenes, 3): each scene's map of largest trace; zero if its feasible set is empty.

    Scene `s` owns `points[starts[s]:starts[s + 1]]`, and point `i` must map inside
    `facets[gamuts[i]]`, whose four rows are the normals' components and the offsets. Every map
    also obeys `cone`, given in the same way.
    """
    maps, basis = np.zeros((len(starts) - 1, 3)), np.empty((3, 4))
    for scene in range(len(maps)):
        first, end = starts[scene], starts[scene + 1]
        leaders, size = _outermost(points, first, end)
        if size == 0:
            continue
        for axis in range(3):
            basis[axis, 0] = basis[axis, 1] = basis[axis, 2] = 0
            basis[axis, axis], basis[axis, 3] = 1, _BOX
        red = green = blue = _BOX
        edges, scale = _edges(basis), 1 / size

        # Visit the points in turn, then the cone, until a whole round finds nothing violated.
        point, satisfied, pivots, lead = leaders[0], 0, 0, 0
        while satisfied <= end - first:
            if lead < _LEADING_VISITS:
                point, lead, satisfied = leaders[lead % 3], lead + 1, 0
            if point == end:
                planes, r, g, b = cone, 1.0, 1.0, 1.0
            else:
                planes = facets[gamuts[point]]
                r, g, b = points[point, 0], points[point, 1], points[point, 2]
                r, g, b = r * scale, g * scale, b * scale
            facet = most_violated(planes, r * red, g * green, b * blue)
            if facet < 0:
                satisfied += 1
                point = first if point == end else point + 1
                continue
            row = (planes[0, facet] * r, planes[1, facet] * g, planes[2, facet] * b)
            edges, (red, green, blue) = _pivot(basis, edges, row, planes[3, facet])
            satisfied, pivots = 0, pivots + 1
            if pivots > _MOST_PIVOTS:
                red = green = blue = np.nan
                break
        maps[scene, 0], maps[scene, 1], maps[scene, 2] = red / size, green / size, blue / size
    return maps


@subroutine()
def _outermost(points: Floats, first: int, end: int) -> tuple[tuple[int, int, int], float]:
    """For each channel, the point with the largest absolute value; and the largest such value."""
    red = green = blue = first
    r = g = b = 0.0
    for point in range(first, end):
        x, y, z = abs(points[point, 0]), abs(points[point, 1]), abs(points[point, 2])
        red = point if x > r else red
        green = point if y > g else green
        blue = point if z > b else blue
        r, g, b = max(r, x), max(g, y), max(b, z)
    return (red, green, blue), max(r, g, b)


@subroutine(fastmath=FINITE)
def most_violated(planes: Floats, r: float, g: float, b: float) -> int:
    """The facet that the colour lies furthest outside, or -1."""
    tolerance, most = _TOLERANCE * (abs(r) + abs(g) + abs(b)), 0
    reds, greens, blues, offsets = planes[0], planes[1], planes[2], planes[3]
    for facet in range(planes.shape[1]):
        excess = reds[facet] * r + greens[facet] * g + blues[facet] * b - offsets[facet]
        most = max(most, tagged(excess - tolerance, facet))
    return untagged(most)


@subroutine(fastmath=FINITE)
def tagged(value: float, index: int) -> int:
    """An integer that sorts as a positive value does, with its index in its last bits.

    A maximum of these uses vector instructions, where a search for the largest value cannot.
    """
    return int(np.float64(value).view(np.int64)) >> _INDEX_BITS << _INDEX_BITS | index


@subroutine()
def untagged(most: int) -> int:
    """The index, or -1 if the value was not positive."""
    return most & (1 << _INDEX_BITS) - 1 if most >> _INDEX_BITS > 0 else -1


Vector = tuple[float, float, float]
_Edges = tuple[Vector, Vector, Vector]


@subroutine()
def _edges(basis: Floats) -> _Edges:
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


@subroutine()
def _pivot(basis: Floats, edges: _Edges, row: Vector, offset: float) -> tuple[_Edges, Vector]:
    """Bring `row . d <= offset` into the basis, and return its new edges and vertex."""
    leaving, least = 0, np.inf
    length = abs(row[0]) + abs(row[1]) + abs(row[2])
    for index in range(3):
        x, y, z = edges[index]
        share = row[0] * x + row[1] * y + row[2] * z
        # The ratio test keeps the objective a positive mix of the basis' normals.
        cost = x + y * _PERTURBATION[0] + z * _PERTURBATION[1]
        if share > 1e-12 * length * (abs(x) + abs(y) + abs(z)) and cost / share < least:
            leaving, least = index, cost / share
    basis[leaving, 0], basis[leaving, 1], basis[leaving, 2] = row
    basis[leaving, 3] = offset
    u, v, w = _edges(basis)
    p, q, r = basis[0, 3], basis[1, 3], basis[2, 3]
    return (u, v, w), (
        u[0] * p + v[0] * q + w[0] * r,
        u[1] * p + v[1] * q + w[1] * r,
        u[2] * p + v[2] * q + w[2] * r,
    )
