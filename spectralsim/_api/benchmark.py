"""Scoring methods on the benchmark's panel."""

import contextlib
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from spectralsim._base.errors import InputError, InputWarning, warn
from spectralsim._base.types import Progress
from spectralsim._scorecard import (
    BASELINES,
    Cell,
    Panel,
    SceneScores,
    Scorecard,
    cell_rows,
    scores_of,
    with_shipped,
)
from spectralsim.data.internal import MissingDataError
from spectralsim.scenes.internal import CAPTURES
from spectralsim.study import Results
from spectralsim.study.internal import (
    Entry,
    LocalWorkers,
    MissingPhotographsError,
    Workers,
    check_places,
    entries_of,
    finished_run,
    output_folder,
    read_plan,
    redrawn,
)

KIND = "benchmark"
_STEPS_A_CELL = 100


def benchmark(
    methods: Any,
    out: str | Path | None = None,
    *,
    quick: bool = False,
    develop: bool = False,
    filter: Any = None,
    flash: Any = None,
    extra_channels: Any = None,
    ambient_sensor: Any = None,
    images: str | Path | None = None,
    cubes: Any = None,
    jobs: int = 1,
    scheduler: str | None = None,
    timeout: float | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Scorecard:
    """Score methods on a fixed panel of conditions, beside the strongest built-in ones.

    Args:
        methods: one or a list of what a study's `estimators` takes, or paths of saved models.
        out: the folder for the scorecard and for each cell's trials, which a later run reuses.
        quick: whether to score only the first quarter of each cell's scenes.
        develop: whether to use the panel for developing on, which has another seed and cameras.
        filter, flash, extra_channels, ambient_sensor: a source for every rendered cell.
        images: a folder that holds sets of photographs under their names.
        cubes: hyperspectral cubes, in place of those under SPECTRALSIM_DATA.
        jobs, scheduler, timeout, overwrite, progress: as for `run_study`.

    >>> benchmark("chromagenic")
    Traceback (most recent call last):
    spectralsim._base.errors.InputError: 'chromagenic' needs a filter. Give one with --filter.
    """
    from spectralsim.report.internal import write_scorecard

    given = dict(
        zip(CAPTURES.values(), (filter, flash, extra_channels, ambient_sensor), strict=True)
    )
    captures = {key: source for key, source in given.items() if source is not None}
    check_places(images)
    panel = Panel.read("develop" if develop else "published", quick, captures, cubes)
    workers = Workers(jobs, scheduler, timeout, pool := LocalWorkers(jobs, timeout))
    run = _PanelRun(methods, captures, images, workers, overwrite)
    settings = {"panel": panel.name, "version": panel.version}
    with tempfile.TemporaryDirectory() as scratch, contextlib.closing(pool):
        folder = Path(scratch if out is None else out)
        with output_folder(folder, KIND, settings, overwrite, []) as place:
            with _each_warning_once(run.notes):
                run.score(panel, folder / "cells", progress or (lambda done, total: None))
            scorecard = run.scorecard(panel, quick)
            if out is not None:
                write_scorecard(scorecard, place)
    return scorecard


def redraw_scorecard(folder: Path) -> Scorecard:
    from spectralsim.report.internal import write_scorecard

    scorecard = Scorecard._load(folder)
    with redrawn(folder) as place:
        write_scorecard(scorecard, place)
    return scorecard


class _PanelRun:
    def __init__(
        self,
        methods: Any,
        captures: Mapping[str, Any],
        places: str | Path | None,
        workers: Workers,
        overwrite: bool,
    ) -> None:
        self._captures, self._places = captures, places
        self._workers, self._overwrite = workers, overwrite
        self._methods = _read_methods(methods, captures)
        self._asked = [entry.label for _, entries in self._methods for entry in entries]
        self._methods += [
            (name, entries_of([name])) for name in BASELINES if name not in self._asked
        ]
        self._scores: dict[str, dict[str, SceneScores]] = {}
        self._skipped: list[tuple[str, str, str]] = []
        self.notes: list[str] = []

    def score(self, panel: Panel, folder: Path, progress: Progress) -> None:
        for place, cell in enumerate(panel.cells):

            def advance(done: int, total: int, place: int = place) -> None:
                steps = _STEPS_A_CELL * place + _STEPS_A_CELL * done // total
                progress(steps, _STEPS_A_CELL * len(panel.cells))

            try:
                if cell.lacks:
                    raise MissingDataError(cell.lacks)
                self._scores[cell.name] = self._score_cell(cell, folder / cell.name, advance)
            except (MissingDataError, MissingPhotographsError) as error:
                self._skipped.append((cell.name, "all", str(error).rpartition("The study: ")[2]))
            advance(1, 1)
        if not self._scores:
            reasons = dict.fromkeys(reason for _, label, reason in self._skipped if label == "all")
            raise InputError("\n".join(["No cell of the panel has its data.", *reasons]))

    def scorecard(self, panel: Panel, quick: bool) -> Scorecard:
        rows, suffix = list[dict[str, Any]](), " (RGB alone)" if self._captures else " (shipped)"
        for name, scores in self._scores.items():
            if (joined := with_shipped(scores, panel.shipped_file, name, suffix)) is None:
                self.notes.append(
                    f"The shipped scores are for other scenes than your {name!r}, so its ratios "
                    "are only to the methods that were run."
                )
            rows += cell_rows(name, joined or scores)
        added = "".join(f", with {key.replace('_', ' ')}" for key in self._captures)
        return Scorecard(
            pd.DataFrame(rows),
            pd.DataFrame(self._skipped, columns=["cell", "estimator", "reason"]),
            self._asked,
            {cell.name: cell.study["title"] for cell in panel.cells},
            f"the {panel.name} panel, version {panel.version}{added}{', quick' * quick}",
            self.notes,
        )

    def _score_cell(self, cell: Cell, folder: Path, progress: Progress) -> dict[str, SceneScores]:
        added = {name for name, key in CAPTURES.items() if key in self._captures}
        estimators = []
        for method, entries in self._methods:
            reasons = [cell.unmet(entry.needs, entry.uses & added) for entry in entries]
            if reason := max(reasons):
                self._skipped += [(cell.name, entry.label, reason) for entry in entries]
            else:
                estimators.append(method)
        plan = read_plan(cell.study | {"estimators": estimators}, places=self._places)
        if plan.conditions > 1:
            raise InputError(
                "Give one filter or sensor. To compare several, sweep them in a study."
            )
        with finished_run(
            plan, folder, self._workers, overwrite=self._overwrite, progress=progress
        ) as stored:
            trials = Results(stored).trials
        answered = trials["status"].isin(["ok", "relaxed", "empty"])
        silent = [each for each in plan.labels if not answered[trials["estimator"] == each].any()]
        self._skipped += [(cell.name, each, "It gave no answer for any scene.") for each in silent]
        return scores_of(trials[~trials["estimator"].isin(silent)])


def _read_methods(methods: Any, captures: Mapping[str, Any]) -> list[tuple[Any, list[Entry]]]:
    """Each method as a study takes it, with the entries that it gives."""
    listed: Sequence[Any] = methods if isinstance(methods, list | tuple) else [methods]
    tables = [
        {"model": each} if isinstance(each, Path) or _is_a_model(each) else each for each in listed
    ]
    if not entries_of(tables):
        raise InputError("Name at least one method.")
    found = [(table, entries_of([table])) for table in tables]
    for entry in (entry for _, entries in found for entry in entries):
        if entry.estimator is None:
            raise InputError("Estimates that were made elsewhere fit one study, and not a panel.")
        for key in (key for need, key in CAPTURES.items() if need in entry.needs):
            if key not in captures:
                what, flag = key.replace("_", " "), key.replace("_", "-")
                raise InputError(f"{entry.label!r} needs a {what}. Give one with --{flag}.")
    return found


def _is_a_model(method: Any) -> bool:
    return isinstance(method, str) and (method.endswith(".npz") or Path(method).is_file())


@contextlib.contextmanager
def _each_warning_once(notes: list[str]) -> Iterator[None]:
    """Most cells would repeat a warning. Its first line is also kept for the page."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            yield
    finally:
        for message, each in {str(each.message): each for each in caught}.items():
            if issubclass(each.category, InputWarning):
                notes.append(message.partition("\n")[0])
                warn(message)
            else:
                warnings.warn_explicit(message, each.category, each.filename, each.lineno)
