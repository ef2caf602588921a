"""The spatio-spectral model with heavy tails, fitted by maximum likelihood.

A subband's three-vectors x have the density exp(-4 sqrt(x' S^-1 x)) / sqrt(det S). Both fits are
iteratively reweighted Gaussian fits, with the weights 4 / sqrt(x' S^-1 x).
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from spectralsim._base.colours import ACROSS_GREY, angle_between
from spectralsim._base.errors import InputError
from spectralsim._base.types import Bools, Count, Floats, NonNegative
from spectralsim.estimators._derivatives import derivative, trusted, without_rounding
from spectralsim.estimators._estimates import Status
from spectralsim.estimators._estimator import ImageEstimator
from spectralsim.estimators._learned.spatio_spectral import most_likely_gains
from spectralsim.scenes import Training

_SUBBANDS = [(sigma, x, y) for sigma in (0.7, 1.4) for x, y in ((2, 0), (1, 1), (0, 2))]
_MOST_VECTORS, _TRAINING_VECTORS = 4000, 300
_STEPS = 15
_PRIOR_IMAGES, _FOLDS = 150, 3
_PRIOR_WEIGHTS = (0.0, 0.03, 0.1, 0.3, 1.0, 3.0)


def _subbands(image: Floats, valid: Bools, most: int) -> list[Floats]:
    """Second derivatives at two scales, scaled together to a mean size of one."""
    usable = {sigma: trusted(valid, sigma, 2) for sigma, _, _ in _SUBBANDS}
    found = [derivative(image, sigma, x, y)[usable[sigma]] for sigma, x, y in _SUBBANDS]
    found = [without_rounding(v[:: len(v) // most + 1], image).astype(np.float64) for v in found]
    size = np.abs(np.concatenate(found)).sum() / max(1, sum(map(len, found)))
    return [vectors[vectors.any(axis=1)] / (size or 1) for vectors in found]


def _weighted_scatter(vectors: Floats, precision: Floats) -> Floats:
    squares = np.einsum("ni,ni->n", vectors @ precision, vectors)
    return (vectors * (4 / np.sqrt(np.maximum(squares, 1e-12)))[:, None]).T @ vectors


def _chroma(lights: Floats) -> Floats:
    return np.log(np.maximum(lights, 1e-30)) @ ACROSS_GREY.T


@dataclass(frozen=True, eq=False)
class LightPrior:
    """The lights' `centre` in log-chromaticity, and how much of a departure from it to `trust`."""

    centre: Floats
    trust: Floats

    @classmethod
    def of(cls, lights: Floats, misses: Floats) -> "LightPrior":
        """`misses` is the covariance of the estimates' errors."""
        chroma = _chroma(np.maximum(lights, 1e-6))
        spread = np.cov(chroma.T, bias=True)
        return cls(chroma.mean(axis=0), np.eye(2) - misses @ np.linalg.pinv(spread + misses))

    def applied(self, estimates: Floats) -> Floats:
        chroma = self.centre + (_chroma(estimates) - self.centre) @ self.trust.T
        return np.exp(chroma @ ACROSS_GREY)


@dataclass(kw_only=True, eq=False)
class SpatioSpectral2012(ImageEstimator):
    """The most likely diagonal map, with a model learned from `examples` images.

    With `prior`, the estimate is drawn towards the training lights: in log-chromaticity, both
    they and the method's own errors on held-out training images are taken as Gaussian.
    `prior_weight` scales that pull; "auto" takes the weight with the least mean error under
    cross-validation on the training data, which may be none.
    """

    source = "Chakrabarti et al. 2012 (second-hand)"
    requires = ("training", "image")

    prior: bool = False
    prior_weight: Literal["auto"] | NonNegative = "auto"
    examples: Count = 400

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.prior_weight != "auto" and not self.prior:
            raise InputError("prior_weight needs prior = true.")

    def learn(self, training: Training) -> None:
        by_image = [
            _subbands((image / training.canonical).astype(np.float32), valid, _TRAINING_VECTORS)
            for observation in training.canonical_examples(self.examples)
            for image, valid in zip(observation.images, observation.image_valid, strict=True)
        ]
        self._precisions = []
        for vectors in map(np.concatenate, zip(*by_image, strict=True)):
            if len(vectors) < 10:
                raise InputError("The training images are too small or too flat to learn from.")
            precision = np.eye(3)
            for _ in range(2 * _STEPS):
                scatter = _weighted_scatter(vectors, precision) / len(vectors)
                precision = np.linalg.inv(scatter + 1e-9 * np.trace(scatter) * np.eye(3))
            self._precisions.append(precision)
        if self.prior:
            self._learn_prior(training)

    def estimate_image(self, image: Floats, valid: Bools) -> Floats:
        light = self._most_likely(image, valid)
        if not (self.prior and light.all()):
            return light
        return self._prior.applied(light)

    def _most_likely(self, image: Floats, valid: Bools) -> Floats:
        subbands = _subbands(image, valid, _MOST_VECTORS)
        count, sizes = sum(map(len, subbands)), np.abs(np.concatenate(subbands)).sum(axis=0)
        if not sizes.all():
            return np.zeros(3)
        w = count / sizes
        for _ in range(_STEPS):
            pairs = zip(subbands, self._precisions, strict=True)
            a = (
                np.sum([p * _weighted_scatter(x, p * np.outer(w, w)) for x, p in pairs], axis=0)
                / count
            )
            w = most_likely_gains(a, w, 3)
        return 1 / w

    def _learn_prior(self, training: Training) -> None:
        folds = self._held_out(training)
        errors = np.concatenate([_chroma(found) - _chroma(true) for _, found, true in folds])
        misses = errors.T @ errors / max(len(errors), 1)

        def error(weight: float) -> float:
            return sum(
                angle_between(LightPrior.of(lights, weight * misses).applied(found), true).sum()
                for lights, found, true in folds
            )

        weight = self.prior_weight
        self.prior_weight_ = min(_PRIOR_WEIGHTS, key=error) if weight == "auto" else weight
        self._prior = LightPrior.of(training.lights, self.prior_weight_ * misses)

    def _held_out(self, training: Training) -> list[tuple[Floats, Floats, Floats]]:
        """For each batch: the lights trained on, the estimates with no prior, and the truths."""
        try:
            parts = training.folds(_FOLDS)
        except InputError:  # One light, or one group of photographs.
            parts = [(training, training)]
        examples = min(self.examples, _PRIOR_IMAGES)
        batches = []
        for inner, held in parts:
            plain = replace(self, prior=False, prior_weight="auto", examples=examples).fit(inner)
            for scenes in held.examples(-(-examples // _FOLDS)):
                found = plain.predict(scenes.observation)
                sound = found.status == Status.OK
                batches.append((inner.lights, found.lights[sound], scenes.lights[sound]))
        return batches
