"""Excel and OpenDocument workbooks: each sheet is a table."""

import importlib.util
import io
import json
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

from spectralsim._base.errors import InputError, naming, unknown
from spectralsim.spectra._cameras import is_one_camera
from spectralsim.spectra._convert import USES
from spectralsim.spectra._curves import Curve, merged
from spectralsim.spectra._picking import listed, pick_with_families
from spectralsim.spectra._quantities import quantity_in
from spectralsim.spectra._readers import table
from spectralsim.spectra._readers.cells import Grid, Row
from spectralsim.spectra._reading import MOST_CELLS, Reading, ReadOptions
from spectralsim.spectra._spectra import Kind
from spectralsim.spectra._wavelengths import in_nanometres

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_MARKS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_MOST_SECONDS = 120


def recognises(content: bytes) -> bool:
    if not content.startswith(b"PK\x03\x04"):
        return content.startswith(_OLD_EXCEL)
    return not _MARKS.isdisjoint(zipfile.ZipFile(io.BytesIO(content)).namelist())


def read(content: bytes, options: ReadOptions, kind: Kind | None) -> Reading:
    sheets = _sheets(content)
    if options.sheet is not None:
        if options.sheet not in sheets:
            raise unknown("sheet", options.sheet, sheets)
        sheets = {options.sheet: sheets[options.sheet]}
    found, errors = {}, {}
    for title, grid in sheets.items():
        try:
            with naming(f"sheet {title!r}"):
                found[title] = _noted(table.read(grid, options), title)
        except InputError as error:
            errors[title] = error
    damaged = [title for title in errors if not isinstance(errors[title], table.NoSpectraError)]
    if not found:
        raise errors[damaged[0]] if damaged else next(iter(errors.values()), _no_sheets())
    if len(named := [t for t in found if _has_name(found[t], options.name)]) == 1:
        return found[named[0]]
    if not damaged:
        if len(suited := _suited(found, kind)) == 1:
            return found[suited[0]]
        if is_one_camera(list(found)) and all(len(each.values) == 1 for each in found.values()):
            return _as_channels(found)
    raise InputError(
        f"The sheets {listed([*found, *damaged], 12)} all hold spectra. "
        f'Say which to use, as in sheet = "{next(iter(found))}".'
    )


def _no_sheets() -> InputError:
    return InputError("Found no spectra: this workbook has no sheets.")


def _noted(reading: Reading, title: str) -> Reading:
    faults = {row: f"sheet {title!r}: {message}" for row, message in reading.faults.items()}
    return replace(reading, faults=faults, notes=[f"read the sheet {title!r}", *reading.notes])


def _has_name(reading: Reading, name: str | None) -> bool:
    try:
        return name is not None and bool(pick_with_families(reading.names, reading.families, name))
    except InputError:
        return False


def _suited(found: dict[str, Reading], kind: Kind | None) -> list[str]:
    """Where every sheet is named for a quantity, those named for the one that is needed."""
    quantities = {title: quantity_in(title) for title in found}
    if kind is None or len(found) == 1 or None in quantities.values():
        return list(found)
    return [title for title in found if quantities[title] == USES[kind].native]


def _as_channels(found: dict[str, Reading]) -> Reading:
    notes = [note for each in found.values() for note in each.notes]
    curves = [
        Curve(
            in_nanometres(each.wavelengths, notes, each.wavelength_unit),
            each.values[0],
            title,
            " ".join(each.names + each.units),
            context=each.contexts[0] if each.contexts else (),
            fault=each.faults.get(0),
        )
        for title, each in found.items()
    ]
    return merged(curves, notes)


def _sheets(content: bytes) -> dict[str, Grid]:
    library = importlib.util.find_spec("python_calamine")
    if library is None or library.origin is None:
        raise ModuleNotFoundError("Workbooks need python-calamine.", name="python_calamine")
    script, folder = Path(__file__).with_name("_sheets.py"), Path(library.origin).parents[1]
    command = [sys.executable, "-I", "-S", str(script), str(MOST_CELLS), str(folder)]
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=_MOST_SECONDS)
        sheets = json.loads(done.stdout) if done.returncode == 0 else "it is damaged or too large"
    except subprocess.TimeoutExpired:
        sheets = f"it was not read in {_MOST_SECONDS} seconds"
    if isinstance(sheets, str):
        raise InputError(f"This is not a sound workbook: {sheets}. Save the sheet as CSV.")
    return {
        title: Grid([Row.of(line, cells) for line, cells in enumerate(rows, 1)], title=title)
        for title, rows in sheets.items()
    }
