"""Reading a file of spectra, in whatever format its content shows."""

import re
from pathlib import Path
from typing import Any

from spectralsim._base.errors import InputError, naming
from spectralsim._base.settings import build
from spectralsim._base.texts import decode, read_bytes, split_lines
from spectralsim.spectra._interpret import interpret
from spectralsim.spectra._readers import (
    arrays,
    barnard,
    cgats,
    envi,
    jcamp,
    jiang,
    json_files,
    table,
    tm27,
    workbook,
)
from spectralsim.spectra._readers.cells import split_cells
from spectralsim.spectra._reading import Reading, ReadOptions
from spectralsim.spectra._spectra import Kind, Spectra

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_TEXT_FORMATS = (tm27, json_files, cgats, jcamp, barnard, jiang)


def read_spectra(path: str | Path, kind: Kind | None = None, **options: Any) -> Spectra:
    """The spectra in a file, at its own wavelengths, with every conversion listed in `notes`.

    `options` settle what the file leaves open: `name`, `scale`, `wavelengths`, `channels`,
    `layout`, `decimal`, `encoding`, `sheet` and `variable`. An error says when one is needed.
    """
    path = Path(path)
    with naming(path):
        settled = build(ReadOptions, options, "reading option")
        return interpret(_read(path, settled), kind, settled, label_of(path))


def label_of(path: Path) -> str:
    stem = Path(path.name.removesuffix(".gz")).stem
    # rawtoaces ends each name with the file's wavelength grid.
    return re.sub(r"_\d{3}_\d{3}_\d+$", "", stem)


def _read(path: Path, options: ReadOptions) -> Reading:
    if path.suffix.lower() in envi.SUFFIXES:
        return envi.read(path, options)
    content = read_bytes(path)
    if content.startswith(_OLD_EXCEL):
        raise InputError("This is an old or encrypted Excel workbook. Save it as .xlsx or CSV.")
    for binary in (workbook, arrays):
        if binary.recognises(content):
            return binary.read(content, options)
    notes: list[str] = []
    lines = split_lines(decode(content, options.encoding, notes))
    reader = next((reader for reader in _TEXT_FORMATS if reader.recognises(lines)), None)
    if reader is None and barnard.SUFFIXES & set(path.suffixes):
        reader = barnard
    reading = reader.read(lines, options) if reader else table.read(split_cells(lines), options)
    reading.notes[:0] = notes
    return reading
