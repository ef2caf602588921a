"""The corners of a cloud of colours, by Quickhull (Barber, Dobkin and Huhdanpaa 1996).

Only decisions that rounding cannot overturn are acted on. A point that lies too nearly in the
plane of a face is set aside and kept, so the mesh is always exactly convex, and a point is dropped
only if it is within the hull of others.
"""

import numpy as np

from spectralsim._base.compiled import compiled, subroutine
from spectralsim._base.types import Bools, Floats, Ints

# Bounds the rounding error of a height, as a share of the product of the lengths in it.
_ROUNDING = 4e-15
# The plane of a triangle with a smaller sine than this is not known well enough.
_THINNEST = 1e-8
_NONE = -1

# A face's normal, not of unit length; its offset; and the tolerance on heights above it.
_Plane = tuple[float, float, float, float, float]


@compiled()
def outer_points(points: Floats) -> tuple[Bools, bool]:
    """A mask of the hull's vertices, and whether it is sure to hold no other points."""
    count, scale = len(points), 0.0
    for point in range(count):
        scale = max(scale, abs(points[point, 0]), abs(points[point, 1]), abs(points[point, 2]))
    kept = np.zeros(count, np.bool_)
    # A face's corners run anticlockwise, and link k is the face across the edge from corner k.
    corners = np.empty((3 * count + 4, 3), np.int64)
    links, planes = np.empty_like(corners), np.empty((len(corners), 5))
    if count < 4 or not _first_tetrahedron(points, scale, corners, links, planes):
        return ~kept, False

    # Each face heads a list of points that are above it. `seen` is the last point that saw it.
    first, seen = np.empty(len(corners), np.int64), np.empty(len(corners), np.int64)
    following, heights = np.arange(1, count + 1), np.empty(count)
    visible, new_faces = np.empty(len(corners), np.int64), np.empty(count, np.int64)
    free, horizon = np.empty(len(corners), np.int64), np.empty((count, 3), np.int64)
    starting_at = np.empty(count, np.int64)
    following[-1], lists = _NONE, (first, following, heights)
    for face in range(4):
        first[face], seen[face], new_faces[face] = _NONE, _NONE, face
    _assign(points, 0, new_faces[:4], corners, planes, lists, kept)

    used, freed, face, finished = 4, 0, 0, 0
    while finished < used:
        if first[face] == _NONE:
            face, finished = (face + 1) % used, finished + 1
            continue
        finished, eye = 0, _take_highest(face, first, following, heights)
        visible[0] = face
        covered, edges = _horizon(
            points, scale, eye, corners, links, planes, seen, visible, horizon
        )
        if not edges:
            kept[eye] = True
            continue
        for edge in range(edges):
            if freed:
                freed -= 1
                new = free[freed]
            else:
                new, used = used, used + 1
            start, end, outer = horizon[edge, 0], horizon[edge, 1], horizon[edge, 2]
            _set_face(points, scale, new, start, end, eye, corners, planes)
            new_faces[edge], starting_at[start], first[new], seen[new] = new, new, _NONE, _NONE
            links[new, 0] = outer
            for side in range(3):
                if corners[outer, side] == end:
                    links[outer, side] = new
        for new in new_faces[:edges]:
            after = starting_at[corners[new, 1]]
            links[new, 1], links[after, 2] = after, new
        for old in visible[:covered]:
            _assign(points, first[old], new_faces[:edges], corners, planes, lists, kept)
            first[old], corners[old, 0], free[freed] = _NONE, _NONE, old
            freed += 1
    is_exact = not kept.any()
    for face in range(used):
        if corners[face, 0] != _NONE:
            kept[corners[face, 0]] = kept[corners[face, 1]] = kept[corners[face, 2]] = True
    return kept, is_exact


@subroutine()
def _plane(points: Floats, scale: float, a: int, b: int, c: int) -> _Plane:
    x, y, z = points[a, 0], points[a, 1], points[a, 2]
    ux, uy, uz = points[b, 0] - x, points[b, 1] - y, points[b, 2] - z
    vx, vy, vz = points[c, 0] - x, points[c, 1] - y, points[c, 2] - z
    nx, ny, nz = uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx
    lengths = (abs(ux) + abs(uy) + abs(uz)) * (abs(vx) + abs(vy) + abs(vz))
    is_thin = not abs(nx) + abs(ny) + abs(nz) > _THINNEST * lengths
    return nx, ny, nz, nx * x + ny * y + nz * z, np.inf if is_thin else _ROUNDING * lengths * scale


@subroutine()
def _set_face(
    points: Floats, scale: float, face: int, a: int, b: int, c: int, corners: Ints, planes: Floats
) -> None:
    corners[face, 0], corners[face, 1], corners[face, 2] = a, b, c
    for index, value in enumerate(_plane(points, scale, a, b, c)):
        planes[face, index] = value


@subroutine()
def _height(planes: Floats, face: int, x: float, y: float, z: float) -> float:
    return planes[face, 0] * x + planes[face, 1] * y + planes[face, 2] * z - planes[face, 3]


@subroutine()
def _first_tetrahedron(
    points: Floats, scale: float, corners: Ints, links: Ints, planes: Floats
) -> bool:
    """Makes four large faces, unless the points are flat."""
    a = b = c = d = 0
    low, high, widest, tallest = np.inf, -np.inf, 0.0, 0.0
    for point in range(len(points)):
        along = points[point, 0] + points[point, 1] + points[point, 2]
        if along < low:
            a, low = point, along
        if along > high:
            b, high = point, along
    for point in range(len(points)):
        nx, ny, nz, _, _ = _plane(points, scale, a, b, point)
        if nx * nx + ny * ny + nz * nz > widest:
            c, widest = point, nx * nx + ny * ny + nz * nz
    nx, ny, nz, offset, tolerance = _plane(points, scale, a, b, c)
    for point in range(len(points)):
        height = nx * points[point, 0] + ny * points[point, 1] + nz * points[point, 2] - offset
        if abs(height) > abs(tallest):
            d, tallest = point, height
    if tallest > 0:
        a, b = b, a
    faces = (a, b, c), (b, a, d), (c, b, d), (a, c, d)
    touching = (1, 2, 3), (0, 3, 2), (0, 1, 3), (0, 2, 1)
    is_solid = abs(tallest) > tolerance
    for face in range(4):
        i, j, k = faces[face]
        _set_face(points, scale, face, i, j, k, corners, planes)
        links[face, 0], links[face, 1], links[face, 2] = touching[face]
        is_solid &= planes[face, 4] < np.inf
    return is_solid


@subroutine()
def _assign(
    points: Floats,
    point: int,
    faces: Ints,
    corners: Ints,
    planes: Floats,
    lists: tuple[Ints, Ints, Floats],
    kept: Bools,
) -> None:
    """Move each of a list of points to the first face that it is above, or drop it if inside."""
    first, following, heights = lists
    while point != _NONE:
        x, y, z, after = points[point, 0], points[point, 1], points[point, 2], following[point]
        too_close = _NONE
        for face in faces:
            height = _height(planes, face, x, y, z)
            if height > planes[face, 4]:
                following[point], first[face], heights[point] = first[face], point, height
                break
            if height >= -planes[face, 4]:
                too_close = face
        else:
            if too_close != _NONE:
                kept[point] = True
                for corner in corners[too_close]:
                    if points[corner, 0] == x and points[corner, 1] == y and points[corner, 2] == z:
                        kept[point] = False
        point = after


@subroutine()
def _take_highest(face: int, first: Ints, following: Ints, heights: Floats) -> int:
    highest = point = first[face]
    before = _NONE
    while following[point] != _NONE:
        if heights[following[point]] > heights[highest]:
            before, highest = point, following[point]
        point = following[point]
    if before == _NONE:
        first[face] = following[highest]
    else:
        following[before] = following[highest]
    return highest


@subroutine()
def _horizon(
    points: Floats,
    scale: float,
    eye: int,
    corners: Ints,
    links: Ints,
    planes: Floats,
    seen: Ints,
    visible: Ints,
    horizon: Ints,
) -> tuple[int, int]:
    """From the first `visible` face, fills in the rest and the edges around them, and counts both.

    An edge is its two ends and the face beyond it. There are none if rounding leaves any doubt.
    """
    x, y, z = points[eye, 0], points[eye, 1], points[eye, 2]
    seen[visible[0]], covered, edges, index = eye, 1, 0, 0
    while index < covered:
        face = visible[index]
        index += 1
        for side in range(3):
            other = links[face, side]
            if seen[other] == eye:
                continue
            height = _height(planes, other, x, y, z)
            if height > planes[other, 4]:
                seen[other], visible[covered] = eye, other
                covered += 1
                continue
            start, end = corners[face, side], corners[face, (side + 1) % 3]
            if height >= -planes[other, 4] or _plane(points, scale, start, end, eye)[4] == np.inf:
                return 0, 0
            horizon[edges, 0], horizon[edges, 1], horizon[edges, 2] = start, end, other
            edges += 1
    return covered, edges
