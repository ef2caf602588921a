"""One feasible set as a solid: its faces, its best point, and samples for integrals over it.

The set contains zero and is convex, so it is a fan of tetrahedra from zero to its faces.
"""

import functools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from spectralsim._base.compiled import FINITE, compiled, subroutine
from spectralsim._base.types import Floats
from spectralsim.estimators._gamut.envelope import Cells, faces_of
from spectralsim.estimators._gamut.feasible import FeasibleSets, stacked
from spectralsim.estimators._gamut.hulls import through_black
from spectralsim.estimators._gamut.simplex import Vector

_TOLERANCE = 1e-9
_USUAL_CELLS = 512
# The number of samples to aim for, and the limits on how finely a triangle's side is divided.
_SAMPLES, _COARSEST, _FINEST = 1600, 4, 12


@functools.cache
def _triangle_samples(side: int) -> Floats:
    """Barycentric centres of the side^2 equal triangles that tile a triangle."""
    centres = [
        (i + third, j + third)
        for third, end in ((1 / 3, side), (2 / 3, side - 1))
        for i in range(end)
        for j in range(end - i)
    ]
    shares = np.array(centres) / side
    return np.column_stack([shares, 1 - shares.sum(axis=1)])


@dataclass(frozen=True, eq=False)
class Polytope:
    """The maps `d` with `rows @ d <= 1`, in the cone that has the `rays` as its edges.

    Its `faces`, (triangles, 3, 3), are those that do not pass through zero.
    """

    faces: Floats
    rows: Floats
    rays: Floats

    @classmethod
    def each(cls, sets: FeasibleSets, largest: Floats) -> Iterator["Polytope | None"]:
        """Each scene's set, given its map of largest trace. None if it has no volume."""
        # The cone limits the map itself, so it acts as one more gamut for the point (1, 1, 1).
        facets = [*sets.facets, through_black(sets.cone)]
        groups = [*sets.points, np.ones((len(sets), 1, 3))]
        gamuts = np.repeat(np.arange(len(groups)), [each.shape[1] for each in groups])
        walls = stacked([through_black(each)[:3] for each in facets])
        caps = stacked([each[:3, each[3] > 0] / each[3, each[3] > 0] for each in facets])
        cells = Cells.allocate(_USUAL_CELLS, (len(gamuts) + 3) * caps.shape[2])
        for points, trace in zip(np.concatenate(groups, axis=1), largest.sum(axis=1), strict=True):
            if not trace > 0:
                yield None
                continue
            while not (found := faces_of(points, gamuts, walls, caps, trace, cells))[0]:
                cells = Cells.allocate(2 * len(cells.sizes), cells.rows.shape[1])
            yield cls(*found[1:]) if _samples(found[1], _triangle_samples(1))[1].any() else None

    def samples(self, *, only_centres: bool = False) -> tuple[Floats, Floats]:
        """Points on the faces, (3, count), and the volume between each one's patch and zero."""
        side = min(max(round((_SAMPLES / len(self.faces)) ** 0.5), _COARSEST), _FINEST)
        return _samples(self.faces, _triangle_samples(1 if only_centres else side))

    def leave_out(self, points: Floats, volumes: Floats, slack: float) -> None:
        """Zero the volume of each sample that lies in this set when scaled by `1 + slack`."""
        _leave_out(points, volumes, self.rows, self.rays, 1 / (1 + slack))

    def surface(self) -> Floats:
        """All its triangles, with those through zero."""
        corners = np.vstack([self.faces.reshape(-1, 3), np.zeros(3)])
        try:
            return corners[ConvexHull(corners).simplices]
        except QhullError:  # It is a sliver.
            return self.faces


@subroutine()
def _determinant(face: Floats) -> float:
    (a, b, c), (d, e, f), (g, h, i) = _corners(face)
    return a * (e * i - f * h) + b * (f * g - d * i) + c * (d * h - e * g)


@subroutine()
def _corners(face: Floats) -> tuple[Vector, Vector, Vector]:
    return (
        (face[0, 0], face[0, 1], face[0, 2]),
        (face[1, 0], face[1, 1], face[1, 2]),
        (face[2, 0], face[2, 1], face[2, 2]),
    )


@compiled(fastmath=FINITE)
def _samples(faces: Floats, shares: Floats) -> tuple[Floats, Floats]:
    points, volumes = np.empty((3, len(faces) * len(shares))), np.empty(len(faces) * len(shares))
    for index, face in enumerate(faces):
        volume, start = abs(_determinant(face)) / 6 / len(shares), index * len(shares)
        for sample in range(len(shares)):
            volumes[start + sample] = volume
        for axis in range(3):
            a, b, c, own = face[0, axis], face[1, axis], face[2, axis], points[axis, start:]
            for sample in range(len(shares)):
                own[sample] = shares[sample, 0] * a + shares[sample, 1] * b + shares[sample, 2] * c
    return points, volumes


@compiled(fastmath=FINITE)
def _leave_out(points: Floats, volumes: Floats, rows: Floats, rays: Floats, reach: float) -> None:
    reds, greens, blues, beyond = points[0], points[1], points[2], np.zeros(len(volumes))
    for side in range(len(rows) + len(rays)):
        if side < len(rows):
            x, y, z, limit = rows[side, 0], rows[side, 1], rows[side, 2], reach
        else:
            x, y, z = _cross(rays[side - len(rows)], rays[side - len(rows) - 1])
            if max(abs(x), abs(y), abs(z)) <= _TOLERANCE:
                continue
            limit = 0.0
        for sample in range(len(volumes)):
            value = x * reds[sample] + y * greens[sample] + z * blues[sample] - limit
            beyond[sample] = max(beyond[sample], value)
    for sample in range(len(volumes)):
        volumes[sample] *= beyond[sample] > 0


@compiled()
def largest_product(faces: Floats) -> Floats:
    """The map of largest product: a corner, or a stationary point of an edge or a face."""
    best, point = np.zeros(3), np.empty(3)
    for face in faces:
        for corner in range(3):
            start, end = face[corner], face[(corner + 1) % 3]
            (x, y, z), (u, v, w) = _corners(face)[corner], _step(start, end)
            # The product's slope along the edge is a t^2 + b t + c, and falls through zero at t.
            a, b = 3 * u * v * w, 2 * (x * v * w + u * y * w + u * v * z)
            c = u * y * z + x * v * z + x * y * w
            t = 2 * c / (np.sqrt(max(b * b - 4 * a * c, 0.0)) - b)
            t = t if 0 < t < 1 else 0.0
            point[0], point[1], point[2] = x + t * u, y + t * v, z + t * w
            _keep_better(point, best)
        if _stationary_point(face, point):
            _keep_better(point, best)
    return best


@subroutine()
def _step(start: Floats, end: Floats) -> Vector:
    return end[0] - start[0], end[1] - start[1], end[2] - start[2]


@subroutine()
def _cross(first: Vector | Floats, second: Vector | Floats) -> Vector:
    a, b, c, x, y, z = first[0], first[1], first[2], second[0], second[1], second[2]
    return b * z - c * y, c * x - a * z, a * y - b * x


@subroutine()
def _stationary_point(face: Floats, point: Floats) -> bool:
    """Write where the product is largest on the face's plane, and say if that is on the face."""
    determinant, corners = _determinant(face), _corners(face)
    normal = _cross(_step(face[0], face[1]), _step(face[0], face[2]))
    for axis in range(3):
        point[axis] = determinant / (3 * normal[axis])
    for corner in range(3):
        x, y, z = _cross(corners[corner], corners[(corner + 1) % 3])
        if not (x * point[0] + y * point[1] + z * point[2]) * determinant > 0:
            return False
    # A sliver's plane is decided by rounding errors, so it is not used.
    return abs(determinant) > _TOLERANCE * (face[0, 0] + face[0, 1] + face[0, 2]) ** 3


@subroutine()
def _keep_better(point: Floats, best: Floats) -> None:
    if point[0] * point[1] * point[2] > best[0] * best[1] * best[2]:
        best[0], best[1], best[2] = point[0], point[1], point[2]
