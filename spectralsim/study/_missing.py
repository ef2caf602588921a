"""Which of a study's trials a folder can supply, and jobs for the rest."""

import uuid
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from spectralsim._base.colours import angle_between
from spectralsim._base.errors import say
from spectralsim._base.types import Bools, Ints
from spectralsim.study._definition.chunks import Chunk
from spectralsim.study._definition.plan import Plan
from spectralsim.study._execution.engines import Engine
from spectralsim.study._execution.schedule import Job, Schedule
from spectralsim.study._results.trial_index import TrialIndex
from spectralsim.study._values.contents import Contents
from spectralsim.study._values.trials import ESTIMATE, TRUE, Series, Trials

_PROBED_SCENES = 8
# Single-precision networks differ by about a hundredth of this between sizes of batch.
_SAME_DEGREES = 1e-3


def with_own_code_checked(
    plan: Plan,
    contents: Contents,
    earlier: Contents | None,
    index: TrialIndex,
    schedule: Schedule,
    engine: Engine,
) -> Contents:
    """No checksum sees all that a user's code reads, so it is run again on a few stored scenes.

    Its key is its fingerprint and a serial number, which is new unless the estimates agree.
    """
    stored = list(dict.fromkeys(key for part in reversed(index.parts) for key in part.logs))
    was = {each.key_after_run: each.key for each in (earlier.estimators if earlier else ())}
    keys: dict[str, str] = {}
    for place, (entry, subject) in enumerate(zip(plan.entries, contents.estimators, strict=True)):
        if not entry.own_code() or subject.key in keys:
            continue
        alike = (key for key in stored if key.startswith(f"{subject.key}-"))
        candidate = was.get(subject.key) or next(alike, None)
        if candidate and _agrees(plan, contents, place, candidate, index, schedule, engine):
            keys[subject.key] = candidate
            continue
        keys[subject.key] = f"{subject.key}-{uuid.uuid4().hex[:8]}"
        if candidate or (earlier and entry.label in earlier.labels):
            say(f"{entry.label!r} has changed since its trials were stored, so it is run again.")
    keyed = [replace(each, key=keys.get(each.key, each.key)) for each in contents.estimators]
    return replace(contents, estimators=keyed)


def count_reused(plan: Plan, contents: Contents, index: TrialIndex) -> list[int]:
    """For each estimator, how many of its trials need no estimating."""
    counts = [0] * len(contents.estimators)
    for condition in range(len(contents.conditions)) if index.parts else ():
        for scenes in _in_blocks(contents.scenes_in(condition)):
            for place in range(len(counts)):
                series, needed = contents.series(place, condition), _unstored(plan, contents, place)
                counts[place] += int(index.held(series, scenes, needed).sum())
    return counts


def missing_jobs(
    plan: Plan, contents: Contents, index: TrialIndex, entries: Collection[int]
) -> Iterator[Job]:
    """What these entries lack. A user's estimator gets jobs of its own, in case it crashes."""
    apart = {entry for entry in entries if plan.entries[entry].own_code()}
    for condition in range(plan.conditions if entries else 0):
        for chunk in plan.scene_source.chunks(condition):
            groups: dict[tuple[int, bytes], dict[int, Trials | None]] = {}
            for entry in sorted(entries, key=apart.__contains__):
                for lacking, stored in _lacks(plan, contents, index, entry, chunk):
                    group = entry if entry in apart and stored is None else -1, lacking.tobytes()
                    groups.setdefault(group, {})[entry] = stored
            for (_, mask), members in groups.items():
                yield Job(replace(chunk, scenes=chunk.scenes[np.frombuffer(mask, bool)]), members)


def _lacks(
    plan: Plan, contents: Contents, index: TrialIndex, entry: int, chunk: Chunk
) -> Iterator[tuple[Bools, Trials | None]]:
    """The scenes to estimate, then those whose stored estimates lack a measure."""
    series = contents.series(entry, chunk.condition)
    estimated = index.held(series, chunk.scenes, _unstored(plan, contents, entry))
    if not estimated.all():
        yield ~estimated, None
    if estimated.any():
        unscored = estimated & ~index.held(series, chunk.scenes, contents.measure_keys)
        if unscored.any():
            yield unscored, index.take(series, chunk.scenes[unscored])


def _unstored(plan: Plan, contents: Contents, entry: int) -> list[str]:
    return [contents.measures[name] for name in plan.unstored_measures(entry)]


def _in_blocks(count: int) -> Iterator[Ints]:
    return (np.arange(start, min(start + 2**16, count)) for start in range(0, count, 2**16))


def _agrees(
    plan: Plan,
    contents: Contents,
    entry: int,
    key: str,
    index: TrialIndex,
    schedule: Schedule,
    engine: Engine,
) -> bool:
    probes = [Job(chunk, {entry: None}) for chunk in _probes(plan, contents, key, index)]
    is_same = True
    for done in schedule.run(probes, engine, keep_fits=True):
        old = index.take(Series(key, contents.conditions[done.chunk.condition]), done.chunk.scenes)
        new = Trials(done.scored.values)
        is_same &= np.array_equal(old.fields(["status"]), new.fields(["status"]))
        is_same &= np.allclose(old.fields(["radius"]), new.fields(["radius"]), 1e-4, equal_nan=True)
        for side in (TRUE, ESTIMATE):
            is_same &= bool(
                (angle_between(old.fields(side), new.fields(side)) < _SAME_DEGREES).all()
            )
    # One that is halted has no new trials to mix with the old, which may yet hold.
    return is_same


def _probes(plan: Plan, contents: Contents, key: str, index: TrialIndex) -> Iterator[Chunk]:
    """A few stored scenes, in enough conditions to meet each level of each swept key."""
    met: set[tuple[str, int]] = set()
    for condition, name in enumerate(contents.conditions):
        levels = {("", 0), *plan.sweep.places(condition).items()}
        for chunk in plan.scene_source.chunks(condition) if levels - met else ():
            held = chunk.scenes[index.held(Series(key, name), chunk.scenes)]
            if len(held):
                met |= levels
                yield replace(chunk, scenes=held[:: -(-len(held) // _PROBED_SCENES)])
                break
