"""The spatio-spectral model with heavy tails, fitted by maximum likelihood.

A subband's three-vectors x have the density exp(-4 sqrt(x' S^-1 x)) / sqrt(det S). Both fits are
iteratively reweighted Gaussian fits, with the weights 4 / sqrt(x' S^-1 x).
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from spectralsim._base.colours import ACROSS_GREY, angle_between
from spectralsim._base.compiled import FINITE, compiled
from spectralsim._base.errors import InputError
from spectralsim._base.sharing import once, shared
from spectralsim._base.types import Bools, Count, Floats, Ints, NonNegative
from spectralsim.estimators._derivatives import FLAT, derivative, interior
from spectralsim.estimators._estimates import Estimates, Status
from spectralsim.estimators._estimator import ImageEstimator
from spectralsim.estimators._learned.spatio_spectral import most_likely_gains
from spectralsim.scenes import Observation, Training

_SIGMAS, _ORDERS = (0.7, 1.4), ((2, 0), (1, 1), (0, 2))
_MOST_VECTORS, _TRAINING_VECTORS = 4000, 300
_STEPS = 15
_PRIOR_IMAGES, _FOLDS = 150, 3
_PRIOR_WEIGHTS = (0.0, 0.03, 0.1, 0.3, 1.0, 3.0)


def _subbands(image: Floats, valid: Bools, most: int) -> list[Floats]:
    """Second derivatives at two scales, each (3, vectors), scaled together to a mean of one."""
    usable = {sigma: np.flatnonzero(interior(valid, sigma, 2)) for sigma in _SIGMAS}
    indices = {sigma: each[:: len(each) // most + 1] for sigma, each in usable.items()}
    least = FLAT * np.abs(image).max()
    found = [
        _nonzero(derivative(image, sigma, x, y).reshape(-1, 3), indices[sigma], least)
        for sigma in _SIGMAS
        for x, y in _ORDERS
    ]
    count = len(_ORDERS) * sum(map(len, indices.values()))
    size = sum(np.abs(vectors).sum() for vectors in found) / max(1, count)
    return [vectors / (size or 1) for vectors in found]


@compiled()
def _nonzero(vectors: Floats, indices: Ints, least: float) -> Floats:
    """(3, count): the non-zero vectors at `indices`. It is empty if none exceeds `least`."""
    found, count, largest = np.empty((3, len(indices))), 0, 0.0
    for index in indices:
        r, g, b = vectors[index, 0], vectors[index, 1], vectors[index, 2]
        found[0, count], found[1, count], found[2, count] = r, g, b
        size = max(abs(r), abs(g), abs(b))
        count, largest = count + (size > 0), max(largest, size)
    return found[:, : count if largest > least else 0]


@compiled(fastmath=FINITE)
def _weighted_scatter(vectors: Floats, precision: Floats) -> Floats:
    p, t, v = precision[0, 0], precision[1, 1], precision[2, 2]
    q, s, u = precision[0, 1], precision[0, 2], precision[1, 2]
    rr = gg = bb = rg = rb = gb = 0.0
    for index in range(vectors.shape[1]):
        r, g, b = vectors[0, index], vectors[1, index], vectors[2, index]
        square = p * r * r + t * g * g + v * b * b + 2 * (q * r * g + s * r * b + u * g * b)
        weight = 4 / np.sqrt(max(square, 1e-12))
        rr, gg, bb = rr + weight * r * r, gg + weight * g * g, bb + weight * b * b
        rg, rb, gb = rg + weight * r * g, rb + weight * r * b, gb + weight * g * b
    return np.array(((rr, rg, rb), (rg, gg, gb), (rb, gb, bb)))


@shared
def _learned_precisions(training: Training, examples: int) -> Floats:
    """(subbands, 3, 3)."""
    by_image = [
        _subbands((image / training.canonical).astype(np.float32), valid, _TRAINING_VECTORS)
        for observation in training.canonical_examples(examples)
        for image, valid in zip(observation.images, observation.image_valid, strict=True)
    ]
    precisions = []
    for vectors in map(np.hstack, zip(*by_image, strict=True)):
        if vectors.shape[1] < 10:
            raise InputError("The training images are too small or too flat to learn from.")
        precision = np.eye(3)
        for _ in range(2 * _STEPS):
            scatter = _weighted_scatter(vectors, precision) / vectors.shape[1]
            precision = np.linalg.inv(scatter + 1e-9 * np.trace(scatter) * np.eye(3))
        precisions.append(precision)
    return np.array(precisions)


def _most_likely(image: Floats, valid: Bools, precisions: Floats) -> Floats:
    subbands = _subbands(image, valid, _MOST_VECTORS)
    count, sizes = sum(x.shape[1] for x in subbands), sum(np.abs(x).sum(axis=1) for x in subbands)
    if not np.all(sizes):
        return np.zeros(3)
    w: Floats = count / np.asarray(sizes)
    for _ in range(_STEPS):
        scatters = np.array(list(map(_weighted_scatter, subbands, precisions * (w[:, None] * w))))
        w = most_likely_gains((precisions * scatters).sum(axis=0) / count, w, 3)
    return 1 / w


def _chroma(lights: Floats) -> Floats:
    return np.log(np.maximum(lights, 1e-30)) @ ACROSS_GREY.T


@dataclass(frozen=True, eq=False)
class LightPrior:
    """The lights' `centre` in log-chromaticity, and the Kalman `gain` on a departure from it."""

    centre: Floats
    gain: Floats

    @classmethod
    def of(cls, lights: Floats, error_cov: Floats) -> "LightPrior":
        chroma = _chroma(np.maximum(lights, 1e-6))
        spread = np.cov(chroma.T, bias=True)
        return cls(chroma.mean(axis=0), np.eye(2) - error_cov @ np.linalg.pinv(spread + error_cov))

    def applied(self, estimates: Floats) -> Floats:
        chroma = self.centre + (_chroma(estimates) - self.centre) @ self.gain.T
        return np.exp(chroma @ ACROSS_GREY)


@dataclass(kw_only=True, eq=False)
class SpatioSpectral2012(ImageEstimator):
    """The most likely diagonal map, under a heavy-tailed model of second derivatives.

    Attributes:
        prior: draw the estimate towards the training lights. In log-chromaticity, both they and the
            method's errors on held-out training images are taken as Gaussian.
        prior_weight: scales that pull. "auto" chooses it by cross-validation, and may choose 0.
        examples: how many images to train on.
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
        self._precisions = list(_learned_precisions(training, self.examples))
        if self.prior:
            self._learn_prior(training)

    def estimate(self, observation: Observation) -> Estimates:
        precisions = np.array(self._precisions)

        def plain() -> list[Floats]:
            images = zip(observation.images, observation.image_valid, strict=True)
            return [_most_likely(*each, precisions) for each in images]

        lights = once(observation, (_most_likely, precisions.tobytes()), plain)
        return Estimates.where_found(np.array([self._with_prior(light) for light in lights]))

    def estimate_image(self, image: Floats, valid: Bools) -> Floats:
        return self._with_prior(_most_likely(image, valid, np.array(self._precisions)))

    def _with_prior(self, light: Floats) -> Floats:
        return self._prior.applied(light) if self.prior and light.all() else light

    def _learn_prior(self, training: Training) -> None:
        folds = self._held_out(training)
        errors = np.concatenate([_chroma(found) - _chroma(true) for _, found, true in folds])
        error_cov = errors.T @ errors / max(len(errors), 1)

        def error(weight: float) -> float:
            return sum(
                angle_between(LightPrior.of(lights, weight * error_cov).applied(found), true).sum()
                for lights, found, true in folds
            )

        weight = self.prior_weight
        self.prior_weight_ = min(_PRIOR_WEIGHTS, key=error) if weight == "auto" else weight
        self._prior = LightPrior.of(training.lights, self.prior_weight_ * error_cov)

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
                succeeded = found.status == Status.OK
                batches.append((inner.lights, found.lights[succeeded], scenes.lights[succeeded]))
        return batches
