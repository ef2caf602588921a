"""Estimators that ignore the scene: the errors that any method has to beat."""

import numpy as np

from spectralsim._base.colours import chromaticity
from spectralsim._base.types import Floats
from spectralsim.estimators._estimator import Estimator
from spectralsim.scenes import Observation, Training


class DoNothing(Estimator):
    """Always (1, 1, 1), which leaves the scene uncorrected."""

    source = "baseline"

    def estimate(self, observation: Observation) -> Floats:
        return np.ones((len(observation), 3))


class MeanLight(Estimator):
    """Always the mean chromaticity of the training lights."""

    source = "baseline"
    requires = ("training",)

    def learn(self, training: Training) -> None:
        self._light = chromaticity(training.lights).mean(axis=0)

    def estimate(self, observation: Observation) -> Floats:
        return np.tile(self._light, (len(observation), 1))
