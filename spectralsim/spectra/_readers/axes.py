"""Finding the columns of a table that hold wavelengths, and the rows that belong to them."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import groupby, takewhile

import numpy as np

from spectralsim._base.types import Floats
from spectralsim.spectra._columns import is_identifier
from spectralsim.spectra._ordering import (
    has_few_values,
    is_mostly_ordered,
    is_nearly_even,
    is_scattered,
)
from spectralsim.spectra._readers.cells import Row, Sheet
from spectralsim.spectra._readers.headings import axis_heading, axis_unit
from spectralsim.spectra._reading import check_cell_count
from spectralsim.spectra._wavelengths import (
    RECIPROCAL,
    is_axis,
    is_wavelength_heading,
    unit_named,
    unit_of,
    wavelength_in,
)

_FIRST_COLUMNS = 4
_HEADER_ROWS = 200
_MAX_HEADED = 20
_MAX_STRAYS = 3
_Point = tuple[Row, float]


@dataclass(frozen=True)
class ColumnAxis:
    """The column that holds wavelengths, and each row that has one.

    `stated` is the unit that the file or the user gives. `strays` are the lines next to the table
    that have a number in this column but are not part of the table.
    """

    column: int
    rows: list[Row]
    wavelengths: Floats
    heading: str
    stated: str | None
    strays: list[int]

    @property
    def lines(self) -> set[int]:
        """The lines of its rows, and of the strays."""
        return {*(row.line for row in self.rows), *self.strays}

    @property
    def unit(self) -> str | None:
        """None if the numbers are not visible light."""
        return unit_of(self.wavelengths, self.stated)


def find_axis(sheet: Sheet, stated: str | None) -> ColumnAxis | None:
    """The first column of wavelengths; failing that, one that is headed as such in any unit."""
    headed = dict.fromkeys(
        column
        for row in sheet.rows[:_HEADER_ROWS]
        for column, cell in enumerate(row.cells)
        if is_wavelength_heading(cell) and not sheet.spaced
    )
    fallback = None
    last = max((len(row.cells) for row in sheet.rows[len(sheet.rows) // 2 :][:5]), default=1) - 1
    columns = [*list(headed)[:_MAX_HEADED], *range(_FIRST_COLUMNS), max(last, 0)]
    for axis, is_first in _candidates(sheet, list(dict.fromkeys(columns)), stated, headed):
        column, orderly = axis.column, is_mostly_ordered(axis.wavelengths)
        if axis.unit is None or axis.unit in RECIPROCAL:
            fallback = fallback or (axis if axis.stated and orderly else None)
        elif column in headed or (axis.stated and orderly and (column == 0 or not stated)):
            return axis
        elif fallback is None:
            # Any spectrum that climbs through 0.5 could pass for micrometres.
            is_whole = is_axis(axis.wavelengths) and not axis.strays
            distinct = axis.wavelengths[np.r_[True, np.diff(axis.wavelengths) != 0]]
            is_leading = (column == 0 and is_whole) or (is_first and is_nearly_even(distinct))
            is_placed = column < _FIRST_COLUMNS or is_nearly_even(axis.wavelengths)
            if is_leading or (orderly and is_placed and axis.unit == "nm"):
                return axis
    return fallback


def _candidates(
    sheet: Sheet, columns: list[int], stated: str | None, headed: Collection[int]
) -> Iterator[tuple[ColumnAxis, bool]]:
    """Each column that could be wavelengths, and whether only labels of rows come before it.

    Unheaded columns of a few numbers come last: they are more likely the key of a long table.
    """
    keys, labels = [], set()
    for column in columns:
        axis = axis_in(sheet, column, stated)
        if axis is None or (is_identifier(axis.heading) and not unit_named(axis.heading)):
            labels.add(column)
            continue
        numbers = axis.wavelengths
        if has_few_values(numbers) or (numbers[0] <= 1 and (np.diff(numbers) == 1).all()):
            labels.add(column)
        if column in labels and column not in headed and len(set(numbers)) < 8:
            keys.append((axis, column == 0))
        else:
            is_long = len(numbers) >= 8 and any(row.cell(column + 1) for row in axis.rows[:9])
            yield axis, column == 0 or (is_long and labels.issuperset(range(column)))
    yield from keys


def further_axes(
    sheet: Sheet, first: ColumnAxis, columns: list[int], stated: str | None
) -> list[ColumnAxis]:
    """The further columns of wavelengths, where curves stand side by side."""
    above = sheet.between(0, first.rows[0].line)
    headed, unheaded, searched = [], [], 0
    for column in columns:
        heading = axis_heading(above, sheet.spaced, column)
        is_headed = is_wavelength_heading(heading)
        is_named_alike = heading == first.heading or re.search(r"(?:^|[\W_])x\d*$", heading, re.I)
        if not (is_headed or is_named_alike or not heading):
            continue
        numbers = (wavelength_in(row.cell(column)) for row in first.rows[:5])
        if not is_headed and not 200 <= next(filter(None, numbers), 0) <= 2600:
            continue
        searched += len(sheet.rows)
        check_cell_count(searched)
        axis = axis_in(sheet, column, stated)
        if axis is None or axis.unit is None or not is_mostly_ordered(axis.wavelengths):
            continue
        # Values near 0.5 pass for micrometres, so that unit must be the stated or the first one.
        if is_headed and axis.unit in (axis.stated, first.unit, "nm" if axis.stated else None):
            headed.append(axis)
        elif axis.unit == first.unit == "nm" and axis.wavelengths.max() <= 2600:
            unheaded.append(axis)
    # An unheaded column could be a rising spectrum, so it counts only if such columns recur evenly.
    starts = [first.column, *(axis.column for axis in unheaded)]
    is_mirrored = columns[0] < first.column and starts[-1] == columns[-1]
    edges = [columns[0] - 1, *starts] if is_mirrored else [*starts, columns[-1] + 1]
    widths = set(np.diff(edges).tolist())
    gap = any(start - 1 not in columns for start in starts[1:])
    is_regular = min(widths) > 1 and (len(widths) == 1 or gap)
    same = [axis for axis in unheaded if np.array_equal(axis.wavelengths, first.wavelengths)]
    return headed + (unheaded if is_regular else same)


def irregular_axis(sheet: Sheet, stated: str | None) -> ColumnAxis | None:
    """A first column of only two wavelengths, or of digitised points in no order."""
    rows = [row for row in sheet.rows if row.numbers > 1 and wavelength_in(row.cell(0))]
    points = [[wavelength_in(cell) or 0 for cell in row.cells[:2]] for row in rows]
    nm, values = np.array(points, float).reshape(-1, 2).T
    is_line = len(rows) == 2 and unit_of(nm) == "nm" and np.ptp(nm) >= 100
    return ColumnAxis(0, rows, nm, "", stated, []) if is_line or is_scattered(nm, values) else None


def axis_in(sheet: Sheet, column: int, stated: str | None) -> ColumnAxis | None:
    rows = [row for row in sheet.rows if row.cells and not row.is_comment]
    found = [(row, wavelength_in(row.cell(column))) for row in rows]
    runs = [
        [(row, number) for row, number in run if number is not None and number < 1e9]
        for hit, run in groupby(found, lambda point: point[1] is not None)
        if hit
    ]
    points = _table_points(runs)
    kept = _without_strays(_without_strays(points)[::-1])[::-1]
    if len(kept) < 3:
        return None
    strays = sorted({row.line for row, _ in points} - {row.line for row, _ in kept})
    kept = _with_empty_ends(kept, [point for run in runs for point in run])
    above = sheet.between(0, kept[0][0].line)
    heading = axis_heading(above, sheet.spaced, column)
    stated = stated or axis_unit(above, sheet.spaced, column)
    return ColumnAxis(column, [row for row, _ in kept], _numbers(kept), heading, stated, strays)


def _numbers(points: list[_Point]) -> Floats:
    return np.array([number for _, number in points], float)


def _unit_range(points: list[_Point]) -> tuple[float, float]:
    """The range that wavelengths can have in the unit which most of these numbers suggest."""
    middle = np.median(_numbers(points))
    return (100, 3e5) if middle >= 100 else (0.1, 100) if middle >= 0.1 else (1e-9, 0.1)


def _table_points(runs: list[list[_Point]]) -> list[_Point]:
    """The longest run of numbers and the other runs in the same unit, leaving out settings."""
    wide = [[point for point in run if len(point[0].cells) > 1] for run in runs]
    long = [part for run, part in zip(runs, wide, strict=True) if len(run) >= 3 and part]
    if not long:
        return []
    main = max(long, key=lambda run: (is_mostly_ordered(_numbers(run)), len(run)))
    low, high = _unit_range(main)
    alike = [run for run in long if run is main or low <= np.median(_numbers(run)) <= high]
    long = [run for run in alike if run is main or is_mostly_ordered(_numbers(run))]
    # A short run next to the table is a part of it that a bad row has cut off.
    width = len(main[len(main) // 2][0].cells)
    first, last = long[0][0][0].line, long[-1][-1][0].line
    return [
        (row, number)
        for run in runs
        for row, number in run
        if first <= row.line <= last or (row.numbers >= width and first - 5 < row.line < last + 5)
    ]


def _continues(outer: float, end: float, inner: float) -> bool:
    return end != inner and 0.3 < (outer - end) / (end - inner) < 3


def _without_strays(points: list[_Point]) -> list[_Point]:
    """Drop the leading rows whose numbers cannot be the start of these wavelengths."""
    if len(points) < 5:
        return points
    low, high = _unit_range(points)
    count = len(list(takewhile(lambda point: not low <= point[1] <= high, points)))
    # A column that counts up from 0 is not wavelengths with a few strays.
    if 0 < count <= len(points) - 3 and not _continues(*_numbers(points[count - 1 : count + 2])):
        points = points[count:]
    for count in range(min(_MAX_STRAYS, len(points) - 5), 0, -1):
        rest = _numbers(points[count:])
        if is_mostly_ordered(rest, 0.9) and all(
            _is_stray(point, points[count][0], rest) for point in points[:count]
        ):
            return points[count:]
    return points


def _is_stray(point: _Point, first: Row, rest: Floats) -> bool:
    row, number = point
    step = np.median(np.diff(rest))
    outside = max(rest.min() - number, number - rest.max())
    is_apart = abs(row.line - first.line) > 1 or row.numbers != first.numbers
    is_backward = step != 0 and (rest[0] - number) * step <= 0
    is_total = np.isclose(number, rest.sum(), rtol=1e-3)
    is_far = is_total or (is_apart and outside > 2 * np.ptp(rest))
    return bool(is_far or (is_backward and (is_apart or outside > 3 * abs(step))))


def _with_empty_ends(kept: list[_Point], points: list[_Point]) -> list[_Point]:
    """Add the wavelengths that continue the table but have no value beside them."""
    alone = {row.line: (row, number) for row, number in points if len(row.cells) == 1}
    for direction in (1, -1):
        while (point := alone.get(kept[-1][0].line + direction)) and _continues(
            point[1], kept[-1][1], kept[-2][1]
        ):
            kept.append(point)
        kept.reverse()
    return kept
