"""The light as a mean, a maximum, or a norm between the two."""

from dataclasses import dataclass

import numpy as np

from spectralsim._base.types import Floats, Norm
from spectralsim.estimators._estimates import Estimates
from spectralsim.estimators._estimator import Estimator
from spectralsim.scenes import Observation, Training


def minkowski(values: Floats, p: float) -> Floats:
    """(scenes, 3): the p-norm over the samples of (scenes, samples, 3). Negatives count as zero."""
    channels = np.maximum(values.transpose(0, 2, 1), 0, order="C")
    peaks = channels.max(axis=2, initial=0).astype(np.float64)
    if np.isinf(p):
        return peaks
    # Scaled first, so that a high power neither overflows nor vanishes.
    channels /= np.where(peaks > 0, peaks, 1)[..., None]
    channels **= p
    return peaks * channels.sum(axis=2, dtype=np.float64) ** (1 / p)


def _total(observation: Observation) -> Floats:
    # Noise is summed with its sign, so that it averages out.
    return np.maximum(np.einsum("snc->sc", observation.responses, dtype=np.float64), 0)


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
    """The Minkowski `p`-norm of the responses: grey world at 1, max-RGB at infinity."""

    source = "Finlayson and Trezzi 2004; matches van de Weijer's code's output"

    p: Norm = 6.0

    def estimate(self, observation: Observation) -> Floats:
        return minkowski(observation.responses, self.p)
