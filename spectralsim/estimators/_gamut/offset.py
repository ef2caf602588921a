"""Gamut mapping under the diagonal-offset model (Gijsenij 2010, eq. 7)."""

from dataclasses import dataclass

import numpy as np

from spectralsim._base.types import Floats, Positive
from spectralsim.estimators._derivatives import Sigma
from spectralsim.estimators._estimates import Estimates, Status
from spectralsim.estimators._estimator import Estimator
from spectralsim.estimators._gamut import hulls, programs
from spectralsim.estimators._gamut.feasible import FeasibleSets
from spectralsim.estimators._gamut.features import canonical_points, scene_points
from spectralsim.estimators._gamut.selection import CVXPY_EMPTY_TRACE, Solver
from spectralsim.scenes import Observation, Training

_FIRST_ROWS = 64
_TOLERANCE = 1e-7


@dataclass(kw_only=True, eq=False)
class OffsetGamut(Estimator):
    """Maximise the map's trace, less `weight` times the L1 norm of an offset added after it.

    Where no map is worth the offset that it needs, the set counts as empty, and the estimate is
    the canonical light. cvxpy solves the program on the rows that turn out to matter, or with
    `solver = "cvxpy"` on all.
    """

    source = "Finlayson, Hordley and Xu 2005 (second-hand)"
    requires = ("training",)

    weight: Positive = 10.0
    sigma: Sigma = 0.0
    solver: Solver = "compiled"

    def learn(self, training: Training) -> None:
        self._canonical = training.canonical
        self._facets = hulls.facets_of(canonical_points(training, "f", self.sigma))

    def estimate(self, observation: Observation) -> Estimates:
        points = scene_points(observation, "f", self.sigma)
        # The plain map, with room to spare, shows which rows are likely to bind.
        roomy = FeasibleSets([points], [hulls.moved_out(self._facets, 0.02)], hulls.POSITIVE_MAPS)
        scenes = zip(points, roomy.largest_trace(), strict=True)
        maps = np.array([self._solve(*scene) for scene in scenes])
        is_empty = maps.sum(axis=1) < CVXPY_EMPTY_TRACE
        maps[is_empty] = 1
        return Estimates(self._canonical / maps, np.where(is_empty, Status.EMPTY, Status.OK))

    def _solve(self, points: Floats, guess: Floats) -> Floats:
        points = hulls.extremes(points[points.any(axis=1)])
        if not len(points):
            return np.full(3, np.nan)
        size, normals = np.abs(points).max(), self._facets[:3].T
        scaled = (points[:, None] / size * normals).reshape(-1, 3)
        rows = np.block(
            [
                [hulls.POSITIVE_MAPS[:3].T, np.zeros((3, 3))],
                [scaled, np.tile(normals, (len(points), 1))],
            ]
        )
        offsets = np.r_[np.zeros(3), np.tile(self._facets[3], len(points))]
        program = programs.diagonal_offset(self.weight)
        if self.solver == "cvxpy":
            return programs.solve(program, rows, offsets)[:3]

        excess = rows[:, :3] @ (guess * size) - offsets
        excess[:3] = np.inf
        kept = np.argsort(-excess)[:_FIRST_ROWS]
        while True:
            solution = programs.solve_prepared(program, rows[kept], offsets[kept])
            excess = rows @ solution - offsets
            excess[kept] = -np.inf
            if not (excess > _TOLERANCE).any():
                return solution[:3]
            kept = np.union1d(kept, np.argsort(-excess)[:_FIRST_ROWS])
