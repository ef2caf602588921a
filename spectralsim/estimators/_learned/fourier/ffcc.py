"""Fast Fourier Color Constancy: a change of light shifts a log-chroma histogram, so find where."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge, Gt, Lt
from scipy import fft

from spectralsim._base.colours import angle_between, unit
from spectralsim._base.errors import InputError
from spectralsim._base.types import Count, Floats, Positive
from spectralsim.estimators._estimates import Estimates, Status
from spectralsim.estimators._estimator import Estimator
from spectralsim.estimators._learned.fourier.filters import Transforms, probabilities, trained
from spectralsim.estimators._learned.fourier.torus import BINS, Torus
from spectralsim.estimators._learned.fourier.von_mises import VonMises
from spectralsim.estimators._samples import described_examples
from spectralsim.scenes import Observation, Training

_TUNING_FACTOR, _MOST_TUNING_STEPS = 4.0, 3
_SCENES_AT_ONCE = 256

# The transforms of scenes' histograms, and their true lights.
_Examples = tuple[Transforms, Floats]


@dataclass(kw_only=True, eq=False)
class FFCC(Estimator):
    """The mean of a von Mises distribution, fitted to a learned posterior over log-chroma.

    The posterior is a softmax of two filtered histograms, of colours and of edges, plus a bias.
    An image's edges are its local absolute deviations, and a surface set's its differences.

    Attributes:
        filter_smoothness, bias_smoothness: the penalties on the weights' squared variation. The
            defaults were chosen on Cube+.
        tuned: start from those penalties, and move each by factors of four while the mean error
            falls under three-fold cross-validation on the training data. It takes about ten
            times as long.
        size: a larger image is first reduced to this many pixels on its longer side.
        examples: the most scenes to train on.
        credibility: the share of lights that the radius should hold. The radius is the
            distribution's spread, scaled to hold that share of held-out training scenes.
    """

    source = "Barron and Tsai 2017; follows their code"
    requires = ("training",)
    gives = ("radius",)

    filter_smoothness: Positive = 0.02
    bias_smoothness: Positive = 0.2
    tuned: bool = False
    size: Annotated[int, Ge(8)] = 96
    examples: Count = 1200
    credibility: Annotated[float, Gt(0), Lt(1)] = 0.9

    def learn(self, training: Training) -> None:
        self._torus = Torus.around(training.lights)
        folds = self._folds(training, 3 if self.tuned else 2)

        @functools.cache
        def held_out(*smoothness: float) -> Floats:
            """(2, scenes): errors and spreads."""
            found = []
            for inner, (transforms, truths) in folds:
                lights, spreads = self._located(transforms, self._trained(inner, *smoothness))
                found.append([angle_between(lights, truths), spreads])
            return np.concatenate(found, axis=1)

        best = (self.filter_smoothness, self.bias_smoothness)
        if self.tuned and folds:
            best = _coordinate_descent(lambda *smoothness: held_out(*smoothness)[0].mean(), best)
        self.smoothness_ = best
        self._weights = self._trained(self._examples(training, self.examples), *best)
        # With nothing to hold out, the radius is that of a circular Gaussian of this spread.
        self._radius_scale = float(np.sqrt(-np.log1p(-self.credibility)))
        if folds:
            errors, spreads = held_out(*best)
            self._radius_scale = float(np.quantile(errors / spreads, self.credibility))

    def estimate(self, observation: Observation) -> Estimates:
        found = []
        for start in range(0, len(observation), _SCENES_AT_ONCE):
            transforms = self._transforms(observation.take(slice(start, start + _SCENES_AT_ONCE)))
            has_data = transforms.any(axis=(1, 2, 3))
            found.append((*self._located(transforms, self._weights), has_data))
        lights, spreads, seen = map(np.concatenate, zip(*found, strict=True))
        # With empty histograms the estimate comes from the bias alone, so it counts as a failure.
        status = np.where(seen, Status.OK, Status.NO_DATA)
        return Estimates(lights, status, self._radius_scale * spreads)

    def posterior(self, observation: Observation) -> tuple[Floats, Floats]:
        """A grid of lights, (64, 64, 3), and each scene's probabilities, (scenes, 64, 64).

        The lights have a green of 1. Log G/R rises down the grid, and log G/B across it.

        Args:
            observation: a batch of scenes.
        """
        self._require(training=self._is_fitted)
        lights = self._torus.colours(np.moveaxis(np.indices((BINS, BINS), float), 0, -1))
        return lights, probabilities(self._transforms(observation), self._weights)

    def _transforms(self, observation: Observation) -> Transforms:
        return fft.rfft2(self._torus.histograms(observation, self.size))

    def _examples(self, training: Training, count: int) -> _Examples:
        return described_examples(training, count, self._transforms)

    def _folds(self, training: Training, count: int) -> list[tuple[_Examples, _Examples]]:
        try:
            parts = training.folds(count)
        except InputError:  # One light, or one group of photographs.
            return []
        each = -(-self.examples // count)
        return [
            (self._examples(inner, each * (count - 1)), self._examples(held, each))
            for inner, held in parts
        ]

    def _trained(self, examples: _Examples, filters: float, bias: float) -> Transforms:
        transforms, lights = examples
        return trained(transforms, self._torus.places(np.maximum(lights, 1e-3)), filters, bias)

    def _located(self, transforms: Transforms, weights: Transforms) -> tuple[Floats, Floats]:
        """The lights, and each distribution's root-mean-square angle from its own, in degrees."""
        fitted = VonMises.of(probabilities(transforms, weights))
        lights = unit(self._torus.colours(fitted.mean))
        # A step in log-chroma scales red or blue; only the part across the light turns it.
        across = np.eye(3) - lights[:, :, None] * lights[:, None]
        turns = (across * lights[:, None])[..., ::2] * self._torus.width
        variance = np.einsum("sci,sij,scj->s", turns, fitted.covariance, turns)
        return lights, np.degrees(np.sqrt(variance))


def _coordinate_descent(
    error: Callable[..., float], best: tuple[float, float]
) -> tuple[float, float]:
    """Each value in turn is multiplied, or else divided, for as long as the error falls."""
    up, down = _TUNING_FACTOR, 1 / _TUNING_FACTOR
    for first, second in ((up, 1), (down, 1), (1, up), (1, down)):
        for _ in range(_MOST_TUNING_STEPS):
            tried = best[0] * first, best[1] * second
            if error(*tried) >= error(*best):
                break
            best = tried
    return best
