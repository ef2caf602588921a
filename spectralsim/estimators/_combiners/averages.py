"""Averages of other estimators' chromaticities (Gijsenij 2010, sec. 5.2)."""

from dataclasses import dataclass, field
from typing import Annotated

import numpy as np
from annotated_types import Ge

from spectralsim._base.colours import angle_between, chromaticity
from spectralsim._base.errors import InputError
from spectralsim.estimators._combiners.members import Members, Votes, named
from spectralsim.estimators._estimates import Estimates
from spectralsim.estimators._estimator import Estimator
from spectralsim.scenes import Observation


def _mean_of_nearest(votes: Votes, drop: int) -> Estimates:
    counted, lights = votes.counted, chromaticity(votes.lights)
    if drop:
        angles = angle_between(lights[:, :, None], lights[:, None])
        distances = np.where(counted, (angles * counted[:, None]).sum(axis=2), np.inf)
        ranks = np.argsort(np.argsort(distances.round(9), axis=1, kind="stable"), axis=1)
        counted = ranks < np.maximum(counted.sum(axis=1, keepdims=True) - drop, 1)
    return votes.result((lights * counted[..., None]).sum(axis=1))


@dataclass(kw_only=True, eq=False)
class Average(Estimator):
    """The mean of other methods' estimates.

    Attributes:
        members: the methods. One that fails on a scene is left out.
    """

    source = "Gijsenij 2010, sec. 5.2"

    members: Members = field(default_factory=lambda: named("grey-world", "max-rgb"))

    def estimate(self, observation: Observation) -> Estimates:
        return _mean_of_nearest(Votes.of(self.members, observation), 0)


@dataclass(kw_only=True, eq=False)
class NoNMax(Estimator):
    """The mean of other methods' estimates, without those furthest from the rest.

    Attributes:
        members, drop: the methods, and how many estimates are left out.
    """

    source = "Gijsenij 2010, eq. 17"

    members: Members = field(
        default_factory=lambda: named("grey-world", "max-rgb", "shades-of-grey")
    )
    drop: Annotated[int, Ge(0)] = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.drop >= len(self.members):
            raise InputError(f"drop = {self.drop} leaves none of the {len(self.members)} members.")

    def estimate(self, observation: Observation) -> Estimates:
        return _mean_of_nearest(Votes.of(self.members, observation), self.drop)
