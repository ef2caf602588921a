"""Keeping an engine busy: each training once, then the scenes that wait for it."""

import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

from spectralsim._base.types import Floats
from spectralsim.data.internal import portable
from spectralsim.scenes.internal import PhotographTraining
from spectralsim.study._definition.chunks import Chunk, PhotographChunk
from spectralsim.study._definition.identity import condition_key
from spectralsim.study._definition.plan import Plan
from spectralsim.study._definition.scene_source import TrainingKey
from spectralsim.study._execution.broadcast import Broadcast
from spectralsim.study._execution.engines import Engine, Lost, Task
from spectralsim.study._execution.pace import Pace
from spectralsim.study._execution.scoring import Scored, score
from spectralsim.study._execution.tasks import Fitted, Halt, train
from spectralsim.study._values.pieces import Effort, Trials


@dataclass(frozen=True, eq=False)
class Order:
    """Scenes to be drawn once for some entries. An entry's stored trials need only scoring."""

    chunk: Chunk
    entries: Mapping[int, Trials | None]


@dataclass(frozen=True, eq=False)
class Done:
    """`estimated` counts its trials that are new, and not merely scored again."""

    chunk: Chunk
    entry: int
    values: Floats
    effort: Effort
    estimated: int


class _Fit(NamedTuple):
    """A training to be done, for the chunk that first needed it."""

    entry: int
    key: TrainingKey
    chunk: Chunk


class Schedule:
    """Carries out orders. An entry that the machine fails on is halted, and the others go on.

    `announce` is told the entries whose tasks are under way, before each wait.
    """

    def __init__(
        self,
        plan: Plan,
        outside: Mapping[int, list[Floats]],
        engine: Engine,
        announce: Callable[[list[int]], None],
    ) -> None:
        self._plan, self._scene_source, self._outside = plan, plan.scene_source, outside
        self._engine, self._announce = engine, announce
        #: Why each halted entry was.
        self.halted: dict[int, str] = {}
        self._given = [Fitted(Broadcast(entry.estimator)) for entry in plan.entries]
        self._uses = [entry.uses if entry.trains else None for entry in plan.entries]
        self._fits: dict[tuple[int, TrainingKey], Fitted | None] = {}
        self._training_seconds: defaultdict[int, float] = defaultdict(float)
        self._test_set, self._measures = Broadcast(), Broadcast(plan.measures)
        self._running: dict[Task, Order | _Fit] = {}
        # Work that was lost is tried again with nothing beside it, to find whose fault that was.
        self._suspects: deque[Order | _Fit] = deque()
        self._alone: Order | _Fit | None = None

    def run(
        self, orders: Iterable[Order], pace: Pace | None = None, *, keep_fits: bool = False
    ) -> Iterator[Done]:
        """Orders come in the order of their conditions, and are done in any.

        With a `pace`, the engine is told how much work is left.
        """
        orders, waiting = iter(orders), list[Order]()
        while True:
            if self._alone is None and not self._suspects:
                room = self._engine.window - len(self._running) - len(waiting)
                waiting += islice(orders, max(room, 0))
                if not (waiting or self._running):
                    return
                if not keep_fits:
                    self._forget_fits(waiting)
                waiting = [order for order in waiting if not self._start(order)]
            elif not self._running:
                self._start_suspect()
            if self._running:
                yield from self._wait(pace)

    def _wait(self, pace: Pace | None) -> Iterator[Done]:
        if pace is not None:
            self._engine.expect(pace.seconds_left())
        self._announce([e for work in self._running.values() for e in _entries(work)])
        start = time.perf_counter()
        ended = self._engine.collect()
        seconds = (time.perf_counter() - start) / max(len(ended), 1)
        for task, result in ended:
            work = self._running.pop(task)
            if pace is not None and isinstance(work, _Fit):
                pace.trainings.add(1, seconds)
            elif pace is not None and isinstance(work, Order):
                pace.trials.add(len(work.chunk.scenes) * len(work.entries), seconds)
            yield from self._receive(work, result)

    def _forget_fits(self, waiting: list[Order]) -> None:
        first = min(work.chunk.condition for work in (*waiting, *self._running.values()))
        self._fits = {key: fit for key, fit in self._fits.items() if key[1].last >= first}

    def _start(self, order: Order) -> bool:
        """False if it must wait for training, which then starts."""
        entries = {e: stored for e, stored in order.entries.items() if e not in self.halted}
        fits = {e: self._fit(order.chunk, e) for e, stored in entries.items() if stored is None}
        if not all(fits.values()):
            return False
        if entries:
            chunk, test_set = order.chunk, self._scene_source.test_set(order.chunk)
            if test_set is not self._test_set.value:
                self._test_set = Broadcast(test_set)
            loader = self._scene_source.loader(chunk)
            if self._engine.is_remote and isinstance(loader, PhotographChunk):
                loader = replace(loader, photographs=list(map(portable, loader.photographs)))
            sources = [
                self._outside[entry][chunk.condition][chunk.scenes]
                if entry in self._outside
                else fit.parcel
                if (fit := fits.get(entry))
                else stored
                for entry, stored in entries.items()
            ]
            task = Task(score, (loader, self._test_set, self._measures, *sources))
            self._submit(task, Order(chunk, entries))
        return True

    def _fit(self, chunk: Chunk, entry: int) -> Fitted | None:
        if (uses := self._uses[entry]) is None:
            return self._given[entry]
        key = self._scene_source.training_key(chunk, uses)
        if (entry, key) not in self._fits:
            self._fits[entry, key] = None
            self._train(_Fit(entry, key, chunk))
        return self._fits[entry, key]

    def _train(self, fit: _Fit) -> None:
        entry = self._plan.entries[fit.entry]
        training = self._scene_source.training(fit.chunk, entry.uses)
        if self._engine.is_remote and isinstance(training, PhotographTraining):
            training = replace(training, photographs=list(map(portable, training.photographs)))
        name = None if entry.own_code() else self._scene_source.training_name(fit.chunk, entry.uses)
        arguments = self._given[fit.entry].parcel, training, name
        self._submit(Task(train, arguments), fit)

    def _submit(self, task: Task, work: Order | _Fit) -> None:
        self._running[task] = work
        self._engine.submit(task)

    def _start_suspect(self) -> None:
        work = self._suspects.popleft()
        if _entries(work)[0] not in self.halted:
            self._alone = work
            if isinstance(work, _Fit):
                self._train(work)
            else:
                self._start(work)

    def _receive(
        self, work: Order | _Fit, result: Lost | Halt | Fitted | list[Scored | Halt]
    ) -> Iterator[Done]:
        was_alone, self._alone = self._alone is not None, None
        if isinstance(result, Lost) and not was_alone:
            self._suspects += [work] if isinstance(work, _Fit) else _singly(work)
        elif isinstance(result, Lost | Halt):
            self.halted.setdefault(_entries(work)[0], result.reason)
        elif isinstance(work, _Fit) and isinstance(result, Fitted):
            self._fits[work.entry, work.key] = result
            self._training_seconds[work.entry] += result.seconds
        elif isinstance(work, Order) and isinstance(result, list):
            for (entry, stored), outcome in zip(work.entries.items(), result, strict=True):
                if isinstance(outcome, Halt):
                    self.halted.setdefault(entry, outcome.reason)
                else:
                    if stored is None:
                        self._credit(outcome.effort, work.chunk, entry)
                    count = len(work.chunk.scenes) * (stored is None)
                    yield Done(work.chunk, entry, outcome.values, outcome.effort, count)

    def _credit(self, effort: Effort, chunk: Chunk, entry: int) -> None:
        """A training's time goes with the first trials after it, and its choice with them all."""
        effort.training = self._training_seconds.pop(entry, 0.0)
        if (fit := self._fit(chunk, entry)) and fit.choice:
            fold = "" if chunk.fold is None else str(chunk.fold)
            effort.choices = {condition_key(self._plan, chunk.condition): {fold: fit.choice}}


def _entries(work: Order | _Fit) -> list[int]:
    return [work.entry] if isinstance(work, _Fit) else list(work.entries)


def _singly(order: Order) -> list[Order]:
    return [Order(order.chunk, {entry: stored}) for entry, stored in order.entries.items()]
