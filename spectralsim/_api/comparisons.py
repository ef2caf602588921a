"""Comparing runs."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from spectralsim._base.errors import InputError
from spectralsim.study import Comparison, Results
from spectralsim.study.internal import Compared, Manifest, Stored, compare_stored, output_folder

Run = str | Path | Results

KIND = "comparison"
# A run without `out` uses a temporary folder whose name begins with this.
TEMPORARY = "spectralsim-unsaved-"


def compare_runs(
    runs: Sequence[Run] | Mapping[str, Run],
    out: str | Path | None = None,
    *,
    overwrite: bool = False,
) -> Comparison:
    """Set runs beside the first, with tests that are paired where they share scenes.

    Args:
        runs: result folders or `Results`. Each is named after its folder, or by a mapping's key.
        out: a folder for the report and its tables.
        overwrite: whether to replace other results in `out`.

    >>> from spectralsim import run_study
    >>> study = {"scenes": 50, "estimators": ["max-rgb"]}
    >>> runs = [run_study(study | {"scene": {"surfaces": n}}, data="builtin") for n in (2, 32)]
    >>> compare_runs(runs).differences["verdict"].item()
    'better'
    """
    if isinstance(runs, str | Path | Results):
        raise InputError("runs should be a list of at least two runs. The first is the baseline.")
    given = runs.values() if isinstance(runs, Mapping) else runs
    stored = [each._stored if isinstance(each, Results) else Stored(each) for each in given]
    folders = [each.folder.resolve() for each in stored]
    if len(set(folders)) < len(folders):
        raise InputError("A run is named twice. To compare a change, run it into another folder.")
    if out is not None and Path(out).resolve() in folders:
        raise InputError(f"{out} is one of the runs. Give the comparison a folder of its own.")
    names = [str(name) for name in runs] if isinstance(runs, Mapping) else _names(folders)
    compared = compare_stored(dict(zip(names, stored, strict=True)))
    if out is not None:
        from spectralsim.report.internal import write_comparison

        places = [[n, _relative_to(Path(out), f)] for n, f in zip(names, folders, strict=True)]
        with output_folder(Path(out), KIND, {"runs": places}, overwrite) as place:
            write_comparison(compared, place)
    return Comparison(compared, _as_html)


def compare_again(folder: Path) -> Comparison:
    """A comparison holds no trials, so its report is drawn from its runs as they are now."""
    runs = {name: folder / place for name, place in Manifest.read(folder).settings["runs"]}
    for name, place in runs.items():
        if not place.is_dir():
            raise InputError(
                f"{folder} compares runs, and {name!r} is no longer at {place.resolve()}. Compare "
                "them again from where they are."
            )
    return compare_runs(runs, folder, overwrite=True)


def _names(folders: list[Path]) -> list[str]:
    """As little of the folders' paths as tells them apart."""
    depth = 1
    while len({folder.parts[-depth:] for folder in folders}) < len(folders):
        depth += 1
    return [
        f"run {number}" if folder.name.startswith(TEMPORARY) else "/".join(folder.parts[-depth:])
        for number, folder in enumerate(folders, 1)
    ]


def _relative_to(start: Path, folder: Path) -> str:
    """Relative, so that a tree of results can be moved whole."""
    is_one_drive = start.resolve().anchor == folder.anchor
    return Path(os.path.relpath(folder, start.resolve()) if is_one_drive else folder).as_posix()


def _as_html(compared: Compared) -> str:
    from spectralsim.report.internal import comparison_html

    return comparison_html(compared)
