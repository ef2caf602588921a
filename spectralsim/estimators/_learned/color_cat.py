"""Color Cat: lights lie near a line in chromaticity, and a histogram says where on it."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge, Le

from spectralsim._base.colours import chromaticity
from spectralsim._base.types import Count, Floats
from spectralsim.estimators._estimator import Estimator
from spectralsim.estimators._samples import described_examples
from spectralsim.scenes import Observation, Training


@dataclass(kw_only=True, eq=False)
class ColorCat(Estimator):
    """Cross-validated ridge regression from an RGB histogram to a position on the lights' line.

    Attributes:
        bins: the histogram's side.
        examples: how many scenes to train on.
    """

    source = "Banic and Loncaric 2015 (second-hand)"
    requires = ("training",)

    bins: Annotated[int, Ge(2), Le(16)] = 8
    examples: Count = 2000

    def learn(self, training: Training) -> None:
        from sklearn.linear_model import RidgeCV

        lights = chromaticity(training.lights)
        self._centre = lights.mean(axis=0)
        self._direction = np.linalg.svd(lights - self._centre, full_matrices=False)[2][0]
        histograms, truths = described_examples(training, self.examples, self._histograms)
        places = (chromaticity(truths) - self._centre) @ self._direction
        ridge = RidgeCV(alphas=np.geomspace(1e-3, 1e2, 11)).fit(histograms, places)
        self._weights, self._intercept = ridge.coef_, ridge.intercept_
        self._ends = places.min(), places.max()

    def estimate(self, observation: Observation) -> Floats:
        places = (self._histograms(observation) @ self._weights + self._intercept).clip(*self._ends)
        return np.maximum(self._centre + places[:, None] * self._direction, 0)

    def _histograms(self, observation: Observation) -> Floats:
        """Square roots spread the dark colours over the cells, and temper the large counts."""
        colours, scenes = np.maximum(observation.responses, 0), len(observation)
        levels = np.sqrt(colours / colours.max(axis=(1, 2), keepdims=True).clip(1e-30))
        strides = self.bins ** np.arange(3)
        cells = np.minimum(levels * self.bins, self.bins - 1).astype(int) @ strides
        cells += np.arange(scenes)[:, None] * self.bins**3
        counts = np.bincount(cells[observation.valid], minlength=scenes * self.bins**3)
        return np.sqrt(counts.reshape(scenes, -1) / observation.valid.sum(axis=1)[:, None].clip(1))
