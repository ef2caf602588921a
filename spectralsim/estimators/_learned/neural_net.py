"""A small network from a scene's chromaticity histogram to the light's chromaticity."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from annotated_types import Ge, Le, MinLen
from scipy import sparse

from spectralsim._base import seeds
from spectralsim._base.colours import chromaticity
from spectralsim._base.types import Count, Floats, Fraction
from spectralsim.estimators._estimator import Estimator
from spectralsim.estimators._histograms import chromaticity_counts
from spectralsim.estimators._learned.perceptron import trained_layers
from spectralsim.estimators._samples import DARK, without_dark
from spectralsim.scenes import Observation, Training

_LEARNING_RATES = (3e-3, 2e-3, 1e-3, 2e-4)
_BATCH, _FEWEST_STEPS = 256, 400
_IMAGES, _SETS_PER_IMAGE = 400, 30


@dataclass(kw_only=True, eq=False)
class NeuralNet(Estimator):
    """A perceptron on the binary rg histogram.

    Attributes:
        layers, bins: the sizes of the hidden layers, and the histogram's side.
        examples: how many surface sets to train on. Of images it takes a thirtieth as many, made by
            relighting up to 400 training images with the training lights.
        dark: in images, pixels with a channel below this share of its peak are left out.
    """

    source = "Hordley 2006, eq. 10"
    requires = ("training",)

    layers: Annotated[tuple[Count, ...], MinLen(1)] = (128, 32)
    bins: Annotated[int, Ge(2), Le(256)] = 50
    examples: Annotated[int, Ge(100), Le(5_000_000)] = 120_000
    dark: Fraction = DARK

    def learn(self, training: Training) -> None:
        batches = [(self._occupied(r, training.images), rgb) for r, rgb in self._examples(training)]
        cells = sparse.vstack([cells for cells, _ in batches], format="csr")
        targets = chromaticity(np.concatenate([lights for _, lights in batches]))[:, :2]
        # Most cells are never occupied, and their weights would only cost time.
        self._cells = np.flatnonzero(cells.sum(axis=0))
        self._centre, self._spread = targets.mean(axis=0), max(targets.std(axis=0).max(), 1e-6)
        inputs = cells[:, self._cells].astype(np.float32)
        outputs = ((targets - self._centre) / self._spread).astype(np.float32)

        self._layers = trained_layers(
            inputs,
            outputs,
            self.layers,
            _LEARNING_RATES,
            epochs=-(-_FEWEST_STEPS * _BATCH // len(targets)),
            batch=_BATCH,
            random=np.random.RandomState(seeds.derive(training.seed, "network") % 2**32),
        )

    def estimate(self, observation: Observation) -> Floats:
        activation: Any = self._occupied(observation.responses, observation.shape is not None)
        activation = activation[:, self._cells]
        for weights, biases in self._layers[:-1]:
            activation = np.maximum(activation @ weights + biases, 0)
        weights, biases = self._layers[-1]
        rg = (activation @ weights + biases) * self._spread + self._centre
        return np.maximum(np.column_stack([rg, 1 - rg.sum(axis=1)]), 0)

    def _occupied(self, responses: Floats, are_pixels: bool) -> sparse.csr_array:
        cells = chromaticity_counts(without_dark(responses, self.dark * are_pixels), self.bins)
        cells.data[:] = 1
        return cells

    def _examples(self, training: Training) -> Iterator[tuple[Floats, Floats]]:
        if not training.images:
            for scenes in training.examples(self.examples):
                yield scenes.observation.responses, scenes.lights
            return
        random = seeds.generator(training.seed, "relit examples")
        originals = list(training.examples(_IMAGES))
        for _ in range(-(-self.examples // (_SETS_PER_IMAGE * sum(map(len, originals))))):
            for scenes in originals:
                lights = random.choice(training.lights, len(scenes))
                gains = (lights / scenes.lights).astype(np.float32)
                yield scenes.observation.responses * gains[:, None], lights
