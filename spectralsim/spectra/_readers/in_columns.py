"""Tables with wavelengths down a column and a spectrum in each other column."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats
from spectralsim.spectra._readers.cells import (
    DECIMAL_COMMAS,
    Grid,
    Row,
    fault,
    is_numeric,
    out_of_order,
    to_numbers,
)
from spectralsim.spectra._readers.headings import headings_above
from spectralsim.spectra._reading import Reading, ReadOptions
from spectralsim.spectra._wavelengths import is_axis, is_wavelength_heading, unit_of, wavelength_in

_FIRST_COLUMNS = 4
_HEADER_ROWS = 200
_MISSING = {"", "-", "--", "na", "n/a", "nan", "null", "none", "#n/a"}


@dataclass(frozen=True)
class Axis:
    """The column that holds wavelengths, and each row that has one."""

    column: int
    rows: list[Row]
    wavelengths: Floats

    @property
    def lines(self) -> set[int]:
        return {row.line for row in self.rows}


def find_axis(grid: Grid) -> Axis | None:
    headed = [
        column
        for row in grid.rows[:_HEADER_ROWS]
        for column, cell in enumerate(row.cells)
        if is_wavelength_heading(cell) and not grid.spaced
    ]
    for column in dict.fromkeys([*headed, *range(_FIRST_COLUMNS)]):
        axis = _axis_in(grid, column)
        if axis is None:
            continue
        steps = np.diff(axis.wavelengths)
        orderly = max((steps > 0).mean(), (steps < 0).mean()) > 0.7
        nm = unit_of(axis.wavelengths) == "nm"
        # Any spectrum that climbs through 0.5 could pass for micrometres.
        is_leading = column == 0 and (is_axis(axis.wavelengths) or _is_steady(steps))
        if column in headed or (orderly and nm) or is_leading:
            return axis
    return None


def _is_steady(steps: Floats) -> bool:
    return bool((np.abs(steps - np.median(steps)) < 0.5 * abs(np.median(steps))).mean() > 0.9)


def _axis_in(grid: Grid, column: int) -> Axis | None:
    rows = [row for row in grid.rows if row.cells and not row.cells[0].startswith("#")]
    found = [(row, wavelength_in(row.cell(column))) for row in rows]
    runs = [list(run) for hit, run in groupby(found, lambda pair: pair[1] is not None) if hit]
    long = [run for run in runs if len(run) >= 3 and any(len(row.cells) > 1 for row, _ in run)]
    if not long:
        return None
    # A short run next to the table is a part of it that a bad row has cut off.
    width, first, last = len(long[0][1][0].cells), long[0][0][0].line, long[-1][-1][0].line
    pairs = [
        (row, number)
        for run in runs
        for row, number in run
        if (run in long and len(row.cells) > 1)
        or first < row.line < last
        or (row.numbers >= width and row.line > first - 5 and row.line < last + 5)
    ]
    wavelengths = np.array([number for _, number in pairs], float)
    if len(pairs) < 3 or unit_of(wavelengths) is None:
        return None
    return Axis(column, [row for row, _ in pairs], wavelengths)


def read(grid: Grid, axis: Axis, options: ReadOptions) -> Reading:
    notes: list[str] = []
    columns = _value_columns(axis, notes)
    _check_rows_around(grid, axis, columns, notes)
    cells = [[row.cell(column) for column in columns] for row in axis.rows]
    values = to_numbers(cells, options.decimal, notes)
    if any("," in row.cell(axis.column) for row in axis.rows):
        notes.append(DECIMAL_COMMAS)
    names, units = headings_above(grid, axis.rows[0], axis.column, columns, notes)
    units = [
        "%" if cell.endswith("%") else unit for cell, unit in zip(cells[0], units, strict=True)
    ]
    kept = _spectra_among(values, names, axis, columns, notes)

    tables = _tables(axis, values, notes)
    reading = Reading(axis.wavelengths[tables[0]], np.empty(0), notes=notes)
    reading.values = np.concatenate([values[table][:, kept].T for table in tables])
    for table in tables:
        title = _title(grid, axis, axis.rows[table[0]], columns) if len(tables) > 1 else ""
        for place in kept:
            for bad in table[~np.isfinite(values[table, place])][:1]:
                message = fault(cells[bad][place], axis.rows[bad].line, columns[place])
                reading.faults[len(reading.names)] = message
            name = names[place] if len(kept) > 1 or len(tables) == 1 else ""
            reading.names.append(f"{title} {name}".strip())
            reading.units.append(units[place])
    return reading


def _value_columns(axis: Axis, notes: list[str]) -> list[int]:
    columns = []
    for column in range(max(len(row.cells) for row in axis.rows)):
        if column == axis.column:
            continue
        if any(is_numeric(row.cell(column)) for row in axis.rows):
            columns.append(column)
        elif any(row.cell(column).casefold() not in _MISSING for row in axis.rows):
            notes.append(f"ignored column {column + 1}, which holds text")
    if not columns:
        raise InputError("Found no spectra: there are wavelengths, but no numbers beside them.")
    return columns


def _check_rows_around(grid: Grid, axis: Axis, columns: list[int], notes: list[str]) -> None:
    """A row of values with a damaged wavelength is an error; other rows are reported."""
    lines, first, last = axis.lines, axis.rows[0].line, axis.rows[-1].line
    ignored = 0
    for row in grid.rows:
        if not row.cells or row.line in lines:
            continue
        ignored += row.line > first
        cell = row.cell(axis.column)
        has_values = any(is_numeric(row.cell(column)) for column in columns)
        within = first < row.line < last and not is_wavelength_heading(cell)
        is_as_wide = len(row.cells) == len(axis.rows[0].cells)
        beside = row.line in (first - 1, last + 1) and is_as_wide and cell[:1].isdigit()
        if has_values and (within or beside) and not row.cells[0].startswith("#"):
            raise InputError(fault(cell, row.line, axis.column))
    if ignored:
        notes.append(f"ignored {ignored} line(s) of text within or below the table")


def _spectra_among(
    values: Floats, names: list[str], axis: Axis, columns: list[int], notes: list[str]
) -> list[int]:
    """The places in `columns` that are neither row numbers nor the wavelengths again."""
    kept = []
    for place, column in enumerate(columns):
        numbers = values[:, place]
        is_counter = numbers[0] in (0, 1) and (np.diff(numbers) == 1).all()
        if np.array_equal(numbers, axis.wavelengths) or (is_counter and column < axis.column):
            notes.append(f"ignored column {column + 1}, which numbers the rows")
        elif (
            is_wavelength_heading(names[place])
            and unit_of(np.nan_to_num(numbers, nan=550)) == "nm"
            and (np.diff(numbers[:3]) != 0).all()
        ):
            raise InputError(
                f"Columns {axis.column + 1} and {column + 1} hold different wavelengths. "
                "Save each grid in a file of its own, and name their folder."
            )
        else:
            kept.append(place)
    if not kept:
        raise InputError("Found no spectra: there are wavelengths, but no values beside them.")
    return kept


def _tables(axis: Axis, values: Floats, notes: list[str]) -> list[np.ndarray]:
    """The rows of each table, where the wavelengths start again; usually there is one."""
    nm, places = axis.wavelengths, np.arange(len(values))
    repeats = np.r_[False, (np.diff(nm) == 0) & (values[1:] == values[:-1]).all(axis=1)]
    if repeats.any():
        notes.append(f"ignored {repeats.sum()} repeated row(s)")
    places = places[~repeats]
    steps = np.diff(nm[places])
    breaks = np.flatnonzero(steps * np.sign(np.median(steps)) <= 0) + 1
    tables = np.split(places, breaks)
    if all(np.array_equal(nm[table], nm[tables[0]]) for table in tables):
        return tables
    ends = {(nm[table[0]], nm[table[-1]]) for table in tables}
    if len(ends) == 1 and len(tables) == 2 and _same_shape(nm, values, *tables):
        notes.append("the spectrum is given at two resolutions; used the finer")
        return [max(tables, key=len)]
    ordered = places[np.argsort(nm[places])]
    gaps = np.diff(nm[ordered])
    if gaps[0] > 0 and np.allclose(gaps, gaps[0]):
        notes.append("rows sorted by wavelength")
        return [ordered]
    place = places[breaks[0]]
    raise InputError(out_of_order(nm[place], nm[places[breaks[0] - 1]], axis.rows[place].line))


def _same_shape(nm: Floats, values: Floats, first: np.ndarray, second: np.ndarray) -> bool:
    coarse, fine = sorted((first, second), key=len)
    fine = fine[np.argsort(nm[fine])]
    difference = np.interp(nm[coarse], nm[fine], values[fine, 0]) - values[coarse, 0]
    return bool(np.abs(difference).mean() < 0.05 * np.abs(values[coarse, 0]).mean())


def _title(grid: Grid, axis: Axis, first: Row, columns: list[int]) -> str:
    """One of several stacked tables is named in a column of its own, or on a line above it."""
    beside = [cell for c, cell in enumerate(first.cells) if c != axis.column and c not in columns]
    above = [row for row in grid.rows if first.line - 3 <= row.line < first.line]
    titles = [row.cells[0] for row in above if len(row.cells) == 1]
    return " ".join(beside or titles[-1:])
