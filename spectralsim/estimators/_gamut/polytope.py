"""One feasible set as a solid: its corners, and integrals over it.

The set contains zero and is convex, so it is a fan of tetrahedra from zero to its faces.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull, HalfspaceIntersection, QhullError

from spectralsim._base.colours import unit
from spectralsim._base.compiled import compiled
from spectralsim._base.types import Bools, Floats
from spectralsim.estimators._gamut.feasible import FeasibleSets
from spectralsim.estimators._gamut.hulls import extremes, through_black
from spectralsim.estimators._gamut.simplex import excess_over, most_violated

_TOLERANCE = 1e-9
_MOST_ROUNDS = 100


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


_SAMPLES = _triangle_samples(5)


@dataclass(frozen=True, eq=False)
class Polytope:
    """`rows @ d <= offsets` without most redundant rows, and its faces, (triangles, 3, 3)."""

    rows: Floats
    offsets: Floats
    faces: Floats

    @classmethod
    def of(cls, sets: FeasibleSets, scene: int, largest: Floats) -> "Polytope | None":
        """One scene's set, given its map of largest trace. None if it is too thin for a volume."""
        size = sets.size(scene)
        points = [extremes(each[scene] / size) for each in sets.points]
        on_chromaticity = [
            (own[:, None] * through_black(facets)[:3].T).reshape(-1, 3)
            for own, facets in zip(points, sets.facets, strict=True)
        ]
        cone = _clipped_triangle(np.vstack([through_black(sets.cone)[:3].T, *on_chromaticity]))
        if len(cone) < 3:
            return None
        sides = np.cross(np.roll(cone, -1, axis=0), cone)
        sides = unit(sides[np.abs(sides).max(axis=1) > _TOLERANCE])
        trace = largest.sum() * size
        kept = np.vstack([np.c_[sides, np.zeros(len(sides))], [1, 1, 1, -trace]])
        inside = 0.5 * trace * cone.mean(axis=0)
        try:
            # Few rows matter, so add only the one that each corner violates most, until none does.
            for _ in range(_MOST_ROUNDS):
                corners = HalfspaceIntersection(kept, inside).intersections
                cuts = []
                for gamut, facets in enumerate(sets.facets):
                    rows, points[gamut] = _cuts(corners, points[gamut], facets, _TOLERANCE * trace)
                    cuts.append(rows)
                if not any(map(len, cuts)):
                    faces = corners[ConvexHull(corners).simplices]
                    return cls(kept[:, :3] * size, -kept[:, 3], faces / size)
                kept = np.vstack([kept, np.unique(np.concatenate(cuts), axis=0)])
                caps = kept[kept[:, 3] < 0]
                inside *= 0.5 / (caps[:, :3] @ inside / -caps[:, 3]).max()
        except QhullError:
            pass
        return None

    def samples(self) -> tuple[Floats, Floats]:
        """Points on the faces, and the volume between each one's patch and zero."""
        volumes = np.abs(np.linalg.det(self.faces)) / 6
        solid = volumes > _TOLERANCE * volumes.max()
        points = (_SAMPLES @ self.faces[solid]).reshape(-1, 3)
        return points, np.repeat(volumes[solid] / len(_SAMPLES), len(_SAMPLES))

    def contains(self, points: Floats, slack: float = 0.0) -> Bools:
        """Whether each point, grown by the share `slack`, is in the set."""
        room = _TOLERANCE * np.abs(points).max() * (self.offsets == 0)
        return np.asarray(((1 + slack) * points @ self.rows.T <= self.offsets + room).all(axis=1))


@compiled()
def _cuts(corners: Floats, points: Floats, facets: Floats, room: float) -> tuple[Floats, Floats]:
    """The row that each corner violates most, and the points that some corner takes outside.

    The other points stay inside for every map in the corners' hull, so they are done with.
    """
    rows, worst = np.zeros((len(corners), 4)), np.full(len(corners), room)
    outside = np.zeros(len(points), np.bool_)
    for point in range(len(points)):
        r, g, b = points[point]
        for corner in range(len(corners)):
            x, y, z = r * corners[corner, 0], g * corners[corner, 1], b * corners[corner, 2]
            facet = most_violated(facets, x, y, z)
            if facet < 0:
                continue
            excess = excess_over(facets, facet, x, y, z)
            outside[point] |= excess > room
            if excess > worst[corner]:
                worst[corner] = excess
                rows[corner, :3] = facets[:3, facet] * points[point]
                rows[corner, 3] = -facets[3, facet]
    return rows[worst > room], points[outside]


@compiled()
def _clipped_triangle(rows: Floats) -> Floats:
    """The corners, anticlockwise, of the maps of trace 1 that satisfy `rows @ d <= 0`."""
    corners = np.eye(3)
    for row in rows:
        heights = corners[:, 0] * row[0] + corners[:, 1] * row[1] + corners[:, 2] * row[2]
        if not (heights > 0).any():
            continue
        clipped, count = np.empty((2 * len(corners), 3)), 0
        for this in range(len(corners)):
            following = (this + 1) % len(corners)
            if heights[this] <= 0:
                clipped[count] = corners[this]
                count += 1
            if heights[this] * heights[following] < 0:
                share = heights[this] / (heights[this] - heights[following])
                clipped[count] = corners[this] + share * (corners[following] - corners[this])
                count += 1
        corners = clipped[:count].copy()
    return corners
