"""The two kinds of task, training and scoring some scenes, as any worker runs them."""

import copy
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from spectralsim._base.errors import InputError, InputWarning
from spectralsim._base.sharing import SharedCache, sharing
from spectralsim._base.types import Floats
from spectralsim.estimators import Estimates, Estimator, Status
from spectralsim.estimators.internal import tidy
from spectralsim.scenes import Observation, Training
from spectralsim.scoring.internal import SCORERS, Truth
from spectralsim.study._definition.chunks import ChunkLoader, RenderedChunk
from spectralsim.study._definition.entries import own_code_in
from spectralsim.study._definition.measures import Measures
from spectralsim.study._definition.worlds import TestSet
from spectralsim.study._execution.broadcast import Broadcast
from spectralsim.study._execution.guards import MachineFault, estimators_own_fault, read_only
from spectralsim.study._execution.training_cache import cache_for_training
from spectralsim.study._values.pieces import ESTIMATE, FIELDS, TRUE, Effort, Trials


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


@dataclass(frozen=True, eq=False)
class Scored:
    """One estimator's trials. A task's estimators share the `facts`, which so travel once."""

    facts: Floats
    own: Floats
    effort: Effort

    @property
    def values(self) -> Floats:
        """As those of `Trials`."""
        return np.concatenate([self.facts, self.own])


@dataclass(frozen=True)
class Halt:
    """In place of a result, where the machine failed and not the method."""

    reason: str


# What gives a task's estimates. An array holds lights made elsewhere, and trials need only scoring.
Source = Estimator | Untrained | Floats | Trials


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


def score(
    loader: ChunkLoader, test_set: TestSet | None, measures: Measures, *sources: Source
) -> list[Scored | Halt]:
    cache = SharedCache()
    gatherers = [_Gatherer(source, cache) for source in sources]
    if isinstance(sources[0], Trials) and all(isinstance(each, Trials) for each in sources):
        facts = sources[0].values[: FIELDS.index(ESTIMATE[0])]
    else:
        batches = []
        for scenes in loader.batches(test_set):
            batches.append(np.column_stack([loader.origins(test_set, scenes), scenes.lights]))
            for gatherer in gatherers:
                gatherer.see(scenes.observation)
        facts = np.ascontiguousarray(np.vstack([loader.scenes, np.concatenate(batches).T]))
    truth = Truth(facts[-len(TRUE) :].T.copy(), test_set.colorimetry if test_set else None)
    if "delta-e" in measures and isinstance(loader, RenderedChunk) and test_set is not None:
        truth = replace(truth, swatches=loader.swatches(test_set))
    return [each.halt or each.scored(facts, truth, measures) for each in gatherers]


@dataclass(eq=False)
class _Gatherer:
    """One source's estimates, batch by batch."""

    source: Source
    cache: SharedCache
    found: list[Estimates] = field(default_factory=list)
    effort: Effort = field(default_factory=Effort)
    halt: Halt | None = None

    def see(self, observation: Observation) -> None:
        start = self.cache.clock()
        if isinstance(self.source, Untrained):
            self.found.append(Estimates.failed(len(observation), Status.ERROR))
            self.effort.traceback = self.source.traceback
        elif isinstance(self.source, Estimator) and self.halt is None:
            try:
                self._predict(self.source, observation)
            except MachineFault as fault:
                self.halt = Halt(str(fault))
        self.effort.estimating += self.cache.clock() - start

    def scored(self, facts: Floats, truth: Truth, measures: Measures) -> Scored:
        if isinstance(self.source, Trials):
            columns = self.source.values[len(facts) : len(FIELDS)]
        else:
            is_table = isinstance(self.source, np.ndarray)
            columns = _columns([tidy(self.source, facts.shape[1])] if is_table else self.found)
        lights = columns[: len(ESTIMATE)].T.copy()
        errors = [_measured(name, measures, truth, lights) for name in measures]
        return Scored(facts, np.vstack([columns, *errors]), self.effort)

    def _predict(self, estimator: Estimator, observation: Observation) -> None:
        """If the batch raises, each scene is tried alone, so that only the guilty ones fail."""
        # Built-in methods are tested to leave their observation as it was.
        is_own = bool(own_code_in(estimator))
        own = _copy_of(observation) if is_own else observation
        try:
            with sharing(None if is_own else self.cache):
                found = estimator.predict(own)
            is_tidy = type(estimator).predict is Estimator.predict
            self.found.append(found if is_tidy else tidy(found, len(own)))
            return
        except (Exception, SystemExit) as error:
            traceback = estimators_own_fault(error, described=not self.effort.traceback)
            self.effort.traceback = self.effort.traceback or traceback
        if len(observation) == 1:
            self.found.append(Estimates.failed(1, Status.ERROR))
            return
        for scene in range(len(observation)):
            self._predict(estimator, observation.take(slice(scene, scene + 1)))


def _copy_of(observation: Observation) -> Observation:
    """An estimator that writes to its observation must not spoil it for the next."""
    return observation.with_each(
        lambda o: replace(o, responses=o.responses.copy(), valid=o.valid.copy()), sensors=True
    )


def _columns(parts: Sequence[Estimates]) -> Floats:
    """The estimates' rows of `FIELDS`."""
    radii = [np.full(len(p.lights), np.nan) if p.radius is None else p.radius for p in parts]
    columns = np.empty((len(ESTIMATE) + 2, sum(map(len, radii))))
    np.concatenate([part.lights.T for part in parts], axis=1, out=columns[:-2])
    np.concatenate([part.status for part in parts], out=columns[-2])
    np.concatenate(radii, out=columns[-1])
    return columns


def _measured(name: str, measures: Measures, truth: Truth, lights: Floats) -> Floats:
    if (function := measures[name]) is None:
        return SCORERS[name](truth, lights)
    try:
        errors = np.asarray(function(truth.lights.copy(), lights.copy()), float)
    except Exception as error:
        raise InputError(f"The measure {name!r} raised {error!r}.") from error
    if errors.shape != (len(lights),) or not np.isfinite(errors).all():
        raise InputError(
            f"The measure {name!r} should return one finite number for each of the "
            f"{len(lights)} pairs of lights that it was given, not this: {errors!r:.80}"
        )
    return errors
