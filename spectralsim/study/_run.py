"""Running a study into a folder: keep the trials that hold, compute the rest, and join them."""

import contextlib
import faulthandler
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from spectralsim._base.errors import say
from spectralsim._base.types import Progress
from spectralsim.study._definition.identity import contents_of
from spectralsim.study._definition.plan import Plan
from spectralsim.study._execution.broadcast import WorkerError
from spectralsim.study._execution.engines import Workers, open_engine
from spectralsim.study._execution.example_scenes import example_scenes
from spectralsim.study._execution.forecast import check_size
from spectralsim.study._execution.pace import Pace
from spectralsim.study._execution.schedule import Order, Schedule
from spectralsim.study._execution.training_cache import clear_training_cache
from spectralsim.study._execution.watch import Watch
from spectralsim.study._missing import count_reused, orders, with_own_code_checked
from spectralsim.study._results.manifest import Manifest
from spectralsim.study._results.store import Store
from spectralsim.study._results.stored import Stored
from spectralsim.study._values.contents import Contents
from spectralsim.study._values.pieces import Piece, Trials, key_of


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
    """Complete the study's trials, and yield them while the folder is still held."""
    plan.check_has_estimators()
    if not force:
        check_size(plan)
    run = _Run(plan, workers, progress or (lambda done, total: None))
    store = Store(folder, run.manifest(), overwrite)
    with store.held():
        earlier_examples = store.earlier_examples()
        try:
            results = Stored(folder, run.into(store))
            worst = results.tables.worst[["condition", "scene"]].itertuples(index=False)
            store.save_examples(example_scenes(plan, run.contents, worst, earlier_examples))
        finally:
            clear_training_cache()
        yield results


class _Run:
    def __init__(self, plan: Plan, workers: Workers, progress: Progress) -> None:
        self._plan, self._workers, self._progress = plan, workers, progress
        self._outside, self._resolved = plan.outside(), plan.resolved()
        self._own_code = [code for entry in plan.entries for code in entry.own_code()]
        self.contents: Contents = contents_of(plan)
        self._reused = [0] * len(plan.entries)

    def manifest(self) -> Manifest:
        plan, contents = self._plan, self.contents
        return Manifest(
            kind="study",
            fingerprint=key_of(
                [each.key for each in contents.estimators], contents.conditions, contents.scenes
            ),
            name=plan.name,
            origin=plan.origin,
            trials=plan.trials,
            reused=sum(self._reused),
            sweep=plan.sweep.levels,
            study=self._resolved,
            contents=contents,
        )

    def into(self, store: Store) -> Manifest:
        plan, suspects = self._plan, store.last_at_work()
        watch = Watch(plan.labels, lambda labels: store.note_at_work(labels * engine.is_here))
        with (
            open_engine(self._workers, plan.own_code(), is_risky=bool(suspects)) as engine,
            watch.kept(),
            _tracing(engine.is_here),
        ):
            schedule = Schedule(plan, self._outside, engine, watch.announce)
            if self._own_code or not store.is_finished(self.contents):
                store.take_stock()
                self.contents = with_own_code_checked(
                    plan, self.contents, store.earlier, store.trial_index, schedule
                )
            if is_finished := store.is_finished(self.contents):
                self._announce([plan.scene_source.total_scenes] * len(plan.entries))
            else:
                store.begin(self.manifest())
                self._announce(count_reused(plan, self.contents, store.trial_index))
                self._compute(store, schedule, suspects)
        plan.note_imports()
        if schedule.halted:
            named = (
                f"The estimator {plan.labels[e]!r} {why}." for e, why in schedule.halted.items()
            )
            raise WorkerError(" ".join(named))
        subjects = [
            replace(subject, afterwards=entry.fingerprint(plan.base))
            if entry.own_code()
            else subject
            for entry, subject in zip(plan.entries, self.contents.estimators, strict=True)
        ]
        self.contents = replace(self.contents, estimators=subjects)
        return (store.keep if is_finished else store.finish)(self.manifest())

    def _announce(self, reused: list[int]) -> None:
        self._reused, total = reused, self._plan.trials
        if any(reused):
            each = total // len(reused)
            shares: dict[str, list[str]] = {"all": [], "some": []}
            for label, count in zip(self._plan.labels, reused, strict=True):
                if count:
                    shares["all" if count == each else "some"].append(repr(label))
            whose = "; ".join(
                f"{share} of {', '.join(labels)}" for share, labels in shares.items() if labels
            )
            say(f"Reused {sum(reused):,} of the study's {total:,} trials: {whose}.")
        self._progress(sum(reused), total)

    def _compute(self, store: Store, schedule: Schedule, suspects: list[str]) -> None:
        plan, contents, done = self._plan, self.contents, sum(self._reused)
        keys = [each.key for each in contents.estimators]
        # Entries that differ only in their labels share their trials.
        twins, distinct = Counter(keys), [keys.index(key) for key in dict.fromkeys(keys)]
        last = [entry for entry in distinct if plan.labels[entry] in suspects]
        if last:
            names = ", ".join(repr(plan.labels[entry]) for entry in last)
            say(
                f"The last run here was killed with {names} at work. If that was a crash, "
                "--jobs 2 survives it and finds the cause."
            )
        pace = Pace(plan, plan.trials - done)
        try:
            for entries in ([entry for entry in distinct if entry not in last], last):
                wanted = self._with_care(orders(plan, contents, store.trial_index, entries), store)
                for each in schedule.run(wanted, pace):
                    series = contents.series(each.entry, each.chunk.condition)
                    store.saver.add(
                        Piece(series, Trials(each.values, contents.measure_keys), each.effort)
                    )
                    done += each.estimated * twins[series.estimator]
                    self._progress(done, plan.trials)
                store.saver.save()
        finally:
            store.saver.save()

    def _with_care(self, wanted: Iterator[Order], store: Store) -> Iterator[Order]:
        """Save the others' work before a user's code first runs, in case it ends this process."""
        untried = {place for place, entry in enumerate(self._plan.entries) if entry.own_code()}
        for order in wanted:
            if untried & order.entries.keys():
                untried -= order.entries.keys()
                store.saver.save()
            yield order


@contextlib.contextmanager
def _tracing(wanted: bool) -> Iterator[None]:
    """A crash in this process then prints the functions that it happened in."""
    with contextlib.ExitStack() as undo:
        if wanted and not faulthandler.is_enabled():
            with contextlib.suppress(Exception):  # A notebook's stderr may be no file.
                faulthandler.enable()
                undo.callback(faulthandler.disable)
        yield
