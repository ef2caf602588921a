"""The posterior over lights, from densities of three-dimensional colours."""

from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge, Gt, Le, Lt

from spectralsim._base.colours import angle_between, chromaticity, largest_channel, unit
from spectralsim._base.compiled import FINITE, compiled
from spectralsim._base.types import Floats
from spectralsim.estimators._candidates import posterior
from spectralsim.estimators._estimates import Estimates, Status
from spectralsim.estimators._estimator import Estimator, spectral
from spectralsim.estimators._learned import density
from spectralsim.estimators._learned.density_grid import log_likelihoods
from spectralsim.estimators._samples import thinned
from spectralsim.scenes import Observation, Training
from spectralsim.scenes.internal import assign_folds

_PIXELS = 64
_FOLDS = 5
_MOST_HALVINGS = 60
# Where the exposure is unknown: how bright the scene's brightest value may truly be.
_PEAKS = np.geomspace(0.03, 1.3, 16)
# A surface gets half its weight when noise is this share of its weakest channel.
_HALF_TRUSTED_NOISE = 0.2


@dataclass(kw_only=True, eq=False)
class Bayes(Estimator):
    """The posterior mean of the light, under a uniform prior over the candidates.

    Each light has its own density of the training surfaces' colours, smoothed as cross-validation
    finds best. An image is represented by 64 pixels. They are not independent, so it has no radius.

    Attributes:
        mixtures: how many mixtures of the training lights join them as candidates.
        exposure: "known", "marginalised", or "auto" to follow the observation.
        credibility: the share of the posterior that the radius holds.
    """

    source = "this lab"
    requires = ("training", "spectra")
    gives = ("radius",)

    mixtures: Annotated[int, Ge(0), Le(5000)] = 250
    exposure: Literal["auto", "known", "marginalised"] = "auto"
    credibility: Annotated[float, Gt(0), Lt(1)] = 0.9

    def learn(self, training: Training) -> None:
        training = spectral(training)
        relative = density.coordinates(training.colours) - density.coordinates(training.canonical)
        copies = np.unique(training.colours.round(9), axis=0, return_inverse=True)[1]
        fold_of = assign_folds(copies.tolist(), _FOLDS, training.seed)
        self.smoothing_ = density.cross_validated_smoothing(relative, fold_of)

        world = training.world.with_mixtures(self.mixtures, training.seed)
        candidates = replace(training, world=world)
        self.lights_ = candidates.lights
        self._whites = density.coordinates(self.lights_)
        surfaces = density.coordinates(candidates.responses) - self._whites[:, None]
        self._tables = np.array([density.log_density(each, self.smoothing_) for each in surfaces])
        between = np.sort(angle_between(self.lights_[:, None], self.lights_), axis=1)
        self._spacing = float(np.median(between[:, min(4, len(between) - 1)]))

    def estimate(self, observation: Observation) -> Estimates:
        probabilities = posterior(self.log_likelihood(observation))
        lights = probabilities @ chromaticity(self.lights_)
        status = np.full(len(lights), Status.OK)
        radius = self._radius(lights, probabilities) if observation.shape is None else None
        return Estimates(lights, status, radius)

    def log_likelihood(self, observation: Observation) -> Floats:
        """(scenes, lights), up to a constant for each scene.

        Args:
            observation: a batch of scenes.
        """
        usable = largest_channel(observation.responses) > 0
        most = usable.shape[1] if observation.shape is None else _PIXELS
        colours, usable = thinned(observation.responses, usable, most)
        weakest = np.maximum(-largest_channel(-colours), 1e-12)
        variance = observation.read_noise**2 + observation.shot_noise**2 * weakest
        weights = usable / (1 + variance / (_HALF_TRUSTED_NOISE * weakest) ** 2)

        # Shading leaves an image's exposure unknown even when the camera's is known.
        is_known = observation.known_exposure and observation.shape is None
        gains = np.zeros(1)
        if self.exposure == "marginalised" or (self.exposure == "auto" and not is_known):
            colours = colours / colours.max(axis=(1, 2), keepdims=True).clip(1e-300)
            gains = -np.log(_PEAKS)
        by_exposure = log_likelihoods(
            density.coordinates(colours), weights, self._tables, self._whites, gains
        )
        if len(gains) == 1:
            return np.ascontiguousarray(by_exposure[..., 0])
        best = by_exposure.max(axis=2, keepdims=True)
        return best[..., 0] + np.log(np.exp(by_exposure - best).sum(axis=2))

    def _radius(self, lights: Floats, probabilities: Floats) -> Floats:
        cosines = unit(lights) @ unit(self.lights_).T
        least = _credible_cosine(cosines, probabilities, self.credibility)
        reach = np.degrees(np.arccos(np.clip(least, -1, 1)))
        # The true light lies between the candidates, so half their spacing is added.
        return np.hypot(reach, self._spacing / 2)


@compiled(fastmath=FINITE)
def _credible_cosine(cosines: Floats, probabilities: Floats, share: float) -> Floats:
    """For each scene, the cosine of the smallest angle that holds `share` of the probability."""
    found = np.empty(len(cosines))
    for scene in range(len(cosines)):
        # Bisection between cosines that occur. It takes a fraction of the time of sorting them.
        low, high = -1.0, 1.0
        for _ in range(_MOST_HALVINGS):
            # Halfway in angle, or nearly.
            middle = 1 - ((np.sqrt(1 - low) + np.sqrt(1 - high)) / 2) ** 2
            held, above, below = 0.0, high, low
            for light in range(cosines.shape[1]):
                cosine = cosines[scene, light]
                held += probabilities[scene, light] if cosine >= middle else 0.0
                above = min(above, cosine if cosine >= middle else high)
                below = max(below, cosine if cosine < middle else low)
            if held >= share:
                low = above
            else:
                high = below
            if high - low < 1e-14:
                break
        found[scene] = low
    return found
