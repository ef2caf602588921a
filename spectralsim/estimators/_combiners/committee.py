"""A committee: the linear function of other estimators' chromaticities that fits best."""

from dataclasses import dataclass, field

import numpy as np

from spectralsim._base.colours import chromaticity
from spectralsim._base.types import Floats
from spectralsim.estimators._combiners.members import Ballot, Members, cross_validate, named
from spectralsim.estimators._estimates import Estimates
from spectralsim.estimators._estimator import Estimator
from spectralsim.scenes import Observation, Training


def _inputs(ballot: Ballot) -> Floats:
    return chromaticity(ballot.lights).reshape(len(ballot.lights), -1)


@dataclass(kw_only=True, eq=False)
class Committee(Estimator):
    """Least squares from the `members`' estimates, on training scenes held out from them."""

    source = "Hordley 2006, Combining Illuminant Estimates"
    requires = ("training",)

    members: Members = field(default_factory=lambda: named("grey-world", "max-rgb"))

    def learn(self, training: Training) -> None:
        folds = cross_validate(self.members, training, 3)
        inputs = np.concatenate([_inputs(fold.ballot) for fold in folds])
        truths = chromaticity(np.concatenate([fold.truths for fold in folds]))
        # Chromaticities sum to one, which supplies the constant term.
        self.weights_ = np.linalg.lstsq(inputs, truths, rcond=1e-8)[0]
        super().learn(training)

    def estimate(self, observation: Observation) -> Estimates:
        ballot = Ballot.of(self.members, observation)
        return ballot.result(np.maximum(_inputs(ballot) @ self.weights_, 0))
