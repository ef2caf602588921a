"""Color by Correlation: which training light makes the scene's chromaticities most likely?"""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge, Le
from scipy.ndimage import gaussian_filter

from spectralsim._base.types import Floats, Fraction, NonNegative
from spectralsim.estimators._candidates import select_light
from spectralsim.estimators._estimator import Estimator
from spectralsim.estimators._histograms import chromaticity_counts, sums_of_rows
from spectralsim.estimators._samples import DARK, without_dark
from spectralsim.scenes import Observation, Training

# Surfaces credited to every cell, so that one unseen colour cannot rule a light out.
_PSEUDOCOUNT = 1e-3


@dataclass(kw_only=True, eq=False)
class ColorByCorrelation(Estimator):
    """Correlate the scene's occupied rg cells with each training light's distribution.

    Attributes:
        variant: "binary" records only whether a cell is in a light's gamut, and averages the lights
            that explain the most cells. The others use log-probabilities.
        bins, smoothing: the histograms' side, and the width of their Gaussian blur, in cells.
        dark: in images, pixels with a channel below this share of its peak are left out.
    """

    source = "Hordley 2006, eq. 12 and 13"
    requires = ("training",)

    variant: Literal["most-likely", "posterior-mean", "binary"] = "most-likely"
    bins: Annotated[int, Ge(2), Le(256)] = 50
    smoothing: NonNegative = 0.7
    dark: Fraction = DARK

    def learn(self, training: Training) -> None:
        self.lights_ = training.lights
        responses = without_dark(training.responses, self.dark * training.images)
        counts = chromaticity_counts(responses, self.bins).toarray()
        if self.variant == "binary":
            correlation = (counts > 0).astype(float)
        else:
            grids = counts.reshape(-1, self.bins, self.bins)
            smooth = gaussian_filter(grids, self.smoothing, axes=(1, 2)).reshape(counts.shape)
            smooth += _PSEUDOCOUNT
            correlation = np.log(smooth / smooth.sum(axis=1, keepdims=True))
        self._correlation = np.ascontiguousarray(correlation.T)

    def log_likelihood(self, observation: Observation) -> Floats:
        """(scenes, lights): eq. 12, summed over the occupied cells.

        Args:
            observation: a batch of scenes.
        """
        responses = without_dark(observation.responses, self.dark * (observation.shape is not None))
        cells, scenes = chromaticity_counts(responses, self.bins), np.arange(len(responses))
        return sums_of_rows(self._correlation, cells.indptr, cells.indices, scenes)

    def estimate(self, observation: Observation) -> Floats:
        selection = "most-likely" if self.variant == "binary" else self.variant
        return select_light(self.log_likelihood(observation), self.lights_, selection)
