"""Running the papers' studies together, on the photographs that the user has."""

import contextlib
import functools
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pydantic

from spectralsim._base.errors import InputError, naming, parsing, say
from spectralsim._base.files import write_text
from spectralsim._base.printing import open_printer
from spectralsim.study import Study, bundled_studies
from spectralsim.study.internal import (
    LocalWorkers,
    Manifest,
    MissingPhotographsError,
    Outline,
    Plan,
    Stored,
    Workers,
    check_places,
    check_size,
    finished_run,
    outline_of,
    output_folder,
    parse,
    plan_of,
    read_plan,
    redrawn,
)

_NEEDS_DATA = "needs-data.json"


def reproduce(
    out: str | Path,
    studies: Sequence[str | Path | Mapping[str, Any] | Study] = (),
    *,
    data: str | None = None,
    images: str | Path | Mapping[str, str | Path] | None = None,
    scenes: int | None = None,
    seed: int | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    timeout: float | None = None,
    overwrite: bool = False,
    progress: Callable[[str, int, int], None] | None = None,
) -> pd.DataFrame:
    """Run studies into folders of their names under `out`, and return their claims' verdicts.

    A study that names a set of photographs runs on your copy, whatever `data` is. Without a copy,
    its claims get the verdict "needs data".

    Args:
        out: the folder, which also gets claims.csv and one page for all the studies.
        studies: each as for `run_study`. By default, the bundled studies that state claims.
        images: a folder that holds sets of photographs under their names, or each set's folder by
            name. `images/` under SPECTRALSIM_DATA is searched after it.
        data, scenes, seed, jobs, scheduler, timeout, overwrite: as for `run_study`.
        progress: called with a study's name, its trials done and their total.

    >>> import tempfile
    >>> claim = {"text": "It helps", "kind": "order", "estimators": ["grey-world", "do-nothing"]}
    >>> study = {"scenes": 200, "estimators": claim["estimators"], "claims": [claim]}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     reproduce(folder, [study], data="builtin")["verdict"].item()
    'reproduced'
    """
    from spectralsim.report.internal import write_reproduction, write_study_page

    check_places(images)
    loaded = [_loaded(each, data, images, scenes, seed) for each in studies or _papers()]
    if len({study.name for study in loaded}) < len(loaded):
        raise InputError("Two of the studies have the same name, and would share a folder.")
    plans = [each for each in loaded if isinstance(each, Plan)]
    waiting = [each for each in loaded if isinstance(each, Outline)]
    for plan in plans:
        check_size(plan)
    # Each study's own folder guards its results, so any set of studies may share this one.
    folder, finished = Path(out), []
    pool = LocalWorkers(jobs, timeout)
    with (
        output_folder(folder, "reproduction", None, overwrite, [p.name for p in plans]) as place,
        open_printer(jobs > 1) as printer,
        contextlib.closing(pool),
    ):
        for plan in plans:
            # Workers keep the import path that they start with, so a user's code needs new ones.
            workers = Workers(jobs, scheduler, timeout, None if plan.own_code() else pool)
            own = functools.partial(progress, plan.name) if progress else None
            with finished_run(
                plan, folder / plan.name, workers, overwrite=overwrite, progress=own
            ) as results:
                finished.append((results, write_study_page(results, printer)[1]))
        _save_outlines(waiting, place)
        return write_reproduction(place, finished, waiting)


def redraw_reproduction(folder: Path) -> pd.DataFrame:
    """Write a reproduction's pages again from its stored results, and return its claims."""
    from spectralsim.report.internal import write_reproduction, write_study_page

    studies, waiting = stored_reproduction(folder)
    with redrawn(folder, whole=True) as place:
        _save_outlines(waiting, place)
        drawn = [(each, write_study_page(each)[1]) for each in studies]
        return write_reproduction(place, drawn, waiting)


def stored_reproduction(folder: Path) -> tuple[list[Stored], list[Outline]]:
    """The studies that ran, and those that lacked their photographs."""
    manifest = Manifest.read(folder)
    if not manifest.complete:
        raise InputError(
            f"{folder} is a partial reproduction. Resume it, or name one study's folder in it."
        )
    studies = [Stored(folder / Path(name).name) for name in manifest.studies or ()]
    if not (folder / _NEEDS_DATA).exists():
        return studies, []
    with naming(folder), parsing(_NEEDS_DATA):
        return studies, _outlines().validate_json((folder / _NEEDS_DATA).read_bytes())


def _save_outlines(waiting: list[Outline], place: Path) -> None:
    if waiting:
        write_text(place / _NEEDS_DATA, _outlines().dump_json(waiting, indent=2).decode() + "\n")


def _outlines() -> pydantic.TypeAdapter[list[Outline]]:
    """A figure that a paper does not give is NaN, which plain JSON lacks."""
    config = pydantic.ConfigDict(ser_json_inf_nan="strings")
    return pydantic.TypeAdapter(list[Outline], config=config)


def _papers() -> list[str]:
    return [
        name
        for name, path in bundled_studies().items()
        if "claims" in parse(path.read_text("utf-8"))
    ]


def _loaded(
    study: str | Path | Mapping[str, Any] | Study,
    data: str | None,
    images: str | Path | Mapping[str, str | Path] | None,
    scenes: int | None,
    seed: int | None,
) -> Plan | Outline:
    if isinstance(study, Study):
        return plan_of(study, data=data, scenes=scenes, seed=seed)
    if (outline := outline_of(study)) is None:
        return read_plan(study, data=data, scenes=scenes, seed=seed)
    try:
        return read_plan(study, scenes=scenes, seed=seed, places=images)
    except MissingPhotographsError:
        say(f"{outline.name} needs data: {' and '.join(outline.photographs)} was not found.")
        return outline
