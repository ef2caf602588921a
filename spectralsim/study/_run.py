"""Running a study into a folder, from the start or from where an earlier run stopped."""

import contextlib
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from spectralsim import __version__
from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats, Progress
from spectralsim.study._engines import Engine, open_engine
from spectralsim.study._folder import claimed, new_manifest, write_manifest
from spectralsim.study._results import Results
from spectralsim.study._schedule import Schedule
from spectralsim.study._size import check_size
from spectralsim.study._specimens import store_specimens
from spectralsim.study._study import Study
from spectralsim.study._trials import Tabulator, TrialStore

_SECONDS_A_PART, _MOST_ROWS_A_PART = 2.0, 500_000


@contextlib.contextmanager
def finished_run(
    study: Study,
    folder: Path,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    overwrite: bool = False,
    force: bool = False,
    progress: Progress | None = None,
) -> Iterator[Results]:
    """Complete the study's trials, and yield them while the folder is still held."""
    if jobs < 1:
        raise InputError(f"jobs = {jobs} is not allowed: it should be at least 1.")
    if not force:
        check_size(study)
    outside = study._outside
    with claimed(folder, study._fingerprint, overwrite) as earlier:
        store, manifest = TrialStore(folder), _manifest(study)
        if earlier is not None and store.joined.exists():
            manifest |= {key: earlier[key] for key in ("tally", "versions") if key in earlier}
        else:
            if earlier and store.parts() and earlier["versions"]["spectralsim"] != __version__:
                raise InputError(
                    f"{folder} was begun by spectralsim {earlier['versions']['spectralsim']}, whose "
                    "trials may differ. Finish it with that version, or start again with --overwrite."
                )
            own_code = [code for entry in study._entries for code in entry.own_code()]
            with open_engine(jobs, scheduler, own_code) as engine:
                write_manifest(folder, manifest)
                manifest["tally"] = _run_chunks(study, outside, store, engine, progress)
            write_manifest(folder, manifest)
            store.join()
        write_manifest(folder, manifest | {"complete": True})
        store.drop_parts()
        results = Results(folder)
        store_specimens(study, results)
        yield results


def _manifest(study: Study) -> dict[str, Any]:
    return new_manifest(
        "study",
        study._fingerprint,
        name=study.name,
        origin=study._origin,
        trials=study.trials,
        sweep=study._sweep.levels,
        study=study._resolved,
    )


def _run_chunks(
    study: Study,
    outside: dict[str, list[Floats]],
    store: TrialStore,
    engine: Engine,
    progress: Progress | None,
) -> dict[str, Any]:
    """Returns the tally: trials done, each estimator's seconds, and its first traceback."""
    labels, first = study.labels, store.chunks_done()
    zeros = [0.0] * len(labels)
    tally = store.tally() or {"trials": 0, "training": zeros, "estimating": zeros, "tracebacks": {}}
    trained_before = np.array(tally["training"])
    schedule, tabulator = Schedule(study, outside, engine, first), Tabulator(study)
    # Each chunk's rows with the tally that follows them, so that the two are saved together.
    waiting: list[tuple[Any, dict[str, Any]]] = []
    saved_at, saved_trials = time.monotonic(), tally["trials"]

    def save() -> None:
        nonlocal first, saved_at, saved_trials
        part, waiting[:] = waiting[:], []
        if part:
            store.add(first, [rows for rows, _ in part], part[-1][1])
            first, saved_at, saved_trials = (
                first + len(part),
                time.monotonic(),
                part[-1][1]["trials"],
            )

    report = progress or (lambda done, total: None)
    report(tally["trials"], study.trials)
    try:
        for chunk, scored in schedule:
            tally = {
                "trials": tally["trials"] + scored.status.size,
                "training": (trained_before + schedule.training_seconds).tolist(),
                "estimating": (tally["estimating"] + scored.seconds).tolist(),
                "tracebacks": {labels[e]: text for e, text in scored.tracebacks.items()}
                | tally["tracebacks"],
            }
            waiting.append((tabulator.rows(chunk, scored), tally))
            is_due = time.monotonic() - saved_at > _SECONDS_A_PART
            if is_due or tally["trials"] - saved_trials > _MOST_ROWS_A_PART:
                save()
            report(tally["trials"], study.trials)
    finally:
        save()
    return tally
