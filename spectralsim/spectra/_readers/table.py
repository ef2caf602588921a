"""Any table of spectra: finds the wavelengths, and so which way the spectra run."""

import re
from itertools import groupby

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats
from spectralsim.spectra._quantities import INTERNAL
from spectralsim.spectra._readers import axes, in_columns, in_rows
from spectralsim.spectra._readers.arrays import oriented
from spectralsim.spectra._readers.cells import (
    Grid,
    Row,
    fault,
    is_numeric,
    out_of_order,
    to_numbers,
)
from spectralsim.spectra._readers.headings import context_of
from spectralsim.spectra._reading import (
    Reading,
    ReadOptions,
    check_cell_count,
    stated_wavelengths,
)
from spectralsim.spectra._wavelengths import (
    in_nanometres,
    is_in_order,
    not_visible,
    unit_of,
    wavelength_in,
)


class NoSpectraError(InputError):
    """A table that has no wavelengths in it."""


def read(grid: Grid, options: ReadOptions) -> Reading:
    if options.wavelengths is not None:
        return _read_bare(grid, stated_wavelengths(options.wavelengths), options)
    grid, unit = _optical_glasses(grid) or grid, options.wavelength_unit
    down = axes.find_axis(grid, unit) if options.layout != "rows" else None
    across = in_rows.find_axis(grid, unit) if options.layout != "columns" else None
    if down and across:
        down_merit = _merit(down.wavelengths, down.stated)
        across_merit = _merit(across.wavelengths, across.stated)
        if down_merit == across_merit and across.row.line in {*down.lines, *down.strays}:
            # One row cannot be both; a spectrum only rises steadily by chance, and not for long.
            down_merit += (len(down.wavelengths) > len(across.wavelengths),)
            across_merit += (len(down.wavelengths) < len(across.wavelengths),)
        if down_merit == across_merit:
            raise InputError(
                "Both a row and a column look like wavelengths. Say how the spectra run: "
                'layout = "columns" or layout = "rows".'
            )
        down = down if down_merit > across_merit else None
    if down:
        return in_columns.read(grid, down, options)
    if across:
        return in_rows.read(grid, across, options)
    if paired := _alternating(grid):
        reading = read(paired, options)
        reading.notes.append("wavelengths and values alternate down one column")
        return reading
    raise _no_wavelengths(axes.axis_in(grid, 0, unit))


def _no_wavelengths(first: axes.Axis | None) -> InputError:
    """Stating wavelengths is advised only where the first column cannot be the file's own."""
    if first and np.median(first.wavelengths) > 100 and axes.is_orderly(first.wavelengths, 0.9):
        numbers, steps = first.wavelengths, np.diff(first.wavelengths)
        for place in np.flatnonzero(steps * np.median(steps) < 0)[:1]:
            line = first.rows[place + 1].line
            return NoSpectraError(out_of_order(numbers[place + 1], numbers[place], line))
    if first and first.wavelengths.min() > 1 and _is_an_axis(first.wavelengths):
        return NoSpectraError(f"Found no spectra. {not_visible(first.wavelengths, first.stated)}")
    return NoSpectraError(
        "Found no spectra: no row or column holds visible wavelengths. If the file has only "
        "values, state the wavelengths at which they were measured, as in "
        "wavelengths = [400, 700, 10] for the first, the last and the step."
    )


def _is_an_axis(numbers: Floats) -> bool:
    return is_in_order(numbers) and axes.is_steady(numbers)


def _merit(wavelengths: Floats, stated: str | None) -> tuple[bool, ...]:
    """Values between 0.4 and 0.7 look like micrometres, so nanometres are believed first."""
    unit = unit_of(wavelengths, stated)
    if unit is None:
        return False, False, False
    nm = in_nanometres(wavelengths, [], stated)
    is_wide = len(nm) >= 8 and np.ptp(np.clip(nm, 380, 780)) >= 150
    return True, bool(is_wide), unit == "nm"


def _optical_glasses(grid: Grid) -> Grid | None:
    """Of the properties in Schott's table of optical glasses, the internal transmittance."""
    for place, row in enumerate(grid.rows[:10]):
        columns = [c for c, cell in enumerate(row.cells) if re.fullmatch(r"TAUI10/\d+", cell)]
        if len(columns) >= 3:
            check_cell_count(len(columns) * len(grid.rows))
            heading = Row(row.line, ["name", "unit", *(row.cells[c][7:] for c in columns)])
            unit = f"{INTERNAL} at a thickness of 10 mm"
            glasses = [
                Row.of(glass.line, [glass.cell(0), unit, *map(glass.cell, columns)])
                for glass in grid.rows[place + 1 :]
            ]
            return Grid([heading, *glasses], title=grid.title)
    return None


def _alternating(grid: Grid) -> Grid | None:
    """One column in which each wavelength is followed by its value, as two columns."""
    rows = [row for row in grid.rows if row.cells]
    runs = groupby(rows, lambda row: len(row.cells) == 1 and is_numeric(row.cells[0]))
    run = max((list(run) for is_number, run in runs if is_number), key=len, default=[])
    numbers = np.array([wavelength_in(row.cells[0]) or 0.0 for row in run])
    for start in range(min(4, len(run) - 10)):
        nm = numbers[start::2]
        is_paired = _is_an_axis(nm) and unit_of(nm) == "nm"
        if is_paired and not axes.is_orderly(numbers[start:]):
            pairs = [
                Row(run[place].line, [row.cells[0] for row in run[place : place + 2]])
                for place in range(start, len(run), 2)
            ]
            return Grid([*grid.between(0, run[0].line), *pairs], grid.spaced, grid.title)
    return None


def _read_bare(grid: Grid, wavelengths: Floats, options: ReadOptions) -> Reading:
    """Values alone, perhaps under a row of names or beside a column of them."""
    rows = [row for row in grid.rows if row.cells]
    start = next((index for index, row in enumerate(rows) if row.numbers), None)
    if start is None:
        raise NoSpectraError("Found no spectra: there are no numbers.")
    body = [row for row in rows[start:] if row.numbers or row is not rows[-1]]
    width = max(len(row.cells) for row in body)
    check_cell_count(width * len(body))
    is_named = width == len(wavelengths) + 1 and not any(is_numeric(r.cells[0]) for r in body)
    columns = range(is_named, width)
    notes = ["wavelengths as stated"]
    values = to_numbers([[row.cell(c) for c in columns] for row in body], options.decimal, notes)
    for row, place in np.argwhere(~np.isfinite(values))[:1]:
        raise InputError(fault(body[row].cell(columns[place]), body[row].line, columns[place]))
    values = oriented(values, len(wavelengths), "rows" if is_named else options.layout)
    names = rows[start - 1].cells if start and len(rows[start - 1].cells) == len(values) else []
    names = [row.cells[0] for row in body] if is_named else names
    if len(values) > 1 and _numbers_the_samples(values[0], wavelengths):
        notes.append("ignored the first row or column, which numbers the samples")
        values, names = values[1:], names[1:]
    context = context_of(rows[:start], grid, range(len(names)) if not is_named else ())
    return Reading(wavelengths, values, names, notes=notes, contexts=[context] * len(values))


def _numbers_the_samples(numbers: Floats, wavelengths: Floats) -> bool:
    """Whether these are the file's own wavelengths or pixel numbers, and so not a spectrum."""
    if np.allclose(numbers, wavelengths, rtol=0.01):
        return True
    return len(numbers) >= 8 and is_in_order(numbers) and bool((np.diff(numbers) == 1).all())
