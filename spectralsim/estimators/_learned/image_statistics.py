"""Natural image statistics: an image's texture says which grey-edge method suits it."""

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import KDTree

from spectralsim._base.colours import angle_between
from spectralsim._base.types import Bools, Count, Floats
from spectralsim.estimators._combiners.members import Ballot, Members
from spectralsim.estimators._derivatives import derivative, trusted
from spectralsim.estimators._estimates import Estimates
from spectralsim.estimators._estimator import Estimator
from spectralsim.estimators._lowlevel.grey_edge import GreyEdge
from spectralsim.scenes import Observation, Training

_OPPONENTS = (np.array([[1, -1, 0], [1, 1, -2], [1, 1, 1]]) / np.sqrt([[2], [6], [3]])).T
_SIGMA = 1.0


def _grey_edge_family() -> list[Estimator]:
    return [
        GreyEdge(order=0, p=1, sigma=0),
        GreyEdge(order=0, p=6, sigma=0),
        GreyEdge(order=0, p=np.inf, sigma=0),
        GreyEdge(order=1),
        GreyEdge(order=2),
    ]


def weibull_parameters(image: Floats, valid: Bools) -> Floats:
    """Log scale and log shape of the gradient's size in each opponent channel."""
    usable = trusted(valid, _SIGMA, 1)
    if not usable.any():
        return np.zeros(6)
    opponents = image @ (_OPPONENTS / (np.abs(image[usable]).mean() or 1)).astype(np.float32)
    sizes = np.hypot(derivative(opponents, _SIGMA, 1, 0), derivative(opponents, _SIGMA, 0, 1))
    # The logarithm of a Weibull variable is Gumbel, whose moments give both in closed form.
    logs = np.log(np.maximum(sizes[usable].astype(np.float64), 1e-5))
    shape = np.pi / (np.sqrt(6) * np.maximum(logs.std(axis=0), 1e-3))
    return np.r_[logs.mean(axis=0) + np.euler_gamma / shape, np.log(shape)]


@dataclass(kw_only=True, eq=False)
class NaturalImageStatistics(Estimator):
    """The one of `members` that did best on the `neighbours` training images most like this one."""

    source = "Gijsenij and Gevers 2007 (second-hand)"
    requires = ("training", "image")

    members: Members = field(default_factory=_grey_edge_family)
    neighbours: Count = 40
    examples: Count = 400

    def learn(self, training: Training) -> None:
        super().learn(training)
        features, errors = [], []
        for scenes in training.examples(self.examples):
            features.append(self._features(scenes.observation))
            estimates = Ballot.of(self.members, scenes.observation).lights
            errors.append(angle_between(estimates, scenes.lights[:, None]))
        known = np.concatenate(features)
        self._spread = np.maximum(known.std(axis=0), 1e-6)
        self._known, self._errors = KDTree(known / self._spread), np.concatenate(errors)

    def estimate(self, observation: Observation) -> Estimates:
        ranks = range(1, min(self.neighbours, len(self._errors)) + 1)
        nearest = self._known.query(self._features(observation) / self._spread, list(ranks))[1]
        ballot = Ballot.of(self.members, observation)
        expected = np.where(ballot.counted, self._errors[nearest].mean(axis=1), np.inf)
        return ballot.result(ballot.lights[np.arange(len(observation)), expected.argmin(axis=1)])

    def _features(self, observation: Observation) -> Floats:
        images = zip(observation.images, observation.image_valid, strict=True)
        return np.array([weibull_parameters(*each) for each in images])
