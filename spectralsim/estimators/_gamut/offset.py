"""Gamut mapping under the diagonal-offset model (Gijsenij 2010, eq. 7)."""

from dataclasses import dataclass

import numpy as np

from spectralsim._base.types import Floats, Positive
from spectralsim.estimators._derivatives import Sigma
from spectralsim.estimators._estimates import Estimates, Status
from spectralsim.estimators._estimator import Estimator
from spectralsim.estimators._gamut import hulls, offset_simplex
from spectralsim.estimators._gamut.features import canonical_points, corners_of_each, scene_points
from spectralsim.estimators._gamut.mapping import dark_margin
from spectralsim.estimators._gamut.selection import CVXPY_EMPTY_TRACE, Solver
from spectralsim.estimators._samples import DARK
from spectralsim.scenes import Observation, Training


@dataclass(kw_only=True, eq=False)
class OffsetGamut(Estimator):
    """Gamut mapping with an offset added after the diagonal map.

    Where no map is worth the offset that it needs, the estimate is the canonical light.

    Attributes:
        weight: the map's trace is maximised, less this times the offset's L1 norm.
        sigma, solver, tolerate_dark: as for `Gamut`.
    """

    source = "Finlayson, Hordley and Xu 2005 (second-hand)"
    requires = ("training",)

    weight: Positive = 10.0
    sigma: Sigma = 0.0
    solver: Solver = "compiled"
    tolerate_dark: bool = True

    def learn(self, training: Training) -> None:
        self._canonical = training.canonical
        self._facets = hulls.facets_of(canonical_points(training, "f", self.sigma))

    def estimate(self, observation: Observation) -> Estimates:
        tolerates = self.tolerate_dark and observation.shape is not None
        facets = hulls.moved_out(self._facets, dark_margin(observation) * tolerates)
        points = corners_of_each(scene_points(observation, "f", self.sigma, DARK * tolerates))
        sizes = np.abs(points).max(axis=(1, 2))
        points /= np.where(sizes > 0, sizes, 1)[:, None, None]
        if self.solver == "cvxpy":
            maps = np.array([self._as_stated(each[each.any(axis=1)], facets) for each in points])
        else:
            maps = offset_simplex.solve(points, facets, hulls.POSITIVE_MAPS, self.weight)
        maps[sizes == 0] = np.nan
        is_empty = maps.sum(axis=1) < CVXPY_EMPTY_TRACE
        maps[is_empty] = 1
        return Estimates(self._canonical / maps, np.where(is_empty, Status.EMPTY, Status.OK))

    def _as_stated(self, points: Floats, facets: Floats) -> Floats:
        from spectralsim.estimators._gamut import programs

        normals = facets[:3].T
        rows = np.block(
            [
                [hulls.POSITIVE_MAPS[:3].T, np.zeros((3, 3))],
                [(points[:, None] * normals).reshape(-1, 3), np.tile(normals, (len(points), 1))],
            ]
        )
        offsets = np.r_[np.zeros(3), np.tile(facets[3], len(points))]
        return programs.solve(programs.diagonal_offset(self.weight), rows, offsets)[:3]
