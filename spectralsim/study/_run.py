"""Running a study into a folder, from the start or from where an earlier run stopped."""

import contextlib
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats, Progress
from spectralsim._base.version import VERSION
from spectralsim.study._engines import Engine, open_engine
from spectralsim.study._folder import claimed, new_manifest, write_manifest
from spectralsim.study._plan import Plan
from spectralsim.study._schedule import Schedule
from spectralsim.study._size import check_size
from spectralsim.study._specimens import store_specimens
from spectralsim.study._stored import Stored
from spectralsim.study._trials import Tabulator, TrialStore

_SECONDS_A_PART, _MOST_ROWS_A_PART = 2.0, 500_000


@contextlib.contextmanager
def finished_run(
    plan: Plan,
    folder: Path,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    overwrite: bool = False,
    force: bool = False,
    progress: Progress | None = None,
) -> Iterator[Stored]:
    """Complete the study's trials, and yield them while the folder is still held."""
    if jobs < 1:
        raise InputError(f"jobs = {jobs} is not allowed: it should be at least 1.")
    plan.check_has_estimators()
    if not force:
        check_size(plan)
    outside = plan.outside
    with claimed(folder, plan.fingerprint, overwrite) as earlier:
        store, manifest = TrialStore(folder), _manifest(plan)
        if earlier is not None and store.joined.exists():
            manifest |= {key: earlier[key] for key in ("tally", "versions") if key in earlier}
        else:
            began_with = earlier["versions"]["spectralsim"] if earlier else VERSION
            if began_with != VERSION and store.parts():
                raise InputError(
                    f"{folder} was begun by spectralsim {began_with}, whose trials may differ. "
                    "Finish it with that version, or start again with --overwrite."
                )
            own_code = [code for entry in plan.entries for code in entry.own_code()]
            with open_engine(jobs, scheduler, own_code) as engine:
                write_manifest(folder, manifest)
                manifest["tally"] = _run_chunks(plan, outside, store, engine, progress)
            write_manifest(folder, manifest)
            store.join()
        write_manifest(folder, manifest | {"complete": True})
        store.drop_parts()
        results = Stored(folder)
        store_specimens(plan, results)
        yield results


def _manifest(plan: Plan) -> dict[str, Any]:
    return new_manifest(
        "study",
        plan.fingerprint,
        name=plan.name,
        origin=plan.origin,
        trials=plan.trials,
        sweep=plan.sweep.levels,
        study=plan.resolved,
    )


def _run_chunks(
    plan: Plan,
    outside: dict[str, list[Floats]],
    store: TrialStore,
    engine: Engine,
    progress: Progress | None,
) -> dict[str, Any]:
    """Returns the tally: trials done, each estimator's seconds, and its first traceback."""
    labels, zeros = plan.labels, [0.0] * len(plan.labels)
    tally = store.tally() or {"trials": 0, "training": zeros, "estimating": zeros, "tracebacks": {}}
    trained_before = np.array(tally["training"])
    schedule = Schedule(plan, outside, engine, store.chunks_done())
    tabulator, saver = Tabulator(plan), _Saver(store)
    report = progress or (lambda done, total: None)
    report(tally["trials"], plan.trials)
    try:
        for chunk, scored in schedule:
            tracebacks = {labels[place]: text for place, text in scored.tracebacks.items()}
            tally = {
                "trials": tally["trials"] + scored.status.size,
                "training": (trained_before + schedule.training_seconds).tolist(),
                "estimating": (tally["estimating"] + scored.seconds).tolist(),
                "tracebacks": tracebacks | tally["tracebacks"],
            }
            saver.add(tabulator.rows(chunk, scored), tally)
            report(tally["trials"], plan.trials)
    finally:
        saver.save()
    return tally


class _Saver:
    """Gathers chunks' rows, and saves them as a part when enough time or rows have built up."""

    def __init__(self, store: TrialStore) -> None:
        self._store, self._next_chunk = store, store.chunks_done()
        # Each chunk's rows with the tally that follows them, so that the two are saved together.
        self._waiting: list[tuple[pa.RecordBatch, dict[str, Any]]] = []
        self._rows, self._saved_at = 0, time.monotonic()

    def add(self, rows: pa.RecordBatch, tally: dict[str, Any]) -> None:
        self._waiting.append((rows, tally))
        self._rows += len(rows)
        if self._rows > _MOST_ROWS_A_PART or time.monotonic() - self._saved_at > _SECONDS_A_PART:
            self.save()

    def save(self) -> None:
        part, self._waiting = self._waiting, []
        if part:
            self._store.add(self._next_chunk, [rows for rows, _ in part], part[-1][1])
            self._next_chunk += len(part)
        self._rows, self._saved_at = 0, time.monotonic()
