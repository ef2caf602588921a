"""A committee: the linear function of other estimators' chromaticities that fits best."""

from dataclasses import dataclass, field

import numpy as np

from spectralsim._base.colours import chromaticity
from spectralsim._base.types import Floats
from spectralsim.estimators._combiners.members import Members, Votes, cross_validate, named
from spectralsim.estimators._estimates import Estimates
from spectralsim.estimators._estimator import Estimator
from spectralsim.scenes import Observation, Training


def _inputs(votes: Votes) -> Floats:
    return chromaticity(votes.lights).reshape(len(votes.lights), -1)


@dataclass(kw_only=True, eq=False)
class Committee(Estimator):
    """Least squares from other methods' estimates, on training scenes held out from them.

    Attributes:
        members: the methods.
    """

    source = "Hordley 2006, Combining Illuminant Estimates"
    requires = ("training",)

    members: Members = field(default_factory=lambda: named("grey-world", "max-rgb"))

    def learn(self, training: Training) -> None:
        folds = cross_validate(self.members, training)
        inputs = np.concatenate([_inputs(votes) for _, votes, _ in folds])
        truths = chromaticity(np.concatenate([lights for _, _, lights in folds]))
        # Chromaticities sum to one, which supplies the constant term.
        self.weights_ = np.linalg.lstsq(inputs, truths, rcond=1e-8)[0]
        super().learn(training)

    def estimate(self, observation: Observation) -> Estimates:
        votes = Votes.of(self.members, observation)
        return votes.result(np.maximum(_inputs(votes) @ self.weights_, 0))
