"""Keeping trials that were stored under other keys: by other versions, or for other photographs.

Only estimates are carried over. Their errors are measured again, which is quick and exact.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from spectralsim._base.errors import say
from spectralsim._base.types import Ints
from spectralsim.estimators.internal import describe
from spectralsim.scenes.internal import kind_named
from spectralsim.study._definition.corrections import corrections_since, release_of
from spectralsim.study._definition.entries import Entry
from spectralsim.study._definition.identity import without_defaults
from spectralsim.study._definition.own_modules import modules_beside
from spectralsim.study._definition.plan import Plan
from spectralsim.study._missing import in_blocks
from spectralsim.study._recheck import (
    SAMPLED_SCENES,
    Candidate,
    JobRunner,
    StoredCondition,
    differing_shares,
    measures_to_keep,
    stored_key,
)
from spectralsim.study._results.store import Store, StoredRun
from spectralsim.study._values.contents import Contents
from spectralsim.study._values.trials import EstimatorLog, Segment

# A study of few conditions gets larger samples, of about this many scenes in all.
_FEWEST_SAMPLED = 64
_FIRST_WITH_STABLE_FINGERPRINTS = (0, 3)


def carry_over(plan: Plan, contents: Contents, store: Store, run: JobRunner) -> None:
    """Add to the store each series that it lacks, and whose sampled trials still agree."""
    for earlier in store.stored_runs():
        _CarryOver(plan, contents, store, earlier).run(run)


class _CarryOver:
    def __init__(self, plan: Plan, contents: Contents, store: Store, earlier: StoredRun) -> None:
        self._plan, self._contents, self._store, self._earlier = plan, contents, store, earlier
        self._old = earlier.manifest.contents if earlier.manifest else None
        self._is_upgrade = earlier.index is not store.index
        self._renumbered = dict(_same_photographs(contents, self._old)) if self._old else {}
        # The labels of the entries that each sentence is about.
        self._notes: dict[str, list[str]] = {}

    def run(self, run: JobRunner) -> None:
        plan, keys = self._plan, self._contents.keys
        if not (self._is_upgrade or self._renumbered):
            return
        found = {e: self._candidate(e) for e in map(keys.index, dict.fromkeys(keys))}
        candidates = {e: each for e, each in found.items() if each and each.conditions}
        if self._is_upgrade and (candidates or self._earlier.manifest):
            trying = " A sample of their trials is being tried again." * bool(candidates)
            versions = self._store.versions_of(self._earlier)
            say(f"Some stored results were made with {versions}.{trying}")
        sampled = 1 + sum(len(levels) - 1 for levels in plan.sweep.levels.values())
        size = max(SAMPLED_SCENES, _FEWEST_SAMPLED // sampled)
        shares = differing_shares(plan, candidates, run, size)
        # A change that is plain in some conditions and absent from others is sought in each one.
        partial = {
            entry: candidates[entry]
            for entry, own in shares.items()
            if any(own.values()) and not all(own.values()) and _is_plain(list(own.values()))
        }
        shares.update(differing_shares(plan, partial, run, 2 * size, everywhere=True))
        carried = 0
        for entry, own in sorted(shares.items()):
            differing = {condition for (condition, _), share in own.items() if share}
            if not differing:
                self._note(entry, "Kept, since the sampled trials agree")
            elif entry in partial and _is_plain(list(own.values())):
                self._note(entry, "Kept only in the conditions whose sampled trials agree")
            else:
                self._note(entry, "Not kept, since some sampled trials differ")
                continue
            carried += self._copy(entry, candidates[entry], differing)
        for sentence, labels in self._notes.items():
            say(f"{sentence}: {', '.join(labels)}.")
        self._store.finish_carrying(self._earlier, carried)

    def _candidate(self, place: int) -> Candidate | None:
        """The entry's stored trials, in the conditions that lack some and that no fix touched."""
        entry, contents = self._plan.entries[place], self._contents
        if entry.estimates is not None or (key := self._stored_key(place)) is None:
            return None
        conditions: dict[int, StoredCondition] = {}
        if self._is_upgrade:
            conditions |= {each: (name, None) for each, name in enumerate(contents.conditions)}
        if not entry.trains:
            conditions |= self._renumbered
        candidate = Candidate(
            self._earlier.index, key, conditions, measures_to_keep(self._plan, place)
        )
        usable = [c for c in conditions if any(map(len, self._new_scenes(place, candidate, c)))]
        is_other = self._old and not set(self._old.conditions) & set(contents.conditions)
        if is_other and not usable and self._is_upgrade:
            self._note(place, "Not kept, since the data or the scenes' settings differ")
        for fix in corrections_since(self._earlier.version, describe(entry.estimator)):
            spared = [c for c in usable if fix.only_on_images and not _has_images(self._plan, c)]
            if spared != usable:
                names, where = " and ".join(fix.methods), " on images" * fix.only_on_images
                self._note(place, f"Not kept{where}, since {fix.release} corrected {names}")
            usable = spared
        return replace(candidate, conditions={each: conditions[each] for each in usable})

    def _stored_key(self, place: int) -> str | None:
        entry, key = self._plan.entries[place], self._contents.keys[place]
        manifest, index = self._earlier.manifest, self._earlier.index
        if not self._is_upgrade:
            return key
        if entry.own_code() and (found := stored_key(key.partition("-")[0], self._old, index)):
            return found
        if manifest is None or manifest.study is None or self._old is None:
            return key
        if entry.own_code() and not self._is_untouched(entry):
            if entry.label in self._old.labels:
                self._note(place, "Not kept, since the code may have changed")
            return None
        # Keys hold private names and today's defaults, so they may differ between releases.
        wanted = without_defaults(entry.record())
        for record, stored in zip(manifest.study["estimators"], self._old.estimators, strict=True):
            # A record does not show what a frozen estimator has learnt, but its label may.
            is_known = stored.label == entry.label or not (entry.frozen or entry.own_code())
            if (
                is_known
                and without_defaults({k: record[k] for k in record if k != "label"}) == wanted
            ):
                return stored.key
        return None

    def _is_untouched(self, entry: Entry) -> bool:
        """Older fingerprints cannot be compared, so the modules must be older than the trials."""
        is_older = release_of(self._earlier.version) < _FIRST_WITH_STABLE_FINGERPRINTS
        if not is_older or self._plan.origin["text"] is None:
            return False
        files = filter(None, (vars(m).get("__file__") for m in modules_beside(entry.own_code())))
        return all(Path(file).stat().st_mtime <= self._store.written_at for file in files)

    def _new_scenes(self, entry: int, candidate: Candidate, condition: int) -> Iterator[Ints]:
        series = self._contents.series(entry, condition)
        for scenes in in_blocks(self._contents.scenes_in(condition)):
            is_new = ~self._store.index.held(series, scenes, candidate.measures)
            yield scenes[is_new & candidate.held(condition, scenes)]

    def _copy(self, entry: int, candidate: Candidate, left_out: set[int]) -> int:
        log = candidate.index.logs().get(candidate.key) if self._is_upgrade else None
        count = 0
        for condition in sorted(candidate.conditions.keys() - left_out):
            series = self._contents.series(entry, condition)
            for scenes in filter(len, self._new_scenes(entry, candidate, condition)):
                trials = candidate.take(condition, scenes)
                self._store.saver.add(Segment(series, trials, log or EstimatorLog()))
                log, count = None, count + len(scenes)
        return count

    def _note(self, entry: int, sentence: str) -> None:
        self._notes.setdefault(sentence, []).append(repr(self._plan.labels[entry]))


def _is_plain(shares: list[float]) -> bool:
    """A change that shows in only a few of one sample's scenes could hide from another sample."""
    return all(share == 0 or share > 0.5 for share in shares)


def _has_images(plan: Plan, condition: int) -> bool:
    source = plan.scene_source
    tested, trained = source.values(condition), source.overrides(condition)
    return any(
        "images" in values or kind_named(values.get("kind", "surfaces")).is_image
        for values in (tested, trained)
    )


def _same_photographs(new: Contents, old: Contents) -> Iterator[tuple[int, StoredCondition]]:
    """For each new condition, the old one that has the most of its photographs."""
    if not (new.file_keys and old.file_keys):
        return
    known = [
        (name, {key: number for number, key in enumerate(old.file_keys_in(condition))})
        for condition, name in enumerate(old.conditions)
    ]
    for condition, name in enumerate(new.conditions):
        if name not in old.conditions:
            keys = new.file_keys_in(condition)
            best, numbers = max(known, key=lambda each: len(each[1].keys() & keys))
            yield condition, (best, np.array([numbers.get(key, -1) for key in keys]))
