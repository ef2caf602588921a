"""Chromagenic estimation as a likelihood, with the camera's noise in it."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from annotated_types import Ge, Le

from spectralsim._base.types import Floats, Ints, Positive
from spectralsim.estimators._candidates import select_light
from spectralsim.estimators._estimates import Estimates, Status
from spectralsim.estimators._estimator import Estimator, spectral
from spectralsim.estimators._pairs.chromagenic import (
    quadratic_forms,
    residual_maps,
    scene_pairs,
    training_pairs,
)
from spectralsim.estimators._samples import moments
from spectralsim.estimators._statistical.correlation import ColorByCorrelation
from spectralsim.scenes import Observation, Training

# No camera is exact, and a covariance must be invertible even behind a neutral filter.
_LEAST_NOISE = 1e-6


@dataclass(kw_only=True, eq=False)
class LikelihoodChromagenic(Estimator):
    """The posterior mean, taking the filtered response as Gaussian about q T under each light.

    T and the residuals' covariance come from the training surfaces' moments with the
    observation's noise added, so a direction that noise drowns counts for little.

    Attributes:
        fuse: add Color by Correlation's log-likelihood, which judges the unfiltered colours.
        mixtures: how many mixtures of the training lights join them as candidates.
        independent: the most samples that count as independent. The true light is never exactly
            a candidate, and that error does not average out over surfaces.
    """

    source = "Hordley 2006, eq. 12, 18 and 19"
    requires = ("training", "spectra", "filtered")

    fuse: bool = False
    mixtures: Annotated[int, Ge(0), Le(5000)] = 200
    independent: Positive = 64.0

    def learn(self, training: Training) -> None:
        training = spectral(training)
        world = training.world.with_mixtures(self.mixtures, training.seed)
        training = replace(training, world=world)
        pairs = np.concatenate(training_pairs(training), axis=2)
        self.lights_ = training.lights
        self._means, self._moments = pairs.mean(axis=1), moments(pairs) / pairs.shape[1]
        self._correlation = ColorByCorrelation().fit(training) if self.fuse else None

    def estimate(self, observation: Observation) -> Estimates:
        pairs, valid = scene_pairs(observation)
        counts = valid.sum(axis=1)
        log_likelihood = self._log_likelihood(moments(pairs, valid), counts, observation)
        if self._correlation is not None:
            log_likelihood += self._correlation.log_likelihood(observation)
        log_likelihood /= 1 + counts[:, None] / self.independent
        lights = select_light(log_likelihood, self.lights_, "posterior-mean")
        return Estimates(lights, np.where(counts > 0, Status.OK, Status.NO_DATA))

    def _log_likelihood(self, scenes: Floats, counts: Ints, observation: Observation) -> Floats:
        shot_variance = observation.shot_noise**2 * self._means.clip(0)
        noise = max(observation.read_noise, _LEAST_NOISE) ** 2 + shot_variance
        expected = self._moments + noise[..., None] * np.eye(6)
        plain, cross, filtered = expected[:, :3, :3], expected[:, :3, 3:], expected[:, 3:, 3:]
        transforms = np.linalg.solve(plain, cross)
        covariances = filtered - cross.transpose(0, 2, 1) @ transforms

        if not observation.known_exposure:
            mean_square = np.trace(scenes[:, :3, :3], axis1=1, axis2=2) / np.maximum(counts, 1)
            expected_square = np.trace(plain, axis1=1, axis2=2).mean()
            gains = expected_square / np.where(mean_square > 0, mean_square, expected_square)
            scenes = scenes * gains[:, None, None]
        maps = residual_maps(transforms)
        forms = maps @ np.linalg.solve(covariances, maps.transpose(0, 2, 1))
        distances = quadratic_forms(scenes, forms)
        return -0.5 * (distances + counts[:, None] * np.linalg.slogdet(covariances)[1])
