"""Barnard's format: one number a line, with `#! t=r n=101 o=380 s=4` giving the grid."""

import re

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim.spectra._readers.cells import fault, is_numeric, to_numbers
from spectralsim.spectra._reading import Reading, ReadOptions, check_cell_count, stated_wavelengths

# Barnard's file of sensors has no grid line, so it is known by its web address or its suffix.
_HOME = "colour_constancy_synthetic_test_data"
SUFFIXES = {".spect", ".illum", ".reflect"}
_USUAL_GRID = (101, 380.0, 4.0)
_GRID_LINE = re.compile(r"#!.*\bn=(\d+)\s+o=(\d+\.?\d*)\s+s=(\d+\.?\d*)")


def recognises(lines: list[str]) -> bool:
    start = [line.strip() for line in lines[:200] if line.strip()]
    numbers = [line for line in start if not line.startswith("#")][:5]
    declared = any(_GRID_LINE.match(line) or _HOME in line for line in start)
    return declared and all(map(is_numeric, numbers))


def is_one_column(lines: list[str]) -> bool:
    start = [line.strip() for line in lines[:200] if line.strip()]
    return not any(re.search(r"[\s;]|,.*\.", line[:200]) for line in start if line[0] != "#")


def read(lines: list[str], options: ReadOptions) -> Reading:
    check_cell_count(len(lines))
    stripped = list(map(str.strip, lines))
    comments = {line for line in stripped if "!" in line and line.startswith("#!")}
    matches = filter(None, map(_GRID_LINE.match, comments))
    grids = {(int(match[1]), float(match[2]), float(match[3])) for match in matches}
    if len(grids) > 1:
        raise InputError("The #! lines give different grids. Save each in a file of its own.")
    count, first, step = grids.pop() if grids else _USUAL_GRID
    check_cell_count(count)
    wavelengths = first + step * np.arange(count)
    if options.wavelengths is not None:
        wavelengths = stated_wavelengths(options.wavelengths)

    cells = [line for line in stripped if line and line[0] != "#"]
    values = to_numbers([cells], options.decimal, [])[0]
    for bad in np.flatnonzero(~np.isfinite(values)):
        raise InputError(fault(cells[bad], stripped.index(cells[bad]) + 1, 0))
    if not cells or not len(wavelengths) or len(values) % len(wavelengths):
        raise InputError(
            f"{len(values)} values do not make whole spectra of {len(wavelengths)} samples."
        )
    is_reflectance = any("t=r" in comment for comment in comments)
    return Reading(
        wavelengths,
        values.reshape(-1, len(wavelengths)),
        kind="reflectance" if is_reflectance else None,
        full_scale=1.0 if is_reflectance else None,
    )
