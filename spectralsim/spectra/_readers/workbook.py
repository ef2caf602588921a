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
from spectralsim.spectra._convert import ACCEPTED
from spectralsim.spectra._picking import listed, pick_with_families
from spectralsim.spectra._quantities import REFRACTION, quantity_in
from spectralsim.spectra._readers import table
from spectralsim.spectra._readers.cells import Row, Sheet
from spectralsim.spectra._reading import MAX_CELLS, Reading, ReadOptions, joined
from spectralsim.spectra._spectra import Kind

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_MARKS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_MAX_SECONDS = 120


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
    sheets = {t: sheet for t, sheet in sheets.items() if not _is_refraction(sheet)} or sheets
    found, errors = {}, {}
    for title, sheet in sheets.items():
        try:
            with naming(f"sheet {title!r}"):
                found[title] = _noted(table.read(sheet, options), title)
        except InputError as error:
            errors[title] = error
    damaged = [title for title in errors if not isinstance(errors[title], table.NoSpectraError)]
    if not found:
        first = next(iter(errors.values()), InputError("Found no spectra: there are no sheets."))
        raise errors[damaged[0]] if damaged else first
    named = [title for title in found if _has_name(found[title], options.name)]
    if len(suited := _suited(named or list(found), kind)) == 1 and (named or not damaged):
        return found[suited[0]]
    if (
        not damaged
        and is_one_camera(list(found))
        and all(len(e.values) == 1 for e in found.values())
    ):
        for title, each in found.items():
            each.names, each.units = [title], [" ".join(each.names + each.units)]
        return joined(list(found.values()))
    raise InputError(
        f"The sheets {listed([*found, *damaged], 12)} all hold spectra. "
        f'Say which to use, as in sheet = "{next(iter(found))}".'
    )


def _noted(reading: Reading, title: str) -> Reading:
    faults = {row: f"sheet {title!r}: {message}" for row, message in reading.faults.items()}
    return replace(reading, faults=faults, notes=[f"read the sheet {title!r}", *reading.notes])


def _has_name(reading: Reading, name: str | None) -> bool:
    try:
        return name is not None and bool(pick_with_families(reading.names, reading.families, name))
    except InputError:
        return False


def _is_refraction(sheet: Sheet) -> bool:
    """Catalogues of glasses list the same names and wavelengths again, with refractive indices."""
    titles = [sheet.title, *(row.cells[0] for row in sheet.rows[:1] if len(row.cells) == 1)]
    return next(filter(None, map(quantity_in, titles)), None) == REFRACTION


def _suited(titles: list[str], kind: Kind | None) -> list[str]:
    """Where every sheet is named for a quantity, those named for the one that suits best."""
    quantities = {title: quantity_in(title) for title in titles}
    if kind not in ACCEPTED or len(titles) == 1 or None in quantities.values():
        return titles
    native = [title for title in titles if quantities[title] == ACCEPTED[kind].native]
    return native or [title for title in titles if quantities[title] in ACCEPTED[kind].converted]


def _sheets(content: bytes) -> dict[str, Sheet]:
    library = importlib.util.find_spec("python_calamine")
    if library is None or library.origin is None:
        raise ModuleNotFoundError("Workbooks need python-calamine.", name="python_calamine")
    script, folder = Path(__file__).with_name("_sheets.py"), Path(library.origin).parents[1]
    command = [sys.executable, "-I", "-S", str(script), str(MAX_CELLS), str(folder)]
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=_MAX_SECONDS)
        sheets = json.loads(done.stdout) if done.returncode == 0 else "it is damaged or too large"
    except subprocess.TimeoutExpired:
        sheets = f"it was not read in {_MAX_SECONDS} seconds"
    if isinstance(sheets, str):
        raise InputError(f"This is not a sound workbook: {sheets}. Save the sheet as CSV.")
    return {
        title: Sheet([Row.of(line, cells) for line, cells in enumerate(rows, 1)], title=title)
        for title, rows in sheets.items()
    }
