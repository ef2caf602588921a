"""Any table of spectra: finds the wavelengths, and so which way the spectra run."""

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats
from spectralsim.spectra._readers import in_columns, in_rows
from spectralsim.spectra._readers.arrays import oriented
from spectralsim.spectra._readers.cells import Grid, fault, to_numbers
from spectralsim.spectra._reading import Reading, ReadOptions, stated_wavelengths
from spectralsim.spectra._wavelengths import in_nanometres, unit_of


class NoSpectraError(InputError):
    """A table that has no wavelengths in it."""


def read(grid: Grid, options: ReadOptions) -> Reading:
    if options.wavelengths is not None:
        return _read_bare(grid, stated_wavelengths(options.wavelengths), options)
    down = in_columns.find_axis(grid) if options.layout != "rows" else None
    across = in_rows.find_axis(grid) if options.layout != "columns" else None
    if down and across:
        down_merit, across_merit = _merit(down.wavelengths), _merit(across.wavelengths)
        if down_merit == across_merit and across.row.line in down.lines:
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
    raise NoSpectraError(
        "Found no spectra: no row or column holds visible wavelengths. If the file has only "
        "values, state them, as in wavelengths = [400, 700, 10]."
    )


def _merit(wavelengths: Floats) -> tuple[bool, ...]:
    """Values between 0.4 and 0.7 look like micrometres, so nanometres are believed first."""
    nm = in_nanometres(wavelengths, [])
    is_wide = len(nm) >= 8 and np.ptp(np.clip(nm, 380, 780)) >= 150
    return bool(is_wide), unit_of(wavelengths) == "nm"


def _read_bare(grid: Grid, wavelengths: Floats, options: ReadOptions) -> Reading:
    """Values alone, perhaps under a row of names."""
    rows = [row for row in grid.rows if row.cells]
    start = next((index for index, row in enumerate(rows) if row.numbers), None)
    if start is None:
        raise NoSpectraError("Found no spectra: there are no numbers.")
    body = [row for row in rows[start:] if row.numbers or row is not rows[-1]]
    width = max(len(row.cells) for row in body)
    notes = ["wavelengths as stated"]
    values = to_numbers(
        [[row.cell(c) for c in range(width)] for row in body], options.decimal, notes
    )
    for row, column in np.argwhere(~np.isfinite(values)):
        raise InputError(fault(body[row].cell(column), body[row].line, column))
    values = oriented(values, len(wavelengths), options.layout)
    names = rows[start - 1].cells if start and len(rows[start - 1].cells) == len(values) else []
    return Reading(wavelengths, values, names, notes=notes)
