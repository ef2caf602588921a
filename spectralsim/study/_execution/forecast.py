"""How large a study is, and how long it will take."""

import time
from dataclasses import replace

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim.study._definition.chunks import Chunk
from spectralsim.study._definition.plan import Plan
from spectralsim.study._execution.broadcast import WorkerError, on_one_thread
from spectralsim.study._execution.guards import MachineFault
from spectralsim.study._execution.scoring import EstimateSource, Scored, score
from spectralsim.study._execution.training import train

_MOST_TRIALS, _MOST_CONDITIONS, _MOST_RESPONSES = 10**9, 10**6, 10**12
_BYTES_A_TRIAL = 40
_TIMED_CONDITIONS, _TIMED_SECONDS = 6, 0.2


def is_small(plan: Plan) -> bool:
    """Whether its work is likely to cost less than starting workers and sending it to them."""
    source = plan.scene_source
    return plan.trials * source.samples(plan.conditions - 1) <= 10**7


def is_too_large(plan: Plan) -> bool:
    if plan.trials >= _MOST_TRIALS or plan.conditions >= _MOST_CONDITIONS:
        return True
    samples = max(plan.scene_source.samples(condition) for condition in _spread(plan))
    return plan.trials * samples > _MOST_RESPONSES


def check_size(plan: Plan) -> None:
    if is_too_large(plan):
        raise InputError(
            f"This study has {plan.conditions:,} conditions and {plan.trials:,} trials, and "
            f"would store about {plan.trials * _BYTES_A_TRIAL / 1e9:,.0f} GB. See --dry-run for "
            "its time; if the size is meant, insist with --force."
        )


def forecast(plan: Plan, reused: list[int]) -> tuple[int, float, int]:
    """The trainings and the seconds on one core that are left, and the bytes to be stored.

    `reused` is the number of each entry's trials that need no computing.
    """
    scene_source, conditions = plan.scene_source, _spread(plan)
    chunks = [next(scene_source.chunks(condition)) for condition in conditions]
    trainings, seconds = 0, 0.0
    left = [1 - count / scene_source.total_scenes for count in reused]
    for entry, share in zip(plan.entries, left, strict=True):
        if entry.estimator is None or not share:
            continue
        fitted = entry.estimator
        if entry.trains:
            training = scene_source.training(chunks[0], entry.uses)
            (fit,) = on_one_thread(train, [training, "forecast", fitted])
            if isinstance(fit, MachineFault):
                raise WorkerError(f"The estimator {entry.label!r} {fit}.")
            count = scene_source.training_count(entry.uses)
            fitted, trainings = fit.estimator.value, trainings + count
            seconds += count * fit.seconds
        seconds += share * _seconds(plan, chunks, fitted)
    seconds += max(left) * _seconds(plan, chunks, None)
    return trainings, seconds, plan.trials * _BYTES_A_TRIAL


def _spread(plan: Plan) -> list[int]:
    """A few conditions that span the surface counts."""
    places = np.linspace(0, plan.sweep.group_size - 1, _TIMED_CONDITIONS)
    return sorted({round(place) for place in places})


def _seconds(plan: Plan, chunks: list[Chunk], estimator: EstimateSource | None) -> float:
    each = np.mean([_seconds_a_scene(plan, chunk, estimator) for chunk in chunks])
    return float(plan.scene_source.total_scenes * each)


def _seconds_a_scene(plan: Plan, chunk: Chunk, estimator: EstimateSource | None) -> float:
    """An estimator's time alone; or, for None, that of drawing and scoring."""
    scene_source, count = plan.scene_source, 1
    while True:
        part = replace(chunk, scenes=chunk.scenes[:count])
        source = np.ones((len(part.scenes), 3)) if estimator is None else estimator
        start = time.perf_counter()
        (scored,) = on_one_thread(
            score, [scene_source.loader(part), scene_source.test_set(part), plan.measures, source]
        )
        taken = time.perf_counter() - start
        if estimator is not None and isinstance(scored, Scored):
            taken = scored.log.estimating
        # The first, single scene may include compiling.
        if count > 1 and (taken > _TIMED_SECONDS / 4 or count >= len(chunk.scenes)):
            return float(taken / len(part.scenes))
        count *= 8
