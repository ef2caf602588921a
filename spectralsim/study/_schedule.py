"""Keeping an engine busy: each training once, then the chunks that wait for it, in order."""

import json
from collections import deque
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from spectralsim._base.types import Floats
from spectralsim.study._engines import Engine
from spectralsim.study._parcels import Parcel
from spectralsim.study._plan import Plan
from spectralsim.study._supply import Chunk
from spectralsim.study._work import Scored, score, train

# The last condition that uses a fitted estimator, its fold, and the first entry that it serves.
_FitKey = tuple[int, Hashable, int]


@dataclass(eq=False)
class _Job:
    chunk: Chunk
    fits: list[_FitKey | None]
    submitted: bool = False
    scored: Scored | None = None


class Schedule:
    """Iterating gives every chunk from number `first` on, with its outcome, in a fixed order."""

    def __init__(
        self, plan: Plan, outside: dict[str, list[Floats]], engine: Engine, first: int
    ) -> None:
        self._outside = outside
        self._plan, self._engine, self._supply = plan, engine, plan.supply
        everything = (chunk for c in range(plan.conditions) for chunk in self._supply.chunks(c))
        self._chunks = islice(everything, first, None)
        self._jobs: deque[_Job] = deque()
        self._fits: dict[_FitKey, Parcel | None] = {}
        self._world = Parcel()
        self._needs = [entry.needs for entry in plan.entries]
        # Entries with the same method and settings share their trainings.
        records = [
            json.dumps(entry.record()) if not entry.own_code() else entry for entry in plan.entries
        ]
        self._twins = [records.index(record) for record in records]
        self._untrained = [Parcel(entry.estimator) for entry in plan.entries]
        self.training_seconds = np.zeros(len(records))

    def __iter__(self) -> Iterator[tuple[Chunk, Scored]]:
        while True:
            for chunk in islice(self._chunks, self._engine.window - len(self._jobs)):
                self._jobs.append(
                    _Job(chunk, [self._fit(chunk, e) for e in range(len(self._needs))])
                )
            if not self._jobs:
                return
            for job in self._jobs:
                if not job.submitted and all(key is None or self._fits[key] for key in job.fits):
                    self._submit(job)
            for tag, result in self._engine.collect():
                self._receive(tag, result)
            while self._jobs and (scored := self._jobs[0].scored) is not None:
                chunk = self._jobs.popleft().chunk
                self._fits = {
                    key: fit for key, fit in self._fits.items() if key[0] >= chunk.condition
                }
                yield chunk, scored

    def _fit(self, chunk: Chunk, entry: int) -> _FitKey | None:
        """The fitted estimator that an entry needs for a chunk. A new one starts to train."""
        if self._plan.entries[entry].estimator is None:
            return None
        needs = self._needs[entry]
        key = (*self._supply.training_key(chunk, needs), self._twins[entry])
        if "training" not in needs:
            self._fits[key] = self._untrained[entry]
        elif key not in self._fits:
            self._fits[key] = None
            self._engine.submit(
                key, train, self._untrained[entry], self._supply.training(chunk, needs)
            )
        return key

    def _submit(self, job: _Job) -> None:
        chunk, world = job.chunk, self._supply.test_world(job.chunk)
        if world is not self._world.value:
            self._world = Parcel(world)
        estimators = [
            self._outside[label][chunk.condition][chunk.scenes] if key is None else self._fits[key]
            for label, key in zip(self._plan.labels, job.fits, strict=True)
        ]
        recipe, measures = self._supply.recipe(chunk), self._plan.measures
        self._engine.submit(job, score, recipe, self._world, measures, *estimators)
        job.submitted = True

    def _receive(self, tag: Any, result: Any) -> None:
        if isinstance(tag, _Job):
            tag.scored = result
        else:
            self._fits[tag], seconds = result
            self.training_seconds[tag[2]] += seconds
