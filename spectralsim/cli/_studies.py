"""run, reproduce, report and export."""

import contextlib
import functools
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import spectralsim
from spectralsim._base.printing import open_printer
from spectralsim._base.processes import available_cores
from spectralsim.cli._filters import print_design
from spectralsim.cli._results import print_comparison
from spectralsim.cli._terminal import (
    Data,
    Overwrite,
    explained,
    plain,
    print_findings,
    print_table,
    progress_bars,
)

if TYPE_CHECKING:
    import pandas as pd

    from spectralsim.study import Comparison, Results, Study
    from spectralsim.study.internal import Stored

_Study = Annotated[
    str, typer.Argument(metavar="STUDY", help="A bundled study's name, or a study file.")
]
_Scenes = Annotated[int | None, typer.Option(metavar="N", help="Scenes for each condition.")]
_Seed = Annotated[int | None, typer.Option(metavar="S", help="Replace the study's seed.")]
_Jobs = Annotated[
    int | None,
    typer.Option(metavar="J", help="The most local workers to use.  [default: one a core]"),
]
_Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
]
_Timeout = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="Stop an estimator that answers nothing for this long."),
]


def run(
    study: _Study,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The result folder.  [default: results/STUDY]"),
    ] = None,
    data: Data = None,
    images: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Test on these photographs instead.")
    ] = None,
    scenes: _Scenes = None,
    seed: _Seed = None,
    jobs: _Jobs = None,
    scheduler: _Scheduler = None,
    timeout: _Timeout = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only print the size and the time.")
    ] = False,
    overwrite: Overwrite = False,
    force: Annotated[bool, typer.Option("--force", help="Run a study of any size.")] = False,
) -> None:
    """Run a study and write its report. Trials in the folder that still hold are reused."""
    jobs = _workers(jobs)
    with open_printer(jobs > 1 and not dry_run):
        loaded = spectralsim.load_study(study, data=data, images=images, scenes=scenes, seed=seed)
        _print_conversions(loaded)
        if dry_run:
            with _resumable():
                _print_forecast(loaded, jobs)
            return
        with _resumable(), progress_bars() as update:
            results = spectralsim.run_study(
                loaded,
                out or Path("results", loaded.name),
                jobs=jobs,
                scheduler=scheduler,
                timeout=timeout,
                overwrite=overwrite,
                force=force,
                progress=functools.partial(update, loaded.name),
            )
    _print_results(results._stored)


def reproduce(
    studies: Annotated[
        list[str] | None,
        typer.Argument(metavar="[STUDY]...", help="By default, the papers' studies."),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for all results.")] = Path(
        "results/reproduction"
    ),
    data: Data = None,
    images: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Holds sets of photographs, each under its name."),
    ] = None,
    scenes: _Scenes = None,
    seed: _Seed = None,
    jobs: _Jobs = None,
    scheduler: _Scheduler = None,
    timeout: _Timeout = None,
    overwrite: Overwrite = False,
) -> None:
    """Run the papers' studies and judge their claims."""
    with _resumable(), progress_bars() as update:
        claims = spectralsim.reproduce(
            out,
            studies or (),
            data=data,
            images=images,
            scenes=scenes,
            seed=seed,
            jobs=_workers(jobs),
            scheduler=scheduler,
            timeout=timeout,
            overwrite=overwrite,
            progress=update,
        )
    _print_outcome(claims, out)


def report(
    folder: Annotated[
        Path,
        typer.Argument(metavar="DIR", help="Any folder of results."),
    ],
) -> None:
    """Draw the report again from stored results, whole or partial."""
    from spectralsim._api import filters, studies
    from spectralsim.study.internal import Manifest

    if Manifest.read(folder).kind == filters.KIND:
        print_design(filters.redraw_design(folder), folder)
    else:
        _print_outcome(studies.redraw(folder), folder)


def export(
    study: _Study,
    out: Annotated[
        Path, typer.Option(metavar="PATH", help="A .npz or .mat file, or a folder for shards.")
    ],
    data: Data = None,
    scenes: _Scenes = None,
    seed: _Seed = None,
    training: Annotated[
        bool, typer.Option("--training", help="Scenes to train on, not the test scenes.")
    ] = False,
    shard_megabytes: Annotated[float, typer.Option(metavar="MB", help="A shard's size.")] = 256,
    shard_format: Annotated[
        str, typer.Option(metavar="npz|mat", help="The shards' format.")
    ] = "npz",
) -> None:
    """Write a study's scenes and true lights, for an estimator that lives elsewhere."""
    spectralsim.export_scenes(
        study,
        out,
        data=data,
        scenes=scenes,
        seed=seed,
        training=training,
        shard_megabytes=shard_megabytes,
        shard_format=shard_format,
    )
    print(f"Scenes: {out}")


def _workers(jobs: int | None) -> int:
    return available_cores() if jobs is None else jobs


@contextlib.contextmanager
def _resumable() -> Iterator[None]:
    from spectralsim.study.internal import WorkerError

    advice = "Finished work is kept, and the same command resumes."
    try:
        yield
    except KeyboardInterrupt as interrupt:
        print(
            "Interrupted.",
            *map(plain, getattr(interrupt, "__notes__", ())),
            advice,
            file=sys.stderr,
        )
        raise typer.Exit(130) from None
    except WorkerError as error:
        print(f"Error: {error} {advice}", file=sys.stderr)
        raise typer.Exit(1) from None
    except OSError as error:
        raise spectralsim.InputError(
            f"Cannot write the results: {explained(error)}. {advice}"
        ) from None


def _print_conversions(study: "Study") -> None:
    """Of users' own files; the named data sets need no remark."""
    for line in study._plan.keys.conversions():
        print(f"Note: {plain(line)}", file=sys.stderr)


def _print_forecast(study: "Study", workers: int) -> None:
    from spectralsim.study.internal import forecast

    found = forecast(study._plan)
    print(
        f"{found.conditions:,} conditions, {found.trials:,} trials, {found.trainings:,} trainings"
    )
    shared = (
        f", or {_duration(found.seconds / workers)} with {workers} workers" if workers > 1 else ""
    )
    print(
        f"Estimated time: about {_duration(found.seconds)} on one core{shared}, and then the report"
    )
    print(f"Estimated size: {found.stored_bytes / 1e6:,.1f} MB")
    if found.too_large:
        print("A study this large runs only with --force.")


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"


def _print_outcome(outcome: "Results | Comparison | pd.DataFrame", folder: Path) -> None:
    """A study's results, a comparison, or a reproduction's claims."""
    from spectralsim.report.internal import verdicts_table
    from spectralsim.study import Comparison, Results

    if isinstance(outcome, Results):
        _print_results(outcome._stored)
    elif isinstance(outcome, Comparison):
        print_comparison(outcome, folder)
    else:
        print_table(verdicts_table(outcome))
        print(f"\nClaims: {folder / 'claims.csv'}\nReport: {folder / 'report.html'}")


def _print_results(results: "Stored") -> None:
    from spectralsim.report.internal import (
        Diagnosis,
        by_surfaces_table,
        errors_table,
        findings,
        own_tables,
    )

    print(plain(results.study["title"]))
    if not results.complete:
        print("This run is partial. The command that began it resumes it.")
    if results.sweep.group_size > 1:
        print_table(by_surfaces_table(results, "median"))
    diagnosis = Diagnosis(results)
    print_table(errors_table(results, diagnosis.measure, brief=True))
    for table in own_tables(results, kinds=("rankings",)):
        print_table(table)
    print_findings(findings(diagnosis))
    for label, traceback in results.tracebacks.items():
        print(f"\nThe first exception in {plain(label)}:\n{plain(traceback)}", file=sys.stderr)
    print(f"\nReport: {results.folder / 'report.html'}")
