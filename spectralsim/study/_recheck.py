"""Running estimators again on a sample of their stored scenes, to see if the trials still hold."""

import uuid
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from spectralsim._base import seeds
from spectralsim._base.colours import angle_between
from spectralsim._base.errors import say
from spectralsim._base.types import Bools, Ints
from spectralsim.scoring.internal import MEASURES
from spectralsim.study._definition.chunks import Chunk
from spectralsim.study._definition.plan import Plan
from spectralsim.study._execution.schedule import Job, JobResult
from spectralsim.study._results.trial_index import TrialIndex
from spectralsim.study._values.contents import Contents
from spectralsim.study._values.trials import ESTIMATE, FIELDS, TRUE, Series, Trials

# Runs some jobs. Its second argument says whether to keep their trainings for later jobs.
JobRunner = Callable[[Iterator[Job], bool], Iterator[JobResult]]
# A stored condition's key, and each scene's number in it if that differs: -1 for a new photograph.
StoredCondition = tuple[str, Ints | None]

SAMPLED_SCENES = 8
# Single-precision networks differ by about a hundredth of this between sizes of batch.
_SAME_DEGREES = 1e-3


@dataclass(frozen=True, eq=False)
class Candidate:
    """Stored trials that may serve an entry, found by the study's own conditions and scenes.

    Attributes:
        key: the estimator's key in `index`.
        measures: those that cannot be worked out again from the stored estimates.
    """

    index: TrialIndex
    key: str
    conditions: dict[int, StoredCondition]
    measures: tuple[str, ...]

    def held(self, condition: int, scenes: Ints) -> Bools:
        series, stored, places = self._locate(condition, scenes)
        return self.index.held(series, stored, self.measures)[places]

    def take(self, condition: int, scenes: Ints) -> Trials:
        series, stored, places = self._locate(condition, scenes)
        values = self.index.take(series, stored, self.measures).values[:, places]
        values[FIELDS.index("scene")] = scenes
        return Trials(values, self.measures)

    def _locate(self, condition: int, scenes: Ints) -> tuple[Series, Ints, Ints | slice]:
        name, numbers = self.conditions[condition]
        if numbers is None:
            return Series(self.key, name), scenes, slice(None)
        return Series(self.key, name), *np.unique(numbers[scenes], return_inverse=True)


def measures_to_keep(plan: Plan, entry: int) -> tuple[str, ...]:
    return tuple(name for name in plan.unstored_measures(entry) if name in MEASURES)


def with_own_code_checked(
    plan: Plan, contents: Contents, earlier: Contents | None, index: TrialIndex, run: JobRunner
) -> Contents:
    """A user's estimator is keyed by its fingerprint and a serial number.

    No fingerprint sees all that code reads, so the number is new unless a sample of trials agrees.
    """
    conditions = {place: (name, None) for place, name in enumerate(contents.conditions)}
    own = {key: e for e, key in enumerate(contents.keys) if plan.entries[e].own_code()}
    candidates = {
        entry: Candidate(index, stored, dict(conditions), measures_to_keep(plan, entry))
        for key, entry in own.items()
        if (stored := stored_key(key, earlier, index))
    }
    wanted = {contents.keys[e] for e, entry in enumerate(plan.entries) if entry.recheck}
    checked = {e: each for e, each in candidates.items() if contents.keys[e] in wanted}
    shares, keys = differing_shares(plan, checked, run), {}
    for key, entry in own.items():
        if entry in candidates and not any(shares[entry].values()):
            keys[key] = candidates[entry].key
            continue
        keys[key], label = f"{key}-{uuid.uuid4().hex[:8]}", plan.labels[entry]
        if entry in candidates or (earlier and label in earlier.labels):
            say(f"{label!r} has changed since its trials were stored, so it is run again.")
    keyed = [replace(each, key=keys.get(each.key, each.key)) for each in contents.estimators]
    return replace(contents, estimators=keyed)


def stored_key(fingerprint: str, earlier: Contents | None, index: TrialIndex) -> str | None:
    """The latest key of a user's estimator that had this fingerprint, before or after its run."""
    for each in earlier.estimators if earlier else ():
        if each.key_after_run == fingerprint:
            return each.key
    latest_first = (key for part in reversed(index.parts) for key in part.logs)
    return next((key for key in latest_first if key.startswith(f"{fingerprint}-")), None)


def differing_shares(
    plan: Plan,
    candidates: Mapping[int, Candidate],
    run: JobRunner,
    size: int = SAMPLED_SCENES,
    *,
    everywhere: bool = False,
) -> defaultdict[int, dict[tuple[int, int | None], float]]:
    """By entry, and then by condition and fold: the share of `size` sampled trials that differ.

    Unless `everywhere`, it samples just enough conditions to meet each level of each swept key.
    """
    shares: defaultdict[int, dict[tuple[int, int | None], float]] = defaultdict(dict)
    jobs = _sample_jobs(plan, candidates, size, everywhere)
    for chunk, entry, scored, _ in run(jobs, not everywhere):
        old = candidates[entry].take(chunk.condition, chunk.scenes)
        new = Trials(scored.values, tuple(plan.measures))
        differs = _differ(old, new, "radius" in plan.entries[entry].extras)
        shares[entry][chunk.condition, chunk.fold] = float(differs.mean())
    return shares


def _sample_jobs(
    plan: Plan, candidates: Mapping[int, Candidate], size: int, everywhere: bool
) -> Iterator[Job]:
    met = {entry: set[tuple[str, int]]() for entry in candidates}
    apart = {entry for entry in candidates if plan.entries[entry].own_code()}
    for condition in range(plan.conditions if candidates else 0):
        levels = {("", 0), *plan.sweep.places(condition).items()}
        entries = [e for e in candidates if everywhere or levels - met[e]]
        entries = [e for e in entries if condition in candidates[e].conditions]
        sampled = set[tuple[int, int | None]]()
        for chunk in plan.scene_source.chunks(condition) if entries else ():
            # Built-in entries that hold the same scenes share a job, and so their training.
            groups: dict[tuple[int, bytes], list[int]] = {}
            for entry in (e for e in entries if (e, chunk.fold) not in sampled):
                if (held := candidates[entry].held(condition, chunk.scenes)).any():
                    group = entry if entry in apart else -1, held.tobytes()
                    groups.setdefault(group, []).append(entry)
                    sampled.add((entry, chunk.fold))
                    met[entry] |= levels
            for (_, mask), members in groups.items():
                stored = replace(chunk, scenes=chunk.scenes[np.frombuffer(mask, bool)])
                scenes = _sample(stored, [candidates[entry] for entry in members], size)
                yield Job(replace(chunk, scenes=scenes), dict.fromkeys(members))


def _sample(chunk: Chunk, candidates: list[Candidate], size: int) -> Ints:
    """Scenes at random, and one of each kind of failure, since those take other paths."""
    picked = seeds.generator(0, "recheck", chunk.condition).permutation(chunk.scenes)[:size]
    for candidate in candidates:
        status = candidate.take(chunk.condition, chunk.scenes).fields(["status"])[:, 0]
        kinds, firsts = np.unique(status, return_index=True)
        picked = np.append(picked, chunk.scenes[firsts[kinds > 0]])
    return np.unique(picked)


def _differ(old: Trials, new: Trials, has_radius: bool) -> Bools:
    same = (old.fields(["status"]) == new.fields(["status"]))[:, 0]
    for side in (TRUE, ESTIMATE):
        same &= angle_between(old.fields(side), new.fields(side)) < _SAME_DEGREES
    names = [*["radius"] * has_radius, *old.measures]
    same &= np.isclose(old.fields(names), new.fields(names), 1e-4, _SAME_DEGREES, True).all(axis=1)
    return np.asarray(~same)
