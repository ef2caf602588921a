"""Natural image statistics: an image's texture says which grey-edge method suits it."""

from dataclasses import dataclass, field

import numpy as np

from spectralsim._base.colours import angle_between
from spectralsim._base.sharing import shared
from spectralsim._base.types import Bools, Count, Floats
from spectralsim.estimators._combiners.members import Members, Votes
from spectralsim.estimators._derivatives import interior, pixels
from spectralsim.estimators._estimates import Estimates
from spectralsim.estimators._estimator import Estimator
from spectralsim.estimators._learned.neighbours import Neighbours
from spectralsim.estimators._learned.support_vectors import SupportVectors
from spectralsim.estimators._lowlevel.grey_edge import GreyEdge, magnitude
from spectralsim.scenes import Observation, Training

_OPPONENTS = (np.array([[1, -1, 0], [1, 1, -2], [1, 1, 1]]) / np.sqrt([[2], [6], [3]])).T
_SIGMAS = (0.5, 1.0, 2.0, 3.0)
_FEWEST_PIXELS = 16


def _grey_edge_family() -> list[Estimator]:
    plain: list[Estimator] = [GreyEdge(order=0, p=p, sigma=0) for p in (1, 6, np.inf)]
    return [*plain, GreyEdge(order=1), GreyEdge(order=2)]


def weibull_fit(sizes: Floats) -> Floats:
    """Log scale of each column of (samples, k), then log shape of each."""
    # The logarithm of a Weibull variable is Gumbel, whose moments give both in closed form.
    logs = np.log(np.maximum(sizes.T, 1e-5, order="C")).astype(np.float64)
    means = logs.mean(axis=1)
    spreads = np.sqrt(np.maximum(np.vecdot(logs, logs) / len(sizes) - means**2, 1e-6))
    shape = np.pi / (np.sqrt(6) * spreads)
    return np.concatenate([means + np.euler_gamma / shape, np.log(shape)])


def weibull_parameters(image: Floats, valid: Bools) -> Floats:
    """24 numbers: the fit to the gradient's size in each opponent channel, at four scales."""
    level = np.abs(image).sum() / max(3 * valid.sum(), 1)
    opponents = image @ (_OPPONENTS / (level or 1)).astype(np.float32)
    fits: list[Floats] = [np.zeros(6)]
    for sigma in _SIGMAS:
        usable = interior(valid, sigma, 1)
        sizes = pixels(magnitude(opponents, 1, sigma), usable)
        # Where the mask leaves too few pixels at a scale, the finer scale's fit is repeated.
        fits.append(weibull_fit(sizes) if len(sizes) >= _FEWEST_PIXELS else fits[-1])
    return np.concatenate(fits[1:])


@shared
def _features(observation: Observation) -> Floats:
    images = zip(observation.images, observation.image_valid, strict=True)
    return np.array([weibull_parameters(*each) for each in images])


@dataclass(kw_only=True, eq=False)
class NaturalImageStatistics(Estimator):
    """The member that should do best on an image with these Weibull statistics.

    Attributes:
        members: the methods to choose from. A support-vector machine predicts each one's error.
        neighbours: predict it instead from this many of the most similar training images.
        examples: how many images to train on.
    """

    source = "Gijsenij and Gevers 2007 and 2011 (second-hand)"
    requires = ("training", "image")

    members: Members = field(default_factory=_grey_edge_family)
    neighbours: Count | None = None
    examples: Count = 400

    def learn(self, training: Training) -> None:
        super().learn(training)
        features, errors = [], []
        for scenes in training.examples(self.examples):
            features.append(_features(scenes.observation))
            estimates = Votes.of(self.members, scenes.observation).lights
            errors.append(angle_between(estimates, scenes.lights[:, None]))
        known, self._errors = np.concatenate(features), np.concatenate(errors)
        self._spread = np.maximum(known.std(axis=0), 1e-6)
        self._known = Neighbours(known / self._spread)
        if self.neighbours is None:
            excess = self._errors - self._errors.mean(axis=1, keepdims=True)
            self._machines = SupportVectors.regressions(self._known.points, excess)

    def estimate(self, observation: Observation) -> Estimates:
        features = _features(observation) / self._spread
        if self.neighbours is None:
            expected = self._machines.predict(features)
        else:
            expected = self._errors[self._known.nearest(features, self.neighbours)].mean(axis=1)
        votes = Votes.of(self.members, observation)
        best = np.where(votes.counted, expected, np.inf).argmin(axis=1)
        return votes.result(votes.lights[np.arange(len(observation)), best])
