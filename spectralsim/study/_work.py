"""The two kinds of task, training and scoring a chunk, as any worker runs them."""

import copy
import time
import traceback
import warnings
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from spectralsim._base.errors import InputWarning
from spectralsim._base.types import Floats, Ints
from spectralsim.estimators import Estimates, Estimator, Status
from spectralsim.estimators.internal import tidy
from spectralsim.scenes import Observation, Training
from spectralsim.scoring.internal import MEASURES
from spectralsim.study._parcels import Parcel


@dataclass(frozen=True, eq=False)
class Untrained:
    """In place of an estimator whose training raised."""

    traceback: str


@dataclass(frozen=True, eq=False)
class Scored:
    """A chunk's outcome. Arrays run over (estimators, scenes), except the true lights."""

    truths: Floats
    lights: Floats
    status: Ints
    radii: Floats
    errors: dict[str, Floats]
    seconds: Floats
    tracebacks: dict[int, str] = field(default_factory=dict)


def train(estimator: Estimator, training: Training) -> tuple[Parcel, float]:
    """A fitted copy, and the seconds that it took."""
    start = time.perf_counter()
    try:
        fitted = copy.deepcopy(estimator)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # The study's checks have given them.
            fitted.fit(training)
    except MemoryError:
        raise
    except (Exception, SystemExit):
        return Parcel(Untrained(traceback.format_exc())), time.perf_counter() - start
    return Parcel(fitted), time.perf_counter() - start


def score(recipe: Any, world: Any, measures: list[str], *estimators: Any) -> Scored:
    """Each of `estimators` is fitted, `Untrained`, or the lights that were estimated elsewhere."""
    seconds = np.zeros(len(estimators))
    tracebacks: dict[int, str] = {}
    found: list[list[Estimates]] = [[] for _ in estimators]
    truths: list[Floats] = []
    for scenes in recipe.batches(world):
        done = sum(map(len, truths))
        truths.append(scenes.lights)
        for place, estimator in enumerate(estimators):
            start, failures = time.perf_counter(), list[str]()
            if isinstance(estimator, np.ndarray):
                found[place].append(tidy(estimator[done : done + len(scenes)], len(scenes)))
            elif isinstance(estimator, Untrained):
                found[place].append(Estimates.failed(len(scenes), Status.ERROR))
                failures.append(estimator.traceback)
            else:
                found[place] += _predict(estimator, scenes.observation, failures)
            seconds[place] += time.perf_counter() - start
            if failures:
                tracebacks.setdefault(place, failures[0])

    true = np.concatenate(truths)
    lights = np.array([np.concatenate([part.lights for part in parts]) for parts in found])
    return Scored(
        truths=true,
        lights=lights,
        status=np.array([np.concatenate([part.status for part in parts]) for parts in found]),
        radii=np.array([np.concatenate([_radius(part) for part in parts]) for parts in found]),
        errors={name: MEASURES[name].function(true, lights) for name in measures},
        seconds=seconds,
        tracebacks=tracebacks,
    )


def _predict(
    estimator: Estimator, observation: Observation, failures: list[str]
) -> list[Estimates]:
    """If the batch raises, each scene is tried alone, so that only the guilty ones fail."""
    # An estimator that writes to its observation must not spoil it for the next.
    own = observation.with_each(
        lambda o: replace(o, responses=o.responses.copy(), valid=o.valid.copy())
    )
    try:
        return [tidy(estimator.predict(own), len(own))]
    except MemoryError:
        raise
    except (Exception, SystemExit):
        if not failures:
            failures.append(traceback.format_exc())
    if len(observation) == 1:
        return [Estimates.failed(1, Status.ERROR)]
    alone = (observation.take(slice(scene, scene + 1)) for scene in range(len(observation)))
    return [estimates for each in alone for estimates in _predict(estimator, each, failures)]


def _radius(estimates: Estimates) -> Floats:
    return np.full(len(estimates.lights), np.nan) if estimates.radius is None else estimates.radius
