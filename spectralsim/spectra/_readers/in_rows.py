"""Tables with wavelengths along a row and a spectrum in each row below."""

import re
from dataclasses import dataclass

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats
from spectralsim.spectra._readers.cells import (
    Grid,
    Row,
    fault,
    is_numeric,
    out_of_order,
    to_numbers,
)
from spectralsim.spectra._reading import Reading, ReadOptions
from spectralsim.spectra._wavelengths import is_axis, unit_of, wavelength_in

_NAME_HEADINGS = ("name", "loc", "id")
_DAMAGED = re.compile(r"|nan|-?inf|n/?a|#.+|\d.*|.* \d{3}", re.IGNORECASE)
_TOTALS = re.compile(r"(total|sum|mean|average)s?:?", re.IGNORECASE)


@dataclass(frozen=True)
class Axis:
    """The row that holds wavelengths, and the columns in which it has them."""

    row: Row
    columns: list[int]
    wavelengths: Floats


def find_axis(grid: Grid) -> Axis | None:
    """Only the first row with many numbers can hold the wavelengths."""
    width = max((row.numbers for row in grid.rows[:500]), default=0)
    for row in grid.rows[:500]:
        if axis := axis_along(row):
            return axis if len(axis.columns) >= width / 2 else None
        if row.numbers >= max(3, width - 1):
            break
    return None


def axis_along(row: Row) -> Axis | None:
    found = {column: wavelength_in(cell) for column, cell in enumerate(row.cells)}
    columns = [column for column, number in found.items() if number is not None]
    wavelengths = np.array([found[column] for column in columns], float)
    if len(columns) < 3 or unit_of(wavelengths) is None:
        return None
    steps = np.diff(wavelengths)
    # A mostly ordered row of nanometres is taken, so that its one bad cell can be named.
    nearly = unit_of(wavelengths) == "nm" and max((steps > 0).mean(), (steps < 0).mean()) > 0.9
    return Axis(row, columns, wavelengths) if is_axis(wavelengths) or nearly else None


def read(grid: Grid, axis: Axis, options: ReadOptions) -> Reading:
    _check_axis(axis)
    notes: list[str] = []
    below = [row for row in grid.rows if row.line > axis.row.line and row.cells]
    rows = [_aligned(row, axis, grid.spaced) for row in below]
    rows = [row for row in rows if any(is_numeric(row.cell(column)) for column in axis.columns)]
    while len(rows) > 1 and _is_footer(rows[-1], rows[-2], axis):
        rows.pop()
    if not rows:
        raise InputError("Found no spectra: there are wavelengths, but no numbers below them.")
    if len(rows) < len(below):
        notes.append(f"ignored {len(below) - len(rows)} line(s) of text within or below the table")

    # A header may leave out the cell above the names.
    shift = int(axis.columns[0] == 0 and len(rows[0].cells) == len(axis.row.cells) + 1)
    columns = [column + shift for column in axis.columns]
    cells = [[row.cell(column) for column in columns] for row in rows]
    values = to_numbers(cells, options.decimal, notes)
    faults = {
        int(row): fault(cells[row][place], rows[row].line, columns[place])
        for row, place in np.argwhere(~np.isfinite(values))[::-1]
    }
    for place, row in enumerate(rows):
        if any(map(is_numeric, row.cells[len(axis.row.cells) + shift :])):
            faults[place] = f"line {row.line} has more values than there are wavelengths."
    name_column = 0 if shift else _name_column(axis, rows[0])
    if not shift:
        _check_other_columns(axis, rows[0], name_column, notes)
    names = [] if name_column is None else [row.cell(name_column) for row in rows]
    in_percent = any("%" in cell for cell in axis.row.cells)
    units = ["%" if in_percent or row[0].endswith("%") else "" for row in cells]
    return Reading(axis.wavelengths, values, names, units, notes=notes, faults=faults)


def _check_axis(axis: Axis) -> None:
    for column in sorted(set(range(axis.columns[0], axis.columns[-1])) - set(axis.columns)):
        raise InputError(fault(axis.row.cell(column), axis.row.line, column))
    steps = np.diff(axis.wavelengths)
    for place in np.flatnonzero(steps * np.sign(np.median(steps)) <= 0):
        previous, wavelength = axis.wavelengths[place : place + 2]
        raise InputError(out_of_order(wavelength, previous, axis.row.line))


def _check_other_columns(axis: Axis, first: Row, name_column: int | None, notes: list[str]) -> None:
    """Values under a damaged first or last wavelength are an error; other columns are reported."""
    others = [c for c in range(len(axis.row.cells)) if c not in axis.columns and c != name_column]
    for column in others:
        is_beside = column in (axis.columns[0] - 1, axis.columns[-1] + 1)
        if (
            is_beside
            and is_numeric(first.cell(column))
            and _DAMAGED.fullmatch(axis.row.cell(column))
        ):
            raise InputError(fault(axis.row.cell(column), axis.row.line, column))
    if others:
        notes.append(
            f"ignored the columns {', '.join(axis.row.cell(c) or '(blank)' for c in others)}"
        )


def _aligned(row: Row, axis: Axis, spaced: bool) -> Row:
    """Where spaces part the cells, a name of several words is put back together."""
    if not spaced or is_numeric(row.cells[0]):
        return row
    words = len(row.cells) - (len(axis.row.cells) - axis.columns[0])
    if words < 1 or words == axis.columns[0]:
        return row
    padding = [""] * (axis.columns[0] - 1)
    return Row(row.line, [" ".join(row.cells[:words]), *padding, *row.cells[words:]])


def _is_footer(row: Row, previous: Row, axis: Axis) -> bool:
    is_remark = row.numbers <= 2 < len(axis.columns) and row.line > previous.line + 1
    return is_remark or row.cells[0].startswith("# ") or bool(_TOTALS.fullmatch(row.cells[0]))


def _name_column(axis: Axis, first: Row) -> int | None:
    others = [column for column in range(len(axis.row.cells)) if column not in axis.columns]
    for word in _NAME_HEADINGS:
        for column in others:
            if axis.row.cell(column).casefold().endswith(word):
                return column
    texts = [column for column in others if not is_numeric(first.cell(column))]
    return next(iter(texts or others), None)
