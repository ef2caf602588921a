"""The names and units written above a table's columns."""

import re

from spectralsim._base.errors import InputError
from spectralsim.spectra._readers.cells import Grid, Row, is_numeric
from spectralsim.spectra._wavelengths import is_wavelength_heading

_UNIT = re.compile(
    r"[\[(].*[\])]|[-–]*|%.*|percent|fraction|counts|a\.? ?u\.?|rel(ative|\.)?|units?|.?W[ /·*].*",
    re.IGNORECASE,
)
_ROWS_SEARCHED = 3


def headings_above(
    grid: Grid, first: Row, wavelength_column: int, columns: list[int], notes: list[str]
) -> tuple[list[str], list[str]]:
    """A name and a unit for each of `columns`; empty where the file gives none."""
    above = [
        row for row in grid.rows if row.line < first.line and re.search(r"\w|%", str(row.cells))
    ]
    rows = [_aligned(row, grid, len(first.cells)) for row in above[-_ROWS_SEARCHED:]]
    names, units = [""] * len(columns), [""] * len(columns)
    for distance, row in enumerate(reversed(rows)):
        cells = [row.cell(column) for column in columns]
        corner = row.cell(wavelength_column)
        headed = is_wavelength_heading(corner)
        if not any(cells):
            continue
        if all(map(_UNIT.fullmatch, cells)) and not any(units):
            units = cells
        elif headed:
            if not grid.spaced and len(row.cells) <= columns[-1]:
                raise InputError(
                    f"line {first.line} has {len(first.cells)} cells, but line {row.line} has "
                    f"{len(row.cells)} headings. Head every column; if commas mark decimals, "
                    "part the cells with semicolons."
                )
            unused = set(range(len(row.cells))) - {wavelength_column, *columns}
            if empty := [
                row.cells[c] for c in sorted(unused) if row.cells[c] and not first.cell(c)
            ]:
                notes.append(f"ignored {', '.join(empty)}, which has no values")
            names = cells
            break
        elif distance == any(units) and not (corner and any(map(is_numeric, cells))):
            # Further up, or with a number after a word, it would be an instrument's setting.
            names = cells
    return [name.removeprefix("'") for name in names], units


def _aligned(row: Row, grid: Grid, width: int) -> Row:
    """A heading row without its comment mark. Words that do not match the columns are a title."""
    cells = [re.sub(r"^(#+|//)\s*", "", row.cells[0]), *row.cells[1:]]
    if not grid.spaced:
        return Row(row.line, cells)
    cells = [cell for cell in cells if cell]
    if len(cells) > width and is_wavelength_heading(cells[0]) and is_wavelength_heading(cells[1]):
        del cells[1]
    if len(cells) == width - 1 and not any(map(is_wavelength_heading, cells)):
        cells.insert(0, "")
    return Row(row.line, cells if len(cells) == width else [])
