"""Any table of spectra: finds the wavelengths, and so which way the spectra run."""

import re
from itertools import groupby

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats
from spectralsim.spectra._ordering import (
    forward_steps,
    is_even,
    is_in_order,
    is_mostly_ordered,
    is_nearly_even,
    variation,
)
from spectralsim.spectra._quantities import INTERNAL
from spectralsim.spectra._readers import axes, in_columns, in_rows
from spectralsim.spectra._readers.arrays import oriented
from spectralsim.spectra._readers.cells import Row, Sheet, all_numbers, is_numeric, out_of_order
from spectralsim.spectra._readers.headings import context_of, with_comments_aligned
from spectralsim.spectra._reading import Reading, ReadOptions, check_cell_count, stated_wavelengths
from spectralsim.spectra._wavelengths import in_nanometres, not_visible, unit_of, wavelength_in


class NoSpectraError(InputError):
    """A table that has no wavelengths in it."""


def read(sheet: Sheet, options: ReadOptions) -> Reading:
    if options.wavelengths is not None:
        return _read_values_only(sheet, stated_wavelengths(options.wavelengths), options)
    sheet, unit = _optical_glasses(sheet) or with_comments_aligned(sheet), options.wavelength_unit
    if paired := _alternating(sheet):
        reading = read(paired, options)
        reading.notes.append("wavelengths and values alternate, and make one spectrum")
        return reading
    down = axes.find_axis(sheet, unit) if options.layout != "rows" else None
    across = in_rows.find_axis(sheet, unit) if options.layout != "columns" else None
    if down and across:
        down_rank = _plausibility(down.wavelengths, down.stated)
        across_rank = _plausibility(across.wavelengths, across.stated)
        if down_rank == across_rank and across.row.line in down.lines:
            # One of the two is a spectrum that happens to rise, which is likelier for the shorter.
            down_rank += (len(down.wavelengths) > len(across.wavelengths),)
            across_rank += (len(down.wavelengths) < len(across.wavelengths),)
        if down_rank == across_rank:
            raise InputError(
                "Both a row and a column look like wavelengths. Say how the spectra run: "
                'layout = "columns" or layout = "rows".'
            )
        down = down if down_rank > across_rank else None
    if down := down or (None if across else axes.irregular_axis(sheet, unit)):
        return in_columns.read(sheet, down, options)
    if across:
        return in_rows.read(sheet, across, options)
    raise _no_wavelengths(axes.axis_in(sheet, 0, unit))


def _no_wavelengths(first: axes.ColumnAxis | None) -> InputError:
    """Advise the option `wavelengths` only if the first column cannot be the file's own."""
    if first and np.median(first.wavelengths) > 100 and is_mostly_ordered(first.wavelengths, 0.9):
        for place in np.flatnonzero(forward_steps(first.wavelengths) < 0)[:1] + 1:
            return NoSpectraError(out_of_order(first.wavelengths, place, first.rows[place].line))
    if first and first.wavelengths.min() > 1 and _is_regular(first.wavelengths):
        return NoSpectraError(f"Found no spectra. {not_visible(first.wavelengths, first.stated)}")
    return NoSpectraError(
        "Found no spectra: no row or column holds visible wavelengths. If the file has only "
        "values, state the wavelengths at which they were measured, as in "
        "wavelengths = [400, 700, 10] for the first, the last and the step."
    )


def _is_regular(numbers: Floats) -> bool:
    return is_in_order(numbers) and is_nearly_even(numbers)


def _plausibility(wavelengths: Floats, stated: str | None) -> tuple[bool, ...]:
    """A key to sort by. Nanometres rank first, as any values near 0.5 look like micrometres."""
    unit = unit_of(wavelengths, stated)
    if unit is None:
        return False, False, False
    nm = in_nanometres(wavelengths, [], stated)
    is_wide = len(nm) >= 8 and np.ptp(np.clip(nm, 380, 780)) >= 150
    return True, bool(is_wide), unit == "nm"


def _optical_glasses(sheet: Sheet) -> Sheet | None:
    """Of the properties in Schott's table of optical glasses, the internal transmittance."""
    for place, row in enumerate(sheet.rows[:10]):
        columns = [c for c, cell in enumerate(row.cells) if re.fullmatch(r"TAUI10/\d+", cell)]
        if len(columns) >= 3:
            check_cell_count(len(columns) * len(sheet.rows))
            heading = Row(row.line, ["name", "unit", *(row.cells[c][7:] for c in columns)])
            unit = f"{INTERNAL} at a thickness of 10 mm"
            glasses = [
                Row.of(glass.line, [glass.cell(0), unit, *map(glass.cell, columns)])
                for glass in sheet.rows[place + 1 :]
            ]
            return Sheet([heading, *glasses], title=sheet.title)
    return None


def _alternating(sheet: Sheet) -> Sheet | None:
    """Two columns from a stream in which each wavelength is followed by its value.

    The stream may run down one column, along one line, or have several pairs on each line.
    """
    rows = [row for row in sheet.rows if row.cells]
    groups = groupby(rows, lambda row: all(map(is_numeric, row.cells[:4])) and len(row.cells[:2]))
    runs = [list(run) for is_numbers, run in groups if is_numbers]
    run = max(runs, key=len, default=[])
    if len(run) <= sum(row.numbers > 1 for row in rows[:2000]) / 2:
        return None
    width, head = len(run[0].cells), np.array([wavelength_in(c) or 0 for c in run[0].cells[:4]])
    is_near = len(head) == 4 and (len(run) == 1 or abs(head[2] - head[0]) <= 50)
    if width > 1 and (width % 2 or not is_near or is_in_order(head)):
        return None
    cells = [cell for row in run for cell in row.cells]
    numbers = np.array([wavelength_in(cell) or 0.0 for cell in cells])
    for start in range(min(4, len(run) - 10) if width == 1 else 1):
        nm, values = numbers[start::2], numbers[start + 1 :: 2]
        if width == 1:
            is_one_curve = _is_regular(nm)
        elif len(run) == 1:
            is_one_curve = bool((forward_steps(nm) > 0).all())
        else:  # Curves that stand side by side would make uneven steps or a zigzag.
            is_smooth = bool(variation(values) <= 2 * variation(values[:: width // 2]))
            is_one_curve = is_even(nm) and is_smooth
        if is_one_curve and unit_of(nm) == "nm" and not is_mostly_ordered(numbers[start:]):
            if len(parts := list(filter(_holds_wavelengths, runs))) > 1:
                raise InputError(f"The numbers break off after line {parts[0][-1].line}.")
            places = range(start, len(cells), 2)
            pairs = [Row(run[0].line + place, cells[place : place + 2]) for place in places]
            return Sheet([*sheet.between(0, run[0].line), *pairs], sheet.spaced, sheet.title)
    return None


def _holds_wavelengths(rows: list[Row]) -> bool:
    return sum(300 <= (wavelength_in(row.cells[0]) or 0) <= 1100 for row in rows) > 3


def _read_values_only(sheet: Sheet, wavelengths: Floats, options: ReadOptions) -> Reading:
    """Values alone, perhaps under a row of names or beside a column of them."""
    rows = [row for row in sheet.rows if row.cells]
    start = next((index for index, row in enumerate(rows) if row.numbers), None)
    if start is None:
        raise NoSpectraError("Found no spectra: there are no numbers.")
    body = [row for row in rows[start:] if row.numbers or row is not rows[-1]]
    width = max(len(row.cells) for row in body)
    check_cell_count(width * len(body))
    is_named = width == len(wavelengths) + 1 and not any(is_numeric(r.cells[0]) for r in body)
    notes = ["wavelengths as stated"]
    values = all_numbers(body, range(is_named, width), options.decimal, notes)
    values = oriented(values, len(wavelengths), "rows" if is_named else options.layout)
    names = rows[start - 1].cells if start and len(rows[start - 1].cells) == len(values) else []
    names = [row.cells[0] for row in body] if is_named else names
    is_counter = len(wavelengths) >= 8 and (np.diff(values[0]) == 1).all()
    if len(values) > 1 and (is_counter or np.allclose(values[0], wavelengths, rtol=0.01)):
        notes.append("ignored the first row or column, which numbers the samples")
        values, names = values[1:], names[1:]
    context = context_of(rows[:start], sheet, range(len(names)) if not is_named else ())
    return Reading(wavelengths, values, names, notes=notes, contexts=[context] * len(values))
