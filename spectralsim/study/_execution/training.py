"""The task of training, as any worker runs it."""

import copy
import warnings
from dataclasses import dataclass

from spectralsim._base.errors import InputWarning
from spectralsim._base.sharing import SharedCache, sharing
from spectralsim.estimators import Estimator
from spectralsim.scenes import Training
from spectralsim.study._definition.entries import own_code_in
from spectralsim.study._execution.broadcast import Broadcast
from spectralsim.study._execution.guards import MachineFault, estimators_own_fault, read_only


@dataclass(frozen=True, eq=False)
class Untrained:
    """Stands in for an estimator whose training raised."""

    traceback: str


@dataclass(frozen=True, eq=False)
class Fitted:
    """An estimator or `Untrained`, with its training time and any settings that tuning chose."""

    estimator: Broadcast
    seconds: float = 0.0
    choice: str = ""


def train(training: Training, name: str, *estimators: Estimator) -> list[Fitted | MachineFault]:
    """Fit a copy of each. The built-in ones share the training's images and features."""
    cache = SharedCache(training, name)
    return [_train(each, training, cache) for each in estimators]


def _train(estimator: Estimator, training: Training, cache: SharedCache) -> Fitted | MachineFault:
    start, is_own = cache.clock(), bool(own_code_in(estimator))
    fitted: Estimator | Untrained
    try:
        fitted = copy.deepcopy(estimator)
        with warnings.catch_warnings(), sharing(None if is_own else cache):
            warnings.simplefilter("ignore", InputWarning)  # Loading the study has given them.
            fitted.fit(read_only(training) if is_own else training)
    except (Exception, SystemExit) as error:
        try:
            fitted = Untrained(estimators_own_fault(error))
        except MachineFault as fault:
            return fault
    return Fitted(Broadcast(fitted), cache.clock() - start, getattr(fitted, "choice_", ""))
