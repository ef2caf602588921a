"""The light as a mean, a maximum, or a norm between the two."""

from dataclasses import dataclass

import numpy as np

from spectralsim._base.types import Floats, Norm
from spectralsim.estimators._estimates import Estimates
from spectralsim.estimators._estimator import Estimator
from spectralsim.estimators._norms import minkowski, totals
from spectralsim.scenes import Observation, Training


def _total(observation: Observation) -> Floats:
    # Noise is summed with its sign, so that it averages out.
    return np.maximum(totals(observation.responses), 0)


class MaxRGB(Estimator):
    """The largest response in each channel."""

    source = "Hordley 2006, eq. 6"

    def estimate(self, observation: Observation) -> Floats:
        return minkowski(observation.responses, np.inf)


class GreyWorld(Estimator):
    """The mean response."""

    source = "Hordley 2006, eq. 7"

    def estimate(self, observation: Observation) -> Estimates:
        return Estimates.where_found(_total(observation))


class DatabaseGreyWorld(Estimator):
    """The mean response, corrected for the colour of the mean training surface."""

    source = "Hordley 2006, eq. 8"
    requires = ("training",)

    def learn(self, training: Training) -> None:
        self._gains = training.canonical / training.colours.mean(axis=0)

    def estimate(self, observation: Observation) -> Estimates:
        return Estimates.where_found(self._gains * _total(observation))


@dataclass(kw_only=True, eq=False)
class ShadesOfGrey(Estimator):
    """The Minkowski norm of the responses.

    Attributes:
        p: its order: 1 is grey world, and infinity is max-RGB.
    """

    source = "Finlayson and Trezzi 2004; matches van de Weijer's code's output"

    p: Norm = 6.0

    def estimate(self, observation: Observation) -> Floats:
        return minkowski(observation.responses, self.p)
