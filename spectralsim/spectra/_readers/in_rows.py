"""Tables with wavelengths along a row and a spectrum in each row below."""

import re
from dataclasses import dataclass

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats
from spectralsim.spectra._gaps import first_damage, range_advice
from spectralsim.spectra._ordering import forward_steps, is_in_order
from spectralsim.spectra._quantities import is_only_a_quantity, is_quantity_key
from spectralsim.spectra._readers.cells import (
    Row,
    Sheet,
    fault,
    is_numeric,
    out_of_order,
    to_numbers,
)
from spectralsim.spectra._readers.headings import FAMILY_KEY, context_of
from spectralsim.spectra._reading import Reading, ReadOptions, check_cell_count
from spectralsim.spectra._wavelengths import (
    RECIPROCAL,
    in_nanometres,
    is_wavelength_heading,
    unit_named,
    unit_of,
    wavelength_in,
)

_NAME_HEADINGS = ("name", "loc", "tag", "id")
_DAMAGED = re.compile(r"|nan|-?inf|n/?a|#.+|\d.*|.* \d{3}", re.IGNORECASE)
_TOTALS = re.compile(r"(total|sum|mean|average)s?:?", re.IGNORECASE)
_Labels = tuple[int | None, int | None, int | None]


@dataclass(frozen=True)
class RowAxis:
    """The row that holds wavelengths, and the columns in which it has them."""

    row: Row
    columns: list[int]
    wavelengths: Floats
    stated: str | None


def find_axis(sheet: Sheet, stated: str | None) -> RowAxis | None:
    """Only the first row with many numbers can hold the wavelengths."""
    width = max((row.numbers for row in sheet.rows[:500]), default=0)
    for row in sheet.rows[:500]:
        if axis := axis_along(row, stated):
            return axis if len(axis.columns) >= width / 2 else None
        if row.numbers >= max(3, width - 1):
            break
    return None


def axis_along(row: Row, stated: str | None = None) -> RowAxis | None:
    found = {column: wavelength_in(cell) for column, cell in enumerate(row.cells)}
    columns = [column for column, number in found.items() if number is not None]
    wavelengths = np.array([found[column] for column in columns], float)
    if len(columns) < 3 or not np.isfinite(wavelengths).all():
        return None
    corner = row.cell(columns[0] - 1) if columns[0] else ""
    if is_wavelength_heading(corner) or unit_named(corner) in RECIPROCAL:
        stated = stated or unit_named(corner)
    unit = unit_of(wavelengths, stated)
    # A mostly ordered row of nanometres is taken, so that its one bad cell can be named.
    nearly = unit == "nm" and (forward_steps(wavelengths) > 0).mean() > 0.9
    is_whole = is_in_order(wavelengths) and (unit is not None or stated in RECIPROCAL)
    return RowAxis(row, columns, wavelengths, stated) if is_whole or nearly else None


def read(sheet: Sheet, axis: RowAxis, options: ReadOptions) -> Reading:
    _check_axis(axis)
    notes: list[str] = []
    below = [row for row in sheet.rows if row.line > axis.row.line and row.cells]
    check_cell_count(len(below) * len(axis.row.cells))
    rows = [_aligned(row, axis, sheet.spaced) for row in below]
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
    reading = Reading(axis.wavelengths, values, notes=notes, wavelength_unit=axis.stated)
    nm = in_nanometres(axis.wavelengths, [], axis.stated)
    for place, bad in _damage(nm, cells, values, sheet.spaced, options).items():
        advice = range_advice(nm[bad]) if cells[place][bad] else ""
        reading.faults[place] = fault(cells[place][bad], rows[place].line, columns[bad]) + advice
    for place, row in enumerate(rows):
        if any(map(is_numeric, row.cells[len(axis.row.cells) + shift :])):
            reading.faults[place] = f"line {row.line} has more values than there are wavelengths."

    labels = (0, None, None) if shift else _labels(axis, rows)
    if not shift:
        _check_other_columns(axis, rows[0], labels, notes)
    reading.names, reading.families, units = (
        [] if column is None else [row.cell(column) for row in rows] for column in labels
    )
    in_percent = any("%" in cell for cell in axis.row.cells)
    reading.units = [
        f"{unit} %".strip() if in_percent or row[0].endswith("%") else unit
        for unit, row in zip(units or [""] * len(rows), cells, strict=True)
    ]
    # The corner, or the words before a wavelength as in "Abs 400nm", may state the quantity.
    corner = [axis.row.cell(0), re.split(r"\d", axis.row.cell(axis.columns[0]))[0]]
    context = context_of(sheet.between(0, axis.row.line), sheet)
    reading.contexts = [[*context, *filter(is_only_a_quantity, corner)]] * len(rows)
    return reading


def _damage(
    nm: Floats, cells: list[list[str]], values: Floats, spaced: bool, options: ReadOptions
) -> dict[int, int]:
    """The first bad sample of each spectrum that has one."""
    known, found = np.isfinite(values), {}
    filled = known.sum(axis=0) > 0
    for row in np.flatnonzero(~known.all(axis=1)).tolist():
        bad = first_damage(nm, values[row], cells[row].__getitem__, filled, options.range)
        # A cell left out anywhere in a line moves the rest up, and shows only at its end.
        is_short = not cells[row][-1] and (spaced or (cells[row][-2] and filled[-1]))
        if bad is not None or is_short:
            found[row] = cells[row].index("") if bad is None else bad
    return found


def _check_axis(axis: RowAxis) -> None:
    for column in sorted(set(range(axis.columns[0], axis.columns[-1])) - set(axis.columns)):
        raise InputError(fault(axis.row.cell(column), axis.row.line, column))
    for place in np.flatnonzero(forward_steps(axis.wavelengths) <= 0).tolist():
        raise InputError(out_of_order(axis.wavelengths, place + 1, axis.row.line))


def _check_other_columns(axis: RowAxis, first: Row, labels: _Labels, notes: list[str]) -> None:
    """Values under a damaged first or last wavelength are an error; other columns are reported."""
    others = sorted(set(range(len(axis.row.cells))) - {*axis.columns, *labels})
    for column in sorted({axis.columns[0] - 1, axis.columns[-1] + 1}.intersection(others)):
        if is_numeric(first.cell(column)) and _DAMAGED.fullmatch(axis.row.cell(column)):
            raise InputError(fault(axis.row.cell(column), axis.row.line, column))
    if others:
        headings = (axis.row.cell(column) or "(blank)" for column in others)
        notes.append(f"ignored the columns {', '.join(headings)}")


def _aligned(row: Row, axis: RowAxis, spaced: bool) -> Row:
    """Where spaces separate the cells, a name of several words is put back together."""
    if not spaced or is_numeric(row.cells[0]):
        return row
    words = len(row.cells) - (len(axis.row.cells) - axis.columns[0])
    if words < 1 or words == axis.columns[0]:
        return row
    padding = [""] * (axis.columns[0] - 1)
    return Row(row.line, [" ".join(row.cells[:words]), *padding, *row.cells[words:]])


def _is_footer(row: Row, previous: Row, axis: RowAxis) -> bool:
    is_remark = row.numbers <= 2 < len(axis.columns) and row.line > previous.line + 1
    return is_remark or row.cells[0].startswith("# ") or bool(_TOTALS.fullmatch(row.cells[0]))


def _labels(axis: RowAxis, rows: list[Row]) -> _Labels:
    """The columns that give each row's name, family and unit."""
    others = sorted(set(range(len(axis.row.cells))) - set(axis.columns))

    def states_quantities(column: int) -> bool:
        test = any if is_quantity_key(axis.row.cell(column)) else all
        return test(is_only_a_quantity(row.cell(column)) or row.cell(column) == "%" for row in rows)

    unit = next(filter(states_quantities, others), None)
    families = [c for c in others if c != unit and FAMILY_KEY.fullmatch(axis.row.cell(c)[:40])]
    family = next(iter(families), None)
    others = [column for column in others if column not in (unit, family)] or others
    named = [c for w in _NAME_HEADINGS for c in others if axis.row.cell(c).casefold().endswith(w)]
    texts = [column for column in others if not is_numeric(rows[0].cell(column))]
    return next(iter(named or texts or others), None), family, unit
