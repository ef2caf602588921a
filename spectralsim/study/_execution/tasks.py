"""The task of training, as any worker runs it."""

import copy
import warnings
from dataclasses import dataclass

from spectralsim._base.errors import InputWarning
from spectralsim._base.sharing import SharedCache, sharing
from spectralsim.estimators import Estimator
from spectralsim.scenes import Training
from spectralsim.study._execution.broadcast import Broadcast
from spectralsim.study._execution.guards import MachineFault, estimators_own_fault, read_only
from spectralsim.study._execution.training_cache import cache_for_training


@dataclass(frozen=True, eq=False)
class Untrained:
    """In place of an estimator whose training raised."""

    traceback: str


@dataclass(frozen=True, eq=False)
class Fitted:
    """A parcel of an estimator or `Untrained`, and the settings that tuning chose, if any."""

    parcel: Broadcast
    seconds: float = 0.0
    choice: str = ""


@dataclass(frozen=True)
class Halt:
    """In place of a result, where the machine failed and not the method."""

    reason: str


def train(estimator: Estimator, training: Training, name: str | None) -> Fitted | Halt:
    """Trainings of one `name` share their work. A user's estimator has none, and works alone."""
    cache = SharedCache() if name is None else cache_for_training(training, name)
    start = cache.clock()
    fitted: Estimator | Untrained
    try:
        fitted = copy.deepcopy(estimator)
        with warnings.catch_warnings(), sharing(cache if name else None):
            warnings.simplefilter("ignore", InputWarning)  # The study's checks have given them.
            fitted.fit(cache.subject if name else read_only(training))
    except (Exception, SystemExit) as error:
        try:
            fitted = Untrained(estimators_own_fault(error))
        except MachineFault as fault:
            return Halt(str(fault))
    return Fitted(Broadcast(fitted), cache.clock() - start, getattr(fitted, "choice_", ""))
