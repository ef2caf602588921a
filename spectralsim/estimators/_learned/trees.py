"""Regression trees on four simple chromaticities, with the estimates that agree pooled."""

from dataclasses import dataclass

import numpy as np

from spectralsim._base import seeds
from spectralsim._base.colours import chromaticity
from spectralsim._base.types import Count, Floats, NonNegative
from spectralsim.estimators._estimator import Estimator
from spectralsim.estimators._learned.forest import Forest
from spectralsim.estimators._samples import brightness, described_examples
from spectralsim.scenes import Observation, Training

_FEWEST_IN_A_LEAF = 3
_LEVELS = 128
# The palette is the fullest cells of the RGB histogram; its density has this width in rg.
_PALETTE, _BANDWIDTH = 300, 0.03


def simple_features(colours: Floats) -> Floats:
    """(4, 2): r and g of the mean, the brightest, the commonest, and the palette's mode."""
    colours = np.maximum(colours, 0)
    colours = colours.compress(brightness(colours) > 0, axis=0)
    if not 0 < (peak := colours.max(initial=0)) < np.inf:
        return np.full((4, 2), 1 / 3)
    r, g, b = np.minimum(colours / peak * _LEVELS, _LEVELS - 1).astype(np.int32).T
    cells = (b * _LEVELS + g) * _LEVELS + r
    _, cell_of, counts = np.unique(cells, return_inverse=True, return_counts=True)
    sums = np.array([np.bincount(cell_of, channel) for channel in colours.T], float).T
    # Ties, which are usual in a surface set, go to the brighter cell.
    fullness = counts + brightness(sums) / (4 * peak * counts)
    palette = chromaticity(sums[np.argsort(-fullness, kind="stable")[:_PALETTE]])
    x, y = (palette[:, :2].T / _BANDWIDTH).astype(np.float32)
    # The squares are capped, because exp is slow where it underflows.
    squares = np.minimum((x - x[:, None]) ** 2 + (y - y[:, None]) ** 2, 100)
    mode = palette[np.exp(squares / -2).sum(axis=1).argmax()]
    found = sums.sum(axis=0), colours[brightness(colours).argmax()], palette[0], mode
    return chromaticity(np.array(found))[:, :2]


def consensus(estimates: Floats, agreement: float) -> Floats:
    """(scenes, 2) from (scenes, repeats, 4, 2): the median of those with two others near them."""
    r, g = (each[..., None] - each[:, :, None] for each in np.moveaxis(estimates, -1, 0))
    distances = np.sqrt(r * r + g * g)
    agreed = (distances <= agreement).sum(axis=3) >= 3
    agreed |= ~agreed.any(axis=(1, 2), keepdims=True)
    kept = np.where(agreed[..., None], estimates, np.inf).reshape(len(agreed), -1, 2)
    kept.sort(axis=1)
    scenes, counts = np.arange(len(kept)), agreed.sum(axis=(1, 2))
    return (kept[scenes, (counts - 1) // 2] + kept[scenes, counts // 2]) / 2


@dataclass(kw_only=True, eq=False)
class RegressionTrees(Estimator):
    """The median of trees' estimates from four chromaticities of the scene, where they agree.

    Attributes:
        repeats: trees for each chromaticity. Each favours its own range of lights, blue to red.
        agreement: an estimate counts if two others of its repeat are this near it in rg. Where none
            has, all count.
        examples: how many scenes to train on.
    """

    source = "Cheng et al. 2015 (second-hand)"
    requires = ("training",)

    repeats: Count = 30
    agreement: NonNegative = 0.025
    examples: Count = 2000

    def learn(self, training: Training) -> None:
        from sklearn.tree import DecisionTreeRegressor

        features, lights = described_examples(training, self.examples, _features)
        truths = chromaticity(lights)[:, :2]
        # Each repeat favours one range of the lights, which overlaps the next range by half.
        ranks = (truths[:, 0].argsort().argsort() + 0.5) / len(truths) * (self.repeats + 1)
        weights = [np.where(abs(ranks - k - 1) < 1, self.repeats, 1) for k in range(self.repeats)]
        random = np.random.RandomState(seeds.derive(training.seed, "trees") % 2**32)

        def grown(inputs: Floats, weight: Floats) -> DecisionTreeRegressor:
            tree = DecisionTreeRegressor(min_samples_leaf=_FEWEST_IN_A_LEAF, random_state=random)
            return tree.fit(inputs, truths, weight)

        self._forests = [
            Forest.of([grown(inputs, weight) for weight in weights])
            for inputs in features.swapaxes(0, 1)
        ]

    def estimate(self, observation: Observation) -> Floats:
        pairs = zip(self._forests, _features(observation).swapaxes(0, 1), strict=True)
        estimates = np.stack([forest.predict(inputs) for forest, inputs in pairs], axis=2)
        rg = consensus(estimates, self.agreement)
        return np.maximum(np.column_stack([rg, 1 - rg.sum(axis=1)]), 0)


def _features(observation: Observation) -> Floats:
    return np.array([simple_features(colours) for colours in observation.responses])
