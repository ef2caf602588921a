"""Methods that keep only a scene's brightest, or brightest and darkest, samples."""

from dataclasses import dataclass

import numpy as np

from spectralsim._base.types import Floats, Norm, Share
from spectralsim.estimators._estimates import Estimates
from spectralsim.estimators._estimator import Estimator
from spectralsim.estimators._norms import minkowski
from spectralsim.estimators._samples import brightness, highest, moments
from spectralsim.scenes import Observation


@dataclass(kw_only=True, eq=False)
class BrightPixels(Estimator):
    """The Minkowski norm of the brightest unclipped samples.

    Attributes:
        share, p: how many of the samples are used, and the norm's order.
    """

    source = "Joze et al. 2012 (second-hand)"

    share: Share = 0.05
    p: Norm = 2.0

    def estimate(self, observation: Observation) -> Estimates:
        bright = highest(brightness(observation.responses), observation.valid, self.share)
        return Estimates.where_found(minkowski(observation.responses * bright[..., None], self.p))


@dataclass(kw_only=True, eq=False)
class ColorDistribution(Estimator):
    """The first uncentred principal axis of the samples at each end along the mean colour.

    Attributes:
        share: how many of the samples are taken at each end.
    """

    source = "Cheng et al. 2014; matches the output of a port of their code"

    share: Share = 0.035

    def estimate(self, observation: Observation) -> Floats:
        colours, valid = np.maximum(observation.responses, 0), observation.valid
        along = np.einsum("snc,sc->sn", colours, colours.sum(axis=1, dtype=np.float64))
        ends = highest(along, valid, self.share) | highest(-along, valid, self.share)
        return np.abs(np.linalg.eigh(moments(colours, ends))[1][..., -1])
