"""Support-vector machines with a Gaussian kernel, fitted by scikit-learn and kept as arrays."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from spectralsim._base.types import Floats


@dataclass(frozen=True, eq=False)
class SupportVectors:
    """Several machines on the same `points`, with `weights`, (points, machines)."""

    points: Floats
    weights: Floats
    intercepts: Floats

    @classmethod
    def regressions(cls, points: Floats, targets: Floats) -> "SupportVectors":
        """One for each column of `targets`. The points' columns should have unit variance."""
        from sklearn.svm import SVR

        weights, intercepts = np.zeros(targets.shape), np.zeros(targets.shape[1])
        for column, target in enumerate(targets.T):
            machine = SVR(gamma=1 / points.shape[1]).fit(points, target)
            weights[machine.support_, column] = machine.dual_coef_[0]
            intercepts[column] = machine.intercept_[0]
        return cls(points, weights, intercepts)

    def predict(self, queries: Floats) -> Floats:
        """(queries, machines)."""
        kernel = np.exp(-cdist(queries, self.points, "sqeuclidean") / self.points.shape[1])
        return kernel @ self.weights + self.intercepts
