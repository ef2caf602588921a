"""How large a study is, and how long it will take."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim.estimators._estimator import Need
from spectralsim.study._parcels import on_one_thread
from spectralsim.study._study import Study
from spectralsim.study._supply import Chunk
from spectralsim.study._work import score, train

_MOST_TRIALS, _MOST_CONDITIONS, _MOST_RESPONSES = 2 * 10**9, 2 * 10**6, 10**12
_BYTES_A_TRIAL = 40
_TIMED_CONDITIONS, _TIMED_SECONDS = 6, 0.2


@dataclass(frozen=True)
class Forecast:
    """A study's size. `seconds` is for one core, measured on a few of its scenes."""

    conditions: int
    trials: int
    trainings: int
    seconds: float
    stored_bytes: int
    too_large: bool


def is_too_large(study: Study) -> bool:
    if study.trials > _MOST_TRIALS or study.conditions > _MOST_CONDITIONS:
        return True
    samples = max(study._supply.samples(condition) for condition in _spread(study))
    return study.trials * samples > _MOST_RESPONSES


def check_size(study: Study) -> None:
    if is_too_large(study):
        raise InputError(
            f"This study has {study.conditions:,} conditions and {study.trials:,} trials, and would "
            f"store about {study.trials * _BYTES_A_TRIAL / 1e9:,.0f} GB. See --dry-run for its time; "
            "if the size is meant, insist with --force."
        )


def forecast(study: Study) -> Forecast:
    supply, conditions = study._supply, _spread(study)
    chunks = [next(supply.chunks(condition)) for condition in conditions]
    trainings, seconds = 0, 0.0
    for entry in study._entries:
        if entry.estimator is None:
            continue
        fitted, is_trained = entry.estimator, "training" in entry.needs
        if is_trained:
            parcel, taken = on_one_thread(train, [fitted, supply.training(chunks[0], entry.needs)])
            count = _trainings(study, chunks[0], entry.needs)
            fitted, trainings, seconds = parcel.value, trainings + count, seconds + count * taken
        seconds += supply.total_scenes * np.mean(
            [_seconds_a_scene(study, c, fitted) for c in chunks]
        )
    seconds += supply.total_scenes * np.mean([_seconds_a_scene(study, c, None) for c in chunks])
    stored = study.trials * _BYTES_A_TRIAL
    return Forecast(
        study.conditions, study.trials, trainings, float(seconds), stored, is_too_large(study)
    )


def _spread(study: Study) -> list[int]:
    """A few conditions that span the surface counts."""
    places = np.linspace(0, study._sweep.group_size - 1, _TIMED_CONDITIONS)
    return sorted({round(place) for place in places})


def _trainings(study: Study, chunk: Chunk, needs: frozenset[Need]) -> int:
    levels = study._sweep.levels
    keys = [key for key in study._supply.training_keys(chunk.condition, needs) if key in levels]
    return study._supply.fold_count(chunk.condition) * math.prod(len(levels[key]) for key in keys)


def _seconds_a_scene(study: Study, chunk: Chunk, estimator: object) -> float:
    """An estimator's time alone; or, for None, that of drawing and scoring."""
    supply, count = study._supply, 1
    while True:
        part = replace(chunk, scenes=chunk.scenes[:count])
        subject = np.ones((len(part.scenes), 3)) if estimator is None else estimator
        start = time.perf_counter()
        scored = on_one_thread(
            score, [supply.recipe(part), supply.test_world(part), study._measures, subject]
        )
        taken = time.perf_counter() - start if estimator is None else scored.seconds[0]
        # The first, single scene may include compiling.
        if count > 1 and (taken > _TIMED_SECONDS / 4 or count >= len(chunk.scenes)):
            return float(taken / len(part.scenes))
        count *= 8
