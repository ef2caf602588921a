"""Nearest neighbours among training points."""

from dataclasses import dataclass
from functools import cached_property

from scipy.spatial import KDTree

from spectralsim._base.types import Floats, Ints


@dataclass(frozen=True, eq=False)
class Neighbours:
    """Only the `points` are state, so that it can be saved; their tree is built when needed."""

    points: Floats

    def nearest(self, queries: Floats, count: int) -> Ints:
        """(queries, count) rows of the points, or all of them if there are fewer."""
        return self._tree.query(queries, list(range(1, min(count, len(self.points)) + 1)))[1]

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.points)
