"""Color Dog: other estimators vote for one of a few typical lights."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy.cluster.vq import kmeans

from spectralsim._base import seeds
from spectralsim._base.colours import angle_between, chromaticity, unit
from spectralsim._base.types import Count, Floats
from spectralsim.estimators._combiners.members import Members, Votes, cross_validate, named
from spectralsim.estimators._estimates import Estimates
from spectralsim.estimators._estimator import Estimator
from spectralsim.scenes import Observation, Training

_CENTRES_TRIED = (1, 2, 3, 4, 5, 6, 8, 12, 16, 24, 32, 48)


def _cluster(training: Training, count: int) -> Floats:
    lights = chromaticity(training.lights)
    random = seeds.generator(training.seed, "centres")
    return kmeans(lights, min(count, len(lights)), iter=10, rng=random)[0]


def _elect(centres: Floats, votes: Votes) -> Floats:
    """Algorithm 1: each voter gives each centre the cosine of the angle between them."""
    totals = (unit(votes.lights) * votes.counted[..., None]).sum(axis=1) @ unit(centres).T
    return centres[totals.argmax(axis=1)]


@dataclass(kw_only=True, eq=False)
class ColorDog(Estimator):
    """The k-means centre of the training lights that other methods favour.

    Train it for one camera. With two, the voters may elect a light that only the other one sees.

    Attributes:
        voters: the methods.
        centres: how many. "auto" takes the least cross-validated median error, the paper's measure.
    """

    source = "Banic 2015, Algorithm 1"
    requires = ("training",)

    voters: Members = field(default_factory=lambda: named("grey-world", "max-rgb"))
    centres: Literal["auto"] | Count = "auto"

    def learn(self, training: Training) -> None:
        count = self._validated(training) if self.centres == "auto" else self.centres
        self.centres_ = _cluster(training, count)
        super().learn(training)

    def estimate(self, observation: Observation) -> Estimates:
        votes = Votes.of(self.voters, observation)
        return votes.result(_elect(self.centres_, votes))

    def _validated(self, training: Training) -> int:
        folds = cross_validate(self.voters, training)

        def error(count: int) -> float:
            elected = [_elect(_cluster(inner, count), votes) for inner, votes, _ in folds]
            truths = [lights for _, _, lights in folds]
            return float(np.median(angle_between(np.concatenate(elected), np.concatenate(truths))))

        return min(_CENTRES_TRIED, key=error)
