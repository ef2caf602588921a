"""Excel workbooks: each sheet is a table."""

import io
import warnings
import zipfile
from dataclasses import replace
from typing import Any

from spectralsim._base.errors import InputError, naming, parsing, unknown
from spectralsim.spectra._readers import table
from spectralsim.spectra._readers.cells import Grid, Row, check_cell_count
from spectralsim.spectra._reading import Reading, ReadOptions


def recognises(content: bytes) -> bool:
    if not content.startswith(b"PK\x03\x04"):
        return False
    return "xl/workbook.xml" in zipfile.ZipFile(io.BytesIO(content)).namelist()


def read(content: bytes, options: ReadOptions) -> Reading:
    sheets = _sheets(content)
    if options.sheet is not None:
        if options.sheet not in sheets:
            raise unknown("sheet", options.sheet, sheets)
        sheets = {options.sheet: sheets[options.sheet]}
    found = {}
    for title, grid in sheets.items():
        try:
            with naming(f"sheet {title!r}"):
                found[title] = table.read(grid, options)
        except table.NoSpectraError:
            if title == list(sheets)[-1] and not found:
                raise
    if len(found) > 1:
        raise InputError(
            f"The sheets {', '.join(found)} all hold spectra. "
            f'Say which to use, as in sheet = "{next(iter(found))}".'
        )
    title, reading = found.popitem()
    faults = {row: f"sheet {title!r}: {message}" for row, message in reading.faults.items()}
    return replace(reading, faults=faults, notes=[f"read the sheet {title!r}", *reading.notes])


def _sheets(content: bytes) -> dict[str, Grid]:
    import openpyxl

    with parsing("Excel workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They concern styles and charts.
        workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        return {sheet.title: _grid(sheet) for sheet in workbook.worksheets}


def _grid(sheet: Any) -> Grid:
    sheet.reset_dimensions()  # The stated size of a sheet is often wrong.
    rows, count = [], 0
    for number, cells in enumerate(sheet.iter_rows(values_only=True), 1):
        count += len(cells) + 1
        check_cell_count(count)
        rows.append(Row.of(number, ("" if cell is None else str(cell) for cell in cells)))
    return Grid(rows)
