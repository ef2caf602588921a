"""Running a study into a folder: keep the trials that hold, compute the rest, and join them."""

import contextlib
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from spectralsim._base.errors import say
from spectralsim._base.types import Progress
from spectralsim.study._definition.identity import contents_of
from spectralsim.study._definition.plan import Plan
from spectralsim.study._execution.broadcast import WorkerError
from spectralsim.study._execution.engines import Engine, Workers, open_engine
from spectralsim.study._execution.example_scenes import example_scenes
from spectralsim.study._execution.forecast import check_size, is_small
from spectralsim.study._execution.schedule import Job, JobResult, Schedule
from spectralsim.study._execution.watchdog import Watchdog
from spectralsim.study._missing import count_reused, missing_jobs, with_own_code_checked
from spectralsim.study._results.manifest import Manifest
from spectralsim.study._results.store import Store
from spectralsim.study._results.stored import Stored
from spectralsim.study._values.trials import Segment, Trials, key_of

# Workers take about two seconds to start, so a small study gets this much CPU time without them.
_SECONDS_IN_PROCESS = 5.0


@contextlib.contextmanager
def finished_run(
    plan: Plan,
    folder: Path,
    workers: Workers,
    *,
    overwrite: bool = False,
    force: bool = False,
    progress: Progress | None = None,
) -> Iterator[Stored]:
    """Complete the study's trials, and yield them while the folder is still locked."""
    plan.check_has_estimators()
    if not force:
        check_size(plan)
    run = _Run(plan, workers, progress or (lambda done, total: None))
    store = Store(folder, run.manifest(), overwrite)
    with store.locked():
        earlier_examples = store.earlier_examples()
        results = Stored(folder, run.into(store, Watchdog(plan.labels, folder)))
        worst = results.tables.worst[["condition", "scene"]].itertuples(index=False)
        store.save_examples(example_scenes(plan, run.contents, worst, earlier_examples))
        yield results


class _Run:
    def __init__(self, plan: Plan, workers: Workers, progress: Progress) -> None:
        self._plan, self._workers, self._progress = plan, workers, progress
        self._outside, self._resolved = plan.outside(), plan.resolved()
        self._own = {place for place, entry in enumerate(plan.entries) if entry.own_code()}
        self.contents, self._reused = contents_of(plan), 0

    def manifest(self) -> Manifest:
        plan, contents = self._plan, self.contents
        return Manifest(
            kind="study",
            fingerprint=key_of(contents.keys, contents.conditions, contents.scenes),
            name=plan.name,
            origin=plan.origin,
            trials=plan.trials,
            reused=self._reused,
            sweep=plan.sweep.levels,
            study=self._resolved,
            contents=contents,
        )

    def into(self, store: Store, watchdog: Watchdog) -> Manifest:
        plan = self._plan
        schedule = Schedule(plan, self._outside, watchdog.announce)
        with open_engine(self._workers, plan.own_code()) as engine, watchdog:
            if self._own or not store.is_finished(self.contents):
                store.load_index()
                self.contents = with_own_code_checked(
                    plan, self.contents, store.earlier, store.index, schedule, engine
                )
            if is_finished := store.is_finished(self.contents):
                self._announce([plan.scene_source.total_scenes] * len(plan.entries))
            else:
                store.begin(self.manifest())
                self._announce(count_reused(plan, self.contents, store.index))
                self._compute(store, schedule, engine, watchdog.suspects)
        plan.note_imports()
        if stopped := schedule.stopped.items():
            raise WorkerError(
                " ".join(f"The estimator {plan.labels[e]!r} {w}." for e, w in stopped)
            )
        for place in self._own:
            self.contents.estimators[place].key_after_run = plan.entries[place].fingerprint(
                plan.base
            )
        return (store.keep if is_finished else store.finish)(self.manifest())

    def _announce(self, reused: list[int]) -> None:
        self._reused, total = sum(reused), self._plan.trials
        shares: dict[str, list[str]] = {"all": [], "some": []}
        for label, count in zip(self._plan.labels, reused, strict=True):
            if count:
                shares["all" if count * len(reused) == total else "some"].append(repr(label))
        if whose := "; ".join(f"{k} of {', '.join(each)}" for k, each in shares.items() if each):
            say(f"Reused {self._reused:,} of the study's {total:,} trials: {whose}.")
        self._progress(self._reused, total)

    def _compute(
        self, store: Store, schedule: Schedule, engine: Engine, suspects: list[str]
    ) -> None:
        plan, contents, done = self._plan, self.contents, self._reused
        # Entries that differ only in their labels share their trials.
        twins = Counter(contents.keys)
        distinct = [contents.keys.index(key) for key in twins]
        if last := [entry for entry in distinct if plan.labels[entry] in suspects]:
            say(
                f"The last run here was killed with {', '.join(repr(plan.labels[e]) for e in last)}"
                " at work. If that was a crash, --jobs 2 survives it and finds the cause."
            )
        workers = self._workers
        needs_workers = suspects or plan.own_code() or workers.scheduler or workers.timeout
        starts_here = is_small(plan) and not (needs_workers or workers.pool)

        def results(jobs: Iterator[Job]) -> Iterator[JobResult]:
            if starts_here:
                yield from schedule.run(
                    _until(time.process_time() + _SECONDS_IN_PROCESS, jobs), Engine()
                )
            yield from schedule.run(jobs, engine)

        for entries in ([entry for entry in distinct if entry not in last], last):
            jobs = self._saving_first(missing_jobs(plan, contents, store.index, entries), store)
            try:
                for chunk, entry, scored, is_new in results(jobs):
                    series = contents.series(entry, chunk.condition)
                    trials = Trials(scored.values, contents.measure_keys)
                    store.saver.add(Segment(series, trials, scored.log))
                    done += is_new * len(trials) * twins[series.estimator]
                    self._progress(done, plan.trials)
            finally:
                store.saver.save()

    def _saving_first(self, jobs: Iterator[Job], store: Store) -> Iterator[Job]:
        """Save the others' work before a user's code first runs, in case it ends this process."""
        untried = set(self._own)
        for job in jobs:
            if untried & job.entries.keys():
                untried -= job.entries.keys()
                store.saver.save()
            yield job


def _until(deadline: float, jobs: Iterator[Job]) -> Iterator[Job]:
    while time.process_time() < deadline and (job := next(jobs, None)):
        yield job
