"""Gathering several estimators' estimates."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import MinLen

from spectralsim._base.types import Bools, Floats, Ints
from spectralsim.estimators._estimates import Estimates, Status
from spectralsim.estimators._estimator import Estimator
from spectralsim.estimators._registry import make_estimator
from spectralsim.scenes import Observation

Members = Annotated[list[Estimator], MinLen(1)]


def named(*methods: str) -> list[Estimator]:
    return [make_estimator(method) for method in methods]


@dataclass(frozen=True, eq=False)
class Ballot:
    """Each member's `lights`, (scenes, members, 3), and `status`, (scenes, members)."""

    lights: Floats
    status: Ints

    @classmethod
    def of(cls, members: Sequence[Estimator], observation: Observation) -> "Ballot":
        estimates = [member.predict(observation) for member in members]
        return cls(
            np.stack([each.lights for each in estimates], axis=1),
            np.stack([each.status for each in estimates], axis=1),
        )

    @property
    def counted(self) -> Bools:
        """Members that gave a light. Where none did, all their fallbacks count."""
        gave = self.status <= Status.RELAXED
        return gave | ~gave.any(axis=1, keepdims=True)

    def result(self, lights: Floats) -> Estimates:
        """The combination fails only where every member has."""
        return Estimates(lights, self.status.min(axis=1))
