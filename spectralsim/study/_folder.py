"""A result folder: its manifest, and the right to write in it."""

import contextlib
import hashlib
import json
import math
import platform
import shutil
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

import filelock

from spectralsim._base.errors import InputError, naming, parsing
from spectralsim._base.files import UNFINISHED_SUFFIX, write_text
from spectralsim._base.version import VERSION
from spectralsim.study._file import FORMAT, check_format

MANIFEST = "manifest.json"
_LOCK = ".lock"
# Everything that spectralsim writes in a result folder; the manifest is removed last.
_OUTPUTS = (
    "trials.parquet parts scenes.npz report.html figures tables summary.csv "
    "summary-reproduction.csv summary-cielab.csv pooled.csv rankings.csv significance.csv "
    "claims.csv filter.csv comparison.csv by-surfaces.csv curves.csv ranking.csv tolerance.csv "
    f"convergence.csv {MANIFEST}"
).split()
_PACKAGES = (
    "numpy",
    "scipy",
    "numba",
    "colour-science",
    "cvxpy",
    "scikit-learn",
    "pandas",
    "pyarrow",
)


def new_manifest(kind: str, fingerprint: str, **content: Any) -> dict[str, Any]:
    versions = {"spectralsim": VERSION, "python": platform.python_version()}
    versions |= {name: metadata.version(name) for name in _PACKAGES}
    head = {"format": FORMAT, "kind": kind, "complete": False, "fingerprint": fingerprint}
    return {**head, **content, "versions": versions}


def read_manifest(folder: Path) -> dict[str, Any]:
    if not (folder / MANIFEST).is_file():
        raise InputError(f"{folder} holds no results: it has no {MANIFEST}.")
    with naming(folder), parsing(MANIFEST):
        manifest: dict[str, Any] = json.loads((folder / MANIFEST).read_text("utf-8-sig"))
        check_format(manifest["format"], "result folder")
        if not {"kind", "complete", "fingerprint", "versions"} <= manifest.keys():
            raise ValueError("spectralsim did not write it")
    return manifest


def write_manifest(folder: Path, manifest: dict[str, Any]) -> None:
    text = json.dumps(_finite(manifest), indent=2, ensure_ascii=False, default=str)
    write_text(folder / MANIFEST, text + "\n")


def _finite(value: Any) -> Any:
    """JSON has no infinity, which a setting such as `p` may be."""
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(each) for each in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


@contextlib.contextmanager
def claimed(folder: Path, fingerprint: str, overwrite: bool) -> Iterator[dict[str, Any] | None]:
    """Hold the folder for one piece of work, and yield the manifest of its earlier run, if any.

    A folder that holds other results, or that another run holds, is refused and left untouched.
    """
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, but results need a folder.")
    _earlier_run(folder, fingerprint, overwrite)
    folder.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(folder / _LOCK)
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        raise InputError(f"Another run is writing to {folder}. Wait, or choose another.") from None
    try:
        earlier = _earlier_run(folder, fingerprint, overwrite)
        if overwrite and earlier is not None:
            _clear(folder)
        for leftover in (
            *folder.glob(f".*{UNFINISHED_SUFFIX}"),
            *folder.glob(f"parts/.*{UNFINISHED_SUFFIX}"),
        ):
            leftover.unlink(missing_ok=True)
        yield None if overwrite else earlier
    finally:
        lock.release()


def _earlier_run(folder: Path, fingerprint: str, overwrite: bool) -> dict[str, Any] | None:
    if not (folder / MANIFEST).exists():
        for name in _OUTPUTS:
            if (folder / name).exists():
                raise InputError(
                    f"{folder} has a {name} that is not from a run. Choose another folder."
                )
        return None
    manifest = read_manifest(folder)
    if manifest["fingerprint"] != fingerprint and not overwrite:
        raise InputError(
            f"{folder} holds the results of another study, or of this one with other settings, "
            "data or code. Choose another folder, or replace them with --overwrite."
        )
    return manifest


def _clear(folder: Path) -> None:
    # If this is cut short, what is left must not pass for results that can be resumed.
    write_manifest(folder, new_manifest("cleared", ""))
    for name in _OUTPUTS:
        if (folder / name).is_dir():
            shutil.rmtree(folder / name)
        else:
            (folder / name).unlink(missing_ok=True)


@contextlib.contextmanager
def output_folder(folder: Path, kind: str, settings: Any, overwrite: bool) -> Iterator[Path]:
    """Hold `folder` for one result of this kind, and yield the place to write its files."""
    fingerprint = hashlib.sha256(json.dumps(settings, default=str).encode()).hexdigest()
    with claimed(folder, fingerprint, overwrite):
        manifest = new_manifest(kind, fingerprint, settings=settings)
        write_manifest(folder, manifest)
        yield folder
        write_manifest(folder, manifest | {"complete": True})


@contextlib.contextmanager
def redrawn(folder: Path) -> Iterator[Path]:
    """Yield the place to write files that replace some of a finished result's."""
    yield folder
