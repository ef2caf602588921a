"""Natural image statistics: an image's texture says which grey-edge method suits it."""

from dataclasses import dataclass, field

import numpy as np

from spectralsim._base.colours import angle_between
from spectralsim._base.sharing import shared
from spectralsim._base.types import Bools, Count, Floats
from spectralsim.estimators._combiners.members import Ballot, Members
from spectralsim.estimators._derivatives import pixels, trusted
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
    return [
        GreyEdge(order=0, p=1, sigma=0),
        GreyEdge(order=0, p=6, sigma=0),
        GreyEdge(order=0, p=np.inf, sigma=0),
        GreyEdge(order=1),
        GreyEdge(order=2),
    ]


def weibull_fit(sizes: Floats) -> Floats:
    """Log scale of each column of (samples, k), then log shape of each."""
    # The logarithm of a Weibull variable is Gumbel, whose moments give both in closed form.
    logs = np.log(np.maximum(sizes.T, 1e-5, order="C")).astype(np.float64)
    means = logs.mean(axis=1)
    spreads = np.sqrt(np.maximum(np.vecdot(logs, logs) / len(sizes) - means**2, 1e-6))
    shape = np.pi / (np.sqrt(6) * spreads)
    return np.concatenate([means + np.euler_gamma / shape, np.log(shape)])


def weibull_parameters(image: Floats, valid: Bools) -> Floats:
    """24: the fit to the gradient's size in each opponent channel, at each of four scales."""
    level = np.abs(image).sum() / max(3 * valid.sum(), 1)
    opponents = image @ (_OPPONENTS / (level or 1)).astype(np.float32)
    fits: list[Floats] = [np.zeros(6)]
    for sigma in _SIGMAS:
        usable = trusted(valid, sigma, 1)
        # Where the mask leaves no room for a scale, the finer one stands in.
        has_room = usable.sum() >= _FEWEST_PIXELS
        fits.append(
            weibull_fit(pixels(magnitude(opponents, 1, sigma), usable)) if has_room else fits[-1]
        )
    return np.concatenate(fits[1:])


@shared
def _features(observation: Observation) -> Floats:
    images = zip(observation.images, observation.image_valid, strict=True)
    return np.array([weibull_parameters(*each) for each in images])


@dataclass(kw_only=True, eq=False)
class NaturalImageStatistics(Estimator):
    """The one of `members` that should do best on an image with these Weibull statistics.

    A support-vector machine for each member learns, from `examples` images, how much worse than
    the others it does. With a number of `neighbours`, its mean error on that many of the most
    similar training images decides instead.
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
            estimates = Ballot.of(self.members, scenes.observation).lights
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
        ballot = Ballot.of(self.members, observation)
        best = np.where(ballot.counted, expected, np.inf).argmin(axis=1)
        return ballot.result(ballot.lights[np.arange(len(observation)), best])
