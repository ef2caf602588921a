"""Feasible sets: the diagonal maps that take a scene's points inside a gamut (Gijsenij, eq. 9)."""

from dataclasses import dataclass

import numpy as np

from spectralsim._base.types import Floats
from spectralsim.estimators._gamut import simplex


@dataclass(frozen=True, eq=False)
class FeasibleSets:
    """A batch's feasible sets. With several gamuts, each is their intersection.

    Attributes:
        points: for each gamut, (scenes, points, 3).
        facets: for each gamut, (4, facets).
        cone: (4, facets) that the map itself must satisfy.
    """

    points: list[Floats]
    facets: list[Floats]
    cone: Floats

    def __len__(self) -> int:
        return len(self.points[0])

    def largest_trace(self) -> Floats:
        """(scenes, 3) maps; zero where a set is empty."""
        counts = [points.shape[1] for points in self.points]
        return simplex.solve(
            np.concatenate(self.points, axis=1).reshape(-1, 3),
            np.tile(np.repeat(np.arange(len(counts), dtype=np.int16), counts), len(self)),
            np.arange(len(self) + 1) * sum(counts),
            stacked(self.facets),
            np.ascontiguousarray(self.cone),
        )

    def size(self, scene: int) -> float:
        """The scene's largest value. Dividing by it makes the program the same at any exposure."""
        return max(float(np.abs(points[scene]).max(initial=0)) for points in self.points)

    def written_out(self, scene: int) -> tuple[Floats, Floats]:
        """`rows @ d <= offsets`, one row a point and facet, where `d` is the map times `size`."""
        size = self.size(scene)
        rows, offsets = [self.cone[:3].T], [self.cone[3]]
        for points, facets in zip(self.points, self.facets, strict=True):
            own = points[scene][points[scene].any(axis=1)] / size
            rows.append((own[:, None, :] * facets[:3].T).reshape(-1, 3))
            offsets.append(np.tile(facets[3], len(own)))
        return np.concatenate(rows), np.concatenate(offsets)


def stacked(facets: list[Floats]) -> Floats:
    """(gamuts, 4, facets), padded with facets that every colour satisfies."""
    # A multiple of 16 lets the solvers' loops run wholly in vector instructions.
    width = -(-max(each.shape[1] for each in facets) // 16) * 16
    whole = np.zeros((len(facets), len(facets[0]), width))
    for padded, own in zip(whole, facets, strict=True):
        padded[:, : own.shape[1]] = own
    return whole
