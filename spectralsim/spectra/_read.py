"""Reading a file of spectra, in whatever format its content shows."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from spectralsim._base.errors import InputError, naming
from spectralsim._base.settings import build
from spectralsim._base.texts import decode, read_bytes, split_lines
from spectralsim.spectra._interpret import interpret
from spectralsim.spectra._readers import (
    arrays,
    asd,
    barnard,
    cgats,
    envi,
    jcamp,
    jiang,
    json_files,
    svc,
    table,
    workbook,
    xml_files,
)
from spectralsim.spectra._readers.cells import split_cells
from spectralsim.spectra._reading import Reading, ReadOptions
from spectralsim.spectra._spectra import Kind, Spectra

_TEXT_FORMATS = (xml_files, svc, json_files, cgats, jcamp, barnard, jiang)


def read_spectra(path: str | Path, kind: Kind | None = None, **options: Any) -> Spectra:
    r"""The spectra in a file, at its own wavelengths, with every conversion listed in `notes`.

    Args:
        path: a table, a workbook, an array file or an instrument's export.
        kind: what the spectra are. By default the file's headings decide.
        **options: reading options, such as `name`, `quantity`, `scale` or `range`, which settle
            what the file leaves open. An error names the one that is needed, and
            `docs/reference/data.md` defines them all.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "leaf.csv").write_text("nm,Reflectance (%)\n400,5\n550,20\n700,9")
    ...     leaf = read_spectra(Path(folder, "leaf.csv"))
    >>> leaf.kind, leaf.values, leaf.notes
    ('reflectance', array([[0.05, 0.2 , 0.09]]), ('percent divided by 100',))
    """
    path = Path(path)
    with naming(path), np.errstate(all="ignore"):
        settled = build(ReadOptions, options, "reading option")
        return interpret(_read(path, settled, kind), kind, settled, _label_of(path))


def _label_of(path: Path) -> str:
    stem = Path(path.name.removesuffix(".gz")).stem
    # rawtoaces ends each name with the file's wavelength grid.
    return re.sub(r"_\d{3}_\d{3}_\d+$", "", stem)


def _read(path: Path, options: ReadOptions, kind: Kind | None) -> Reading:
    if path.suffix.lower() in envi.SUFFIXES:
        return envi.read(path, options)
    content = read_bytes(path)
    if not content:
        raise InputError("Found no spectra: the file is empty.")
    if workbook.recognises(content):
        return workbook.read(content, options, kind)
    for binary in (arrays, asd):
        if binary.recognises(content):
            return binary.read(content, options)
    notes: list[str] = []
    lines = split_lines(decode(content, options.encoding, notes))
    reader = next((reader for reader in _TEXT_FORMATS if reader.recognises(lines)), None)
    if reader is None and barnard.SUFFIXES & set(path.suffixes) and barnard.is_one_column(lines):
        reader = barnard
    reading = reader.read(lines, options) if reader else table.read(split_cells(lines), options)
    reading.notes[:0] = notes
    return reading
