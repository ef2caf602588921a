"""Running studies."""

import contextlib
import functools
import hashlib
import shutil
import tempfile
import weakref
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from spectralsim._base.errors import InputError
from spectralsim._base.types import Progress
from spectralsim.study import Results, Study, bundled_studies, load_study
from spectralsim.study.internal import (
    Plan,
    Stored,
    check_size,
    claimed,
    export,
    finished_run,
    new_manifest,
    parse,
    read_manifest,
    write_manifest,
)

__all__ = ["export_scenes", "load_results", "load_study", "reproduce", "run_study"]

StudySource = str | Path | Mapping[str, Any] | Study


def run_study(
    study: StudySource,
    out: str | Path | None = None,
    *,
    data: str | None = None,
    images: str | Path | None = None,
    scenes: int | None = None,
    seed: int | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    overwrite: bool = False,
    force: bool = False,
    progress: Progress | None = None,
) -> Results:
    """Run a study, and return its results, whose tables are data frames.

    `study`, `data`, `images`, `scenes` and `seed` are as for `load_study`. With `out`, the trials
    and the report are stored in that folder, and an interrupted run resumes there; without it,
    nothing is kept. `jobs` is the number of local workers, and `scheduler` the address of a Dask
    cluster. `overwrite` replaces other results in `out`, and `force` runs a study of any size.

    >>> study = {"scenes": 50, "scene": {"surfaces": [4, 16]}, "estimators": ["grey-world"]}
    >>> run_study(study, data="builtin").summary[["estimator", "surfaces", "scenes"]]
        estimator  surfaces  scenes
    0  grey-world         4      50
    1  grey-world        16      50
    """
    loaded = _planned(study, data=data, images=images, scenes=scenes, seed=seed)
    with contextlib.ExitStack() as on_failure:
        folder = Path(tempfile.mkdtemp(prefix="spectralsim-") if out is None else out)
        if out is None:
            on_failure.callback(shutil.rmtree, folder, ignore_errors=True)
        with finished_run(
            loaded,
            folder,
            jobs=jobs,
            scheduler=scheduler,
            overwrite=overwrite,
            force=force,
            progress=progress,
        ) as stored:
            results = Results(stored)
            if out is not None:
                from spectralsim.report import write_report

                write_report(results)
        weakref.finalize(results, on_failure.pop_all().close)
    return results


def load_results(folder: str | Path) -> Results:
    """The results stored in a folder, whole or partial."""
    return Results(Stored(folder))


def export_scenes(
    study: StudySource,
    path: str | Path,
    *,
    data: str | None = None,
    scenes: int | None = None,
    seed: int | None = None,
) -> None:
    """Write a study's scenes and their true lights to a .npz or .mat file."""
    export(_planned(study, data=data, scenes=scenes, seed=seed), Path(path))


def reproduce(
    out: str | Path,
    studies: Sequence[StudySource] = (),
    *,
    data: str | None = None,
    scenes: int | None = None,
    seed: int | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Callable[[str, int, int], None] | None = None,
) -> pd.DataFrame:
    """Run studies into folders of their names under `out`, and return their claims' verdicts.

    By default these are the bundled studies that state claims. `out` also gets claims.csv and
    one page for them all. `progress` is given a study's name, its trials done and its total.
    """
    from spectralsim.report.internal import write_reproduction, write_study_page

    loaded = [_planned(each, data=data, scenes=scenes, seed=seed) for each in studies or _papers()]
    if len({study.name for study in loaded}) < len(loaded):
        raise InputError("Two of the studies have the same name, and would share a folder.")
    for study in loaded:
        check_size(study)
    # Each study's own folder guards its results, so any set of studies may share this one.
    folder, fingerprint = Path(out), hashlib.sha256(b"reproduction").hexdigest()
    with claimed(folder, fingerprint, overwrite):
        manifest = new_manifest(
            "reproduction", fingerprint, studies=[study.name for study in loaded]
        )
        write_manifest(folder, manifest)
        finished = []
        for study in loaded:
            own = functools.partial(progress, study.name) if progress else None
            with finished_run(
                study,
                folder / study.name,
                jobs=jobs,
                scheduler=scheduler,
                overwrite=overwrite,
                progress=own,
            ) as results:
                finished.append((results, write_study_page(results)[1]))
        claims = write_reproduction(folder, finished)
        write_manifest(folder, manifest | {"complete": True})
    return claims


def redraw(folder: Path) -> Results | pd.DataFrame:
    """Write a folder's report again. Returns a study's results, or a reproduction's claims."""
    from spectralsim.report.internal import write_reproduction, write_study_page

    manifest = read_manifest(folder)
    if manifest["kind"] != "reproduction":
        stored = Stored(folder)
        write_study_page(stored)
        return Results(stored)
    if not manifest["complete"]:
        raise InputError(
            f"{folder} is a partial reproduction. Resume it, or name one study's folder in it."
        )
    studies = [Stored(folder / Path(name).name) for name in manifest["studies"]]
    return write_reproduction(folder, [(each, write_study_page(each)[1]) for each in studies])


def _papers() -> list[str]:
    return [
        name
        for name, path in bundled_studies().items()
        if "claims" in parse(path.read_text("utf-8"))
    ]


def _planned(study: StudySource, **overrides: Any) -> Plan:
    if not isinstance(study, Study):
        return load_study(study, **overrides)._plan
    if given := [name for name, value in overrides.items() if value is not None]:
        raise InputError(f"The study is loaded already. Give {', '.join(given)} to load_study.")
    return study._plan
