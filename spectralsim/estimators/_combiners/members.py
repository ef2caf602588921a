"""Gathering several estimators' estimates."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import MinLen

from spectralsim._base.types import Bools, Floats, Ints
from spectralsim.estimators._estimates import Estimates, Status
from spectralsim.estimators._estimator import Estimator
from spectralsim.estimators._registry import make_estimator
from spectralsim.scenes import Observation, Training

Members = Annotated[list[Estimator], MinLen(1)]

_FOLDS = 3
_VALIDATION_SETS, _VALIDATION_IMAGES = 6000, 600


def named(*methods: str) -> list[Estimator]:
    return [make_estimator(method) for method in methods]


@dataclass(frozen=True, eq=False)
class Votes:
    """Each member's `lights`, (scenes, members, 3), and `status`, (scenes, members)."""

    lights: Floats
    status: Ints

    @classmethod
    def of(cls, members: Sequence[Estimator], observation: Observation) -> "Votes":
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


def cross_validate(
    members: Sequence[Estimator], training: Training
) -> list[tuple[Training, Votes, Floats]]:
    """For each fold: the part trained on, the members' votes on the rest, and its lights."""
    scenes_per_fold = (_VALIDATION_IMAGES if training.images else _VALIDATION_SETS) // _FOLDS
    validations = []
    for inner, held in training.folds(_FOLDS):
        refitted = [copy.deepcopy(member).fit(inner) for member in members]
        batches = list(held.examples(scenes_per_fold))
        batch_votes = [Votes.of(refitted, scenes.observation) for scenes in batches]
        votes = Votes(
            np.concatenate([each.lights for each in batch_votes]),
            np.concatenate([each.status for each in batch_votes]),
        )
        validations.append((inner, votes, np.concatenate([s.lights for s in batches])))
    return validations
