"""The spatio-spectral model with heavy tails, fitted by maximum likelihood.

A subband's three-vectors x have the density exp(-4 sqrt(x' S^-1 x)) / sqrt(det S). Both fits are
iteratively reweighted Gaussian fits, with the weights 4 / sqrt(x' S^-1 x).
"""

from dataclasses import dataclass

import numpy as np

from spectralsim._base.colours import ACROSS_GREY
from spectralsim._base.errors import InputError
from spectralsim._base.types import Bools, Count, Floats
from spectralsim.estimators._derivatives import derivative, trusted, without_rounding
from spectralsim.estimators._estimator import ImageEstimator
from spectralsim.estimators._learned.spatio_spectral import most_likely_gains
from spectralsim.scenes import Training

_SUBBANDS = [(sigma, x, y) for sigma in (0.7, 1.4) for x, y in ((2, 0), (1, 1), (0, 2))]
_MOST_VECTORS, _TRAINING_VECTORS = 4000, 300
_STEPS = 15
_PRIOR_IMAGES = 150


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


@dataclass(kw_only=True, eq=False)
class SpatioSpectral2012(ImageEstimator):
    """The most likely diagonal map, with a model learned from `examples` images.

    With `prior`, the estimate is drawn towards the training lights: in log-chromaticity, both
    they and the method's own errors on the training images are taken as Gaussian.
    """

    source = "Chakrabarti et al. 2012 (second-hand)"
    requires = ("training", "image")

    prior: bool = False
    examples: Count = 400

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
        chroma = self._centre + self._trust @ (ACROSS_GREY @ np.log(light) - self._centre)
        return np.exp(chroma @ ACROSS_GREY)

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
        errors = [
            ACROSS_GREY @ np.log(estimate / light)
            for scenes in training.examples(_PRIOR_IMAGES)
            for *image, light in zip(
                scenes.observation.images,
                scenes.observation.image_valid,
                scenes.lights,
                strict=True,
            )
            if (estimate := self._most_likely(*image)).all()
        ]
        lights = np.log(np.maximum(training.lights, 1e-6)) @ ACROSS_GREY.T
        spread, misses = np.cov(lights.T, bias=True), np.reshape(errors, (-1, 2))
        self._centre = lights.mean(axis=0)
        self._trust = spread @ np.linalg.pinv(spread + misses.T @ misses / max(len(misses), 1))
