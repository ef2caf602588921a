"""What is different about folders of format version 1, which are read as they are."""

import json
import re
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa

from spectralsim._base.errors import warn
from spectralsim.study._results.manifest import Manifest, Tally

# Version 1 kept no list of its files. By kind: its CSV files, and its figures and tables.
_NAMES = {
    "study": (
        "summary summary-reproduction summary-cielab pooled rankings significance claims",
        "errors errors-reproduction errors-cielab overview chromaticity "
        "rankings significance failures claims mean-by-surfaces median-by-surfaces",
    ),
    "filter design": (
        "filter comparison by-surfaces curves ranking tolerance convergence",
        "filter errors convergence comparison by-surfaces ranking tolerance",
    ),
    "reproduction": ("claims", "verdicts"),
}
_SUFFIXES = {"figures": "png|pdf", "tables": "tex|md"}


def files_of_format_1(folder: Path, manifest: Manifest) -> list[str]:
    """The reports and tables in the folder that a run with this manifest would have written."""
    tables, usual = _NAMES.get(manifest.kind, ("", ""))
    own = [figure["name"] for figure in (manifest.study or {}).get("figures", [])]
    stems = "|".join(map(re.escape, [*usual.split(), *own]))
    drawn = [
        f"{within}/{path.name}"
        for within, suffixes in _SUFFIXES.items()
        for path in (folder / within).glob("*")
        if re.fullmatch(rf"({stems})(-all)?(-\d+)?\.({suffixes})", path.name)
    ]
    return ["report.html", *(f"{name}.csv" for name in tables.split()), *drawn]


def is_part_of_format_1(path: Path) -> bool:
    return bool(re.fullmatch(r"\d{12}-\d{12}", path.stem))


class PartsOfFormat1:
    """An unfinished run: files of rows, named for the consecutive chunks that each holds."""

    def __init__(self, paths: list[Path]) -> None:
        self.paths: list[Path] = []
        self.tally: Tally | None = None
        reached = 0
        for path in filter(is_part_of_format_1, paths):
            first, end = map(int, path.stem.split("-"))
            if first != reached:
                continue
            try:
                with pa.OSFile(str(path)) as file:
                    noted = pa.ipc.open_file(file).schema.metadata[b"tally"]
            except (pa.ArrowException, OSError):
                warn(f"{path} is damaged, so it and the parts after it are left out.")
                break
            self.tally, reached = Tally(**json.loads(noted)), end
            self.paths.append(path)

    def read(self, columns: object = None, is_wanted: object = None) -> Iterator[pa.Table]:
        for path in self.paths:
            with pa.OSFile(str(path)) as file:
                part = pa.ipc.open_file(file).read_all()
            yield part.replace_schema_metadata()
