"""Bayesian estimation under the diagonal model, with a histogram of reflectances."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge, Le
from scipy.ndimage import gaussian_filter

from spectralsim._base.colours import largest_channel
from spectralsim._base.types import Floats, Ints, Positive, Share
from spectralsim.estimators._candidates import select_light
from spectralsim.estimators._estimator import Estimator
from spectralsim.estimators._samples import thinned
from spectralsim.scenes import Observation, Training

_SAMPLES = 256
_SMOOTHING, _PSEUDOCOUNT = 0.7, 0.01


@dataclass(kw_only=True, eq=False)
class Bayesian(Estimator):
    """The posterior mean over the training lights, from a histogram of reflectances.

    Attributes:
        bins: the histogram's side.
        clip: the quantile at which its counts are clipped, so that common colours do not dominate.
        independent: how many independent samples an image's pixels count as.
    """

    source = "Rosenberg et al. 2003; Gehler et al. 2008 (second-hand)"
    requires = ("training",)

    bins: Annotated[int, Ge(2), Le(128)] = 32
    clip: Share = 0.99
    independent: Positive = 8.0

    def learn(self, training: Training) -> None:
        self.lights_ = np.maximum(training.lights, 1e-6)
        cells = self._cells(training.colours / training.canonical)
        counts = np.bincount(cells, minlength=self._side**3)
        counts = np.minimum(counts, np.quantile(counts[counts > 0], self.clip))
        smooth = gaussian_filter(counts.reshape((self._side,) * 3).astype(float), _SMOOTHING)
        widths = np.diff((np.arange(self._side + 1) / self.bins) ** 2)
        volumes = np.einsum("i,j,k->ijk", widths, widths, widths)
        self._log_density = np.log((smooth + _PSEUDOCOUNT) / volumes).ravel()

    def estimate(self, observation: Observation) -> Floats:
        colours, used = thinned(observation.responses, observation.valid, _SAMPLES)
        counts = np.maximum(used.sum(axis=1), 1)
        peaks = np.maximum(observation.responses.max(axis=1), 0)
        log_likelihood = np.empty((len(colours), len(self.lights_)))
        is_known = observation.known_exposure
        for index, light in enumerate(self.lights_):
            exposure = 1.0 if is_known else largest_channel(peaks / light)[:, None]
            divisors = np.broadcast_to(light * exposure, peaks.shape)
            densities = self._log_density[self._cells(colours / divisors[:, None])]
            log_jacobian = -counts * np.log(divisors).sum(axis=1)
            log_likelihood[:, index] = (densities * used).sum(axis=1) + log_jacobian
        if observation.shape is not None:
            log_likelihood *= (self.independent / counts)[:, None]
        return select_light(log_likelihood, self.lights_, "posterior-mean")

    @property
    def _side(self) -> int:
        """Three more cells hold everything brighter than white."""
        return self.bins + 3

    def _cells(self, reflectances: Floats) -> Ints:
        # Square roots give dark colours, which are most colours, more of the cells.
        positions = np.minimum(np.sqrt(np.maximum(reflectances, 0)) * self.bins, self._side - 1)
        return positions.astype(np.int64) @ [self._side**2, self._side, 1]
