"""The faces of one feasible set, from its very many constraints.

The set holds zero and is convex, so it is known by how far it reaches in each direction. Directions
`u` are maps of trace 1. The constraints through zero cut their triangle down to a polygon. Each
other one is a row `a` with `a @ d <= 1`, and owns the cell of the polygon where `a @ u` is largest.
"""

from typing import NamedTuple

import numpy as np

from spectralsim._base.compiled import FINITE, compiled, subroutine
from spectralsim._base.types import Floats, Ints
from spectralsim.estimators._gamut.simplex import tagged, untagged

_VIOLATED, _SAME = 1 + 1e-9, 1e-12
# A few rounds on the scene's outermost points bound the set well enough to rule out most rows.
_FIRST_ROUNDS, _ALL_ROUNDS = 3, 10_000
_OVERFLOW = -1

# Bounds (r, g, b, s) on the feasible maps d: d <= (r, g, b), and sum(d / (r, g, b)) <= 3 - s.
_Box = tuple[float, float, float, float]


class Cells(NamedTuple):
    """Work arrays. Cell `k` has `sizes[k]` of the `corners[k]`, and the row `owners[k]`.

    The first cell is the whole polygon and has no owner. `rows` is (4, constraints): three
    components, and the largest value at any corner. `listed` holds a round's corners, which are
    then overwritten by the rows that they violate.
    """

    corners: Floats
    sizes: Ints
    owners: Floats
    listed: Floats
    scratch: Floats
    rows: Floats

    @classmethod
    def allocate(cls, cells: int, constraints: int) -> "Cells":
        width = cells // 8
        return cls(
            np.empty((cells, width, 3)),
            np.empty(cells, np.int64),
            np.empty((cells, 3)),
            np.empty((cells, 3)),
            np.empty((width, 3)),
            np.empty((4, constraints)),
        )


@compiled()
def faces_of(
    points: Floats, gamuts: Ints, walls: Floats, caps: Floats, trace: float, cells: Cells
) -> tuple[bool, Floats, Floats, Floats]:
    """Whether `cells` was large enough, the triangles, (count, 3, 3), their rows, and the polygon.

    Point `i` must map to a colour `c` with `c @ walls[gamuts[i]] <= 0` and `c @ caps[gamuts[i]]
    <= 1`. No feasible map's trace is above `trace`.
    """
    count = _partition(points, gamuts, walls, caps, trace, cells)
    triangles = faces = 0
    for cell in range(1, count):
        triangles += max(cells.sizes[cell] - 2, 0)
        faces += cells.sizes[cell] > 0
    found, rows = np.empty((triangles, 3, 3)), np.empty((faces, 3))
    polygon = np.empty((cells.sizes[0] if count > 0 else 0, 3))
    _copy(cells.corners[0], polygon, len(polygon))
    triangles = faces = 0
    for cell in range(1, count):
        if cells.sizes[cell]:
            _copy(cells.owners[cell:], rows[faces:], 1)
            faces += 1
        for last in range(2, cells.sizes[cell]):
            for index, corner in enumerate((0, last - 1, last)):
                for axis, value in enumerate(_boundary_point(cells, cell, corner)):
                    found[triangles, index, axis] = value
            triangles += 1
    return count != _OVERFLOW, found, rows, polygon


@subroutine()
def _partition(
    points: Floats, gamuts: Ints, walls: Floats, caps: Floats, trace: float, cells: Cells
) -> int:
    """Fills in the cells, and counts them."""
    polygon, sides = cells.corners[0], 3
    for corner in range(3):
        cells.owners[1, corner] = 1 / trace
        for axis in range(3):
            polygon[corner, axis] = corner == axis
    for point in range(len(points)):
        r, g, b, own = points[point, 0], points[point, 1], points[point, 2], walls[gamuts[point]]
        for wall in range(own.shape[1]):
            if sides == len(polygon):
                return _OVERFLOW
            x, y, z = own[0, wall] * r, own[1, wall] * g, own[2, wall] * b
            sides = _clip(polygon, sides, x, y, z, cells.scratch)
    _copy(polygon, cells.corners[1], sides)
    cells.sizes[0] = cells.sizes[1] = sides
    if not caps.shape[2]:
        return 2

    box, active = (trace, trace, trace, 2.0), 0
    for axis in range(3):
        outermost, most = 0, 0.0
        for point in range(len(points) - 1):
            if abs(points[point, axis]) > most:
                outermost, most = point, abs(points[point, axis])
        active = _list_rows(points[outermost], caps[gamuts[outermost]], box, cells.rows, active)
    count = _refine(cells, 2, active, _FIRST_ROUNDS)
    if count == _OVERFLOW:
        return _OVERFLOW
    box, active = _box_around(cells, count), 0
    for point in range(len(points)):
        active = _list_rows(points[point], caps[gamuts[point]], box, cells.rows, active)
    return _refine(cells, count, active, _ALL_ROUNDS)


@subroutine()
def _box_around(cells: Cells, count: int) -> _Box:
    red = green = blue = fullest = 0.0
    for cell in range(1, count):
        for corner in range(cells.sizes[cell]):
            x, y, z = _boundary_point(cells, cell, corner)
            red, green, blue = max(red, x), max(green, y), max(blue, z)
    for cell in range(1, count):
        for corner in range(cells.sizes[cell]):
            x, y, z = _boundary_point(cells, cell, corner)
            fullest = max(fullest, x / red + y / green + z / blue)
    return red, green, blue, 3 - fullest


@subroutine(fastmath=FINITE)
def _list_rows(point: Floats, caps: Floats, box: _Box, rows: Floats, active: int) -> int:
    """Add those of a point's rows that some map in the `box` would violate."""
    r, g, b = point[0] * box[0], point[1] * box[1], point[2] * box[2]
    if r == 0 and g == 0 and b == 0:
        return active
    largest = rows[3, active:]
    # Most points have no such row. Counting them first is quick, since that loop vectorises.
    found = 0
    for cap in range(caps.shape[1]):
        x, y, z = max(caps[0, cap] * r, 0), max(caps[1, cap] * g, 0), max(caps[2, cap] * b, 0)
        largest[cap] = x + y + z - box[3] * min(x, y, z)
        found += largest[cap] > _VIOLATED
    for cap in range(caps.shape[1] if found else 0):
        if largest[cap] > _VIOLATED:
            for axis in range(3):
                rows[axis, active] = caps[axis, cap] * point[axis]
            active += 1
    return active


@subroutine()
def _refine(cells: Cells, count: int, active: int, rounds: int) -> int:
    """Few rows matter, so add only the one that each corner violates most, until none does.

    Only the newest cells have new corners. A row that no corner violates is dropped.
    """
    rows, tried = cells.rows, 1
    for _ in range(rounds):
        for row in range(active):
            rows[3, row] = 0
        corners, cuts = _list_corners(cells, tried, count), 0
        if corners == _OVERFLOW:
            return _OVERFLOW
        for corner in cells.listed[:corners]:
            worst = _most_violated(rows, active, corner)
            if worst >= 0:
                for axis in range(3):
                    cells.listed[cuts, axis] = rows[axis, worst]
                cuts += 1
        tried, kept = count, 0
        for row in range(active):
            rows[0, kept], rows[1, kept], rows[2, kept] = rows[0, row], rows[1, row], rows[2, row]
            kept += rows[3, row] > _VIOLATED
        active = kept
        for cut in range(cuts):
            count = _add(cells, count, cells.listed[cut])
            if count == _OVERFLOW:
                return _OVERFLOW
        if count == tried:
            break
    return count


@subroutine()
def _list_corners(cells: Cells, first: int, end: int) -> int:
    """List the corners of cells `first` to `end`, without the repeats where cells meet."""
    listed, count = cells.listed, 0
    for cell in range(first, end):
        for corner in range(cells.sizes[cell]):
            x, y, z = _boundary_point(cells, cell, corner)
            near = _SAME * (x + y + z)
            for old in listed[:count]:
                if abs(old[0] - x) < near and abs(old[1] - y) < near and abs(old[2] - z) < near:
                    break
            else:
                if count == len(listed):
                    return _OVERFLOW
                listed[count, 0], listed[count, 1], listed[count, 2] = x, y, z
                count += 1
    return count


@subroutine(fastmath=FINITE)
def _most_violated(rows: Floats, active: int, corner: Floats) -> int:
    reds, greens, blues, largest = rows[0], rows[1], rows[2], rows[3]
    x, y, z = corner[0], corner[1], corner[2]
    most = 0
    for row in range(active):
        value = reds[row] * x + greens[row] * y + blues[row] * z
        largest[row] = max(largest[row], value)
        most = max(most, tagged(value - _VIOLATED, row))
    return untagged(most)


@subroutine()
def _add(cells: Cells, count: int, row: Floats) -> int:
    """Give the row the directions in which it is largest, and count the cells again."""
    corners, sizes, owners = cells.corners, cells.sizes, cells.owners
    if count == len(sizes):
        return _OVERFLOW
    for cell in range(count - 1, 0, -1):
        if row[0] == owners[cell, 0] and row[1] == owners[cell, 1] and row[2] == owners[cell, 2]:
            return count
    own, sides, gains = corners[count], sizes[0], False
    _copy(corners[0], own, sides)
    for cell in range(1, count):
        x, y, z = row[0] - owners[cell, 0], row[1] - owners[cell, 1], row[2] - owners[cell, 2]
        highest = 0.0
        for corner in range(sizes[cell]):
            u, v, w = corners[cell, corner, 0], corners[cell, corner, 1], corners[cell, corner, 2]
            highest = max(highest, x * u + y * v + z * w)
        if highest > 0:
            if max(sides, sizes[cell]) == len(own):
                return _OVERFLOW
            sizes[cell] = _clip(corners[cell], sizes[cell], x, y, z, cells.scratch)
            sides, gains = _clip(own, sides, -x, -y, -z, cells.scratch), True
    sizes[count] = sides
    owners[count, 0], owners[count, 1], owners[count, 2] = row[0], row[1], row[2]
    return count + gains


@subroutine()
def _boundary_point(cells: Cells, cell: int, corner: int) -> tuple[float, float, float]:
    """The map at which the set ends, in the direction of a cell's corner."""
    u, a = cells.corners[cell, corner], cells.owners[cell]
    reach = 1 / (a[0] * u[0] + a[1] * u[1] + a[2] * u[2])
    return u[0] * reach, u[1] * reach, u[2] * reach


@subroutine()
def _clip(polygon: Floats, sides: int, x: float, y: float, z: float, scratch: Floats) -> int:
    """Cut the polygon to `(x, y, z) @ u <= 0` in index, and count its corners again."""
    before = highest = 0.0
    for corner in range(sides):
        before = x * polygon[corner, 0] + y * polygon[corner, 1] + z * polygon[corner, 2]
        highest = max(highest, before)
    if highest == 0:
        return sides
    count, last = 0, sides - 1
    for corner in range(sides):
        height = x * polygon[corner, 0] + y * polygon[corner, 1] + z * polygon[corner, 2]
        if (height < 0 < before or before < 0 < height) and count < len(scratch):
            share = before / (before - height)
            for axis in range(3):
                start = polygon[last, axis]
                scratch[count, axis] = start + share * (polygon[corner, axis] - start)
            count += 1
        if height <= 0 and count < len(scratch):
            for axis in range(3):
                scratch[count, axis] = polygon[corner, axis]
            count += 1
        last, before = corner, height
    _copy(scratch, polygon, count)
    return count if count >= 3 else 0


@subroutine()
def _copy(source: Floats, target: Floats, count: int) -> None:
    for index in range(count):
        for axis in range(3):
            target[index, axis] = source[index, axis]
