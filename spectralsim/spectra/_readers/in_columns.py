"""Tables with wavelengths down a column and a spectrum in each other column."""

import bisect
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats, Ints
from spectralsim.spectra._columns import is_identifier
from spectralsim.spectra._context import statements
from spectralsim.spectra._gaps import first_damage, is_blank, is_coarser, range_advice
from spectralsim.spectra._ordering import is_in_order, with_edges
from spectralsim.spectra._quantities import is_only_a_quantity, is_quantity_key
from spectralsim.spectra._readers import headings
from spectralsim.spectra._readers.axes import ColumnAxis, further_axes
from spectralsim.spectra._readers.cells import (
    DECIMAL_COMMAS,
    SPREADSHEET_ERROR,
    Row,
    Sheet,
    fault,
    is_numeric,
    to_numbers,
)
from spectralsim.spectra._readers.headings import Heading
from spectralsim.spectra._readers.order import tables_in
from spectralsim.spectra._reading import Curve, Reading, ReadOptions, check_cell_count, merged
from spectralsim.spectra._wavelengths import in_nanometres, is_wavelength_heading


@dataclass(frozen=True)
class _Block:
    """A column of wavelengths with its columns of values, and those that label its rows."""

    axis: ColumnAxis
    columns: list[int]
    labels: list[int]
    cells: list[list[str]]
    values: Floats


def read(sheet: Sheet, axis: ColumnAxis, options: ReadOptions) -> Reading:
    notes: list[str] = []
    blocks = _blocks(sheet, axis, options, notes)
    first = min((block.axis.rows[0] for block in blocks), key=lambda row: row.line)
    above = sheet.between(0, first.line)
    axes = {column: block.axis.column for block in blocks for column in block.columns}
    headed = headings.headings_above(above, sheet, first, axes, notes)
    context = headings.context_of(above, sheet, list(axes))

    one_unit = len({block.axis.unit for block in blocks}) == 1
    curves = []
    for block in blocks:
        own = block.axis
        nm = in_nanometres(own.wavelengths, [] if one_unit else notes, own.stated)
        _check_rows_around(sheet, block, notes)
        lines = np.array([row.line for row in own.rows])
        labels = ["\t".join(row.cell(c) for c in block.labels) for row in own.rows]
        tables = tables_in(nm, block.values, lines, labels, notes)
        for table in tables:
            start = int(table.min())
            between = sheet.between(lines[start - 1], lines[start]) if start else []
            named, remarks = _headings_between(between, sheet, block, start, headed, context)
            named = _labelled(named, block, own.rows[start], above, between, len(tables) > 1)
            for curve in _curves(block, table, nm, named, sheet.spaced, options):
                curve.context = remarks
                if not one_unit:
                    curve.wavelengths = in_nanometres(curve.wavelengths, [], own.stated)
                curves.append(curve)
    reading = merged(curves, notes)
    reading.wavelength_unit = axis.stated if one_unit else "nm"
    return reading


def _blocks(sheet: Sheet, axis: ColumnAxis, options: ReadOptions, notes: list[str]) -> list[_Block]:
    width = max(len(row.cells) for row in axis.rows)
    check_cell_count(width * len(axis.rows))
    numeric = [c for c in range(width) if c != axis.column and _holds_values(axis, c)]
    if not numeric:
        raise InputError("Found no spectra: there are wavelengths, but no numbers beside them.")
    others = further_axes(sheet, axis, numeric, options.wavelength_unit)
    taken = {other.column for other in others}
    # Wavelengths that follow wavelengths are the same ones in another unit.
    others = [other for other in others if other.column - 1 not in {axis.column, *taken}]
    others = [other for other in others if other.column + 1 != axis.column]
    axes = sorted([axis, *others], key=lambda each: each.column)
    starts = [each.column for each in axes[1:]]
    if starts and starts[-1] == numeric[-1] and numeric[0] < axes[0].column:
        starts = [each.column for each in axes[:-1]]  # The values come before their wavelengths.
    members: list[list[int]] = [[] for _ in axes]
    for column in sorted(set(range(width)) - taken - {axis.column}):
        members[bisect.bisect(starts, column)].append(column)
    found = [_block(sheet, *pair, options, notes) for pair in zip(axes, members, strict=True)]
    blocks = [block for block in found if block.columns]
    if not blocks:
        raise InputError("Found no spectra: there are wavelengths, but no values beside them.")
    return blocks


def _holds_values(axis: ColumnAxis, column: int) -> bool:
    """A column of remarks may have a number or two in it, as a part number or a date."""
    numbers = filter(is_numeric, (row.cell(column) for row in axis.rows))
    if len(list(islice(numbers, 3))) < (3 if len(axis.rows) > 6 else 1):
        return False
    if column > axis.column:
        return True
    filled = [row.cell(column) for row in axis.rows if not is_blank(row.cell(column))]
    return sum(map(is_numeric, filled)) > len(filled) / 2


def _block(
    sheet: Sheet, axis: ColumnAxis, members: list[int], options: ReadOptions, notes: list[str]
) -> _Block:
    check_cell_count(len(members) * len(axis.rows))
    columns = [column for column in members if _holds_values(axis, column)]
    labels = [
        column
        for column in sorted(set(members) - set(columns))
        if not all(is_blank(row.cell(column)) for row in axis.rows)
    ]
    notes += [f"ignored column {column + 1}, which holds text" for column in labels]
    if any("," in row.cell(axis.column) for row in axis.rows):
        notes.append(DECIMAL_COMMAS)
    if axis.strays:
        lines = ", ".join(map(str, axis.strays[:6]))
        notes.append(f"ignored line {lines}: its number does not continue the wavelengths")
    cells = [[row.cell(column) for column in columns] for row in axis.rows]
    values = to_numbers(cells, options.decimal, notes)

    above, kept = sheet.between(0, axis.rows[0].line), []
    for place, column in enumerate(columns):
        numbers = values[:, place]
        is_left = column < axis.column and (axis.column < columns[-1] or numbers[0] % 1 == 0)
        is_counter = (np.diff(numbers) == 1).all() and (is_left or numbers[0] in (0, 1))
        is_key = (numbers % 1 == 0).all() and 0 < (np.diff(numbers) != 0).mean() < 0.1
        may_label = is_left or (is_key and len(columns) > 1)
        is_label = (may_label and _changes_between_curves(numbers, axis.wavelengths)) or (
            len(set(numbers)) <= len(numbers) / 3
            and is_identifier(headings.axis_heading(above, sheet.spaced, column))
        )
        if np.array_equal(numbers, axis.wavelengths) or (is_counter and column < axis.column):
            notes.append(f"ignored column {column + 1}, which numbers the rows")
        elif is_label:
            notes.append(f"ignored column {column + 1}, which numbers the samples")
            labels.append(column)
        else:
            kept.append(place)
    if len(kept) < len(columns):
        cells = [[row[place] for place in kept] for row in cells]
    return _Block(axis, [columns[place] for place in kept], sorted(labels), cells, values[:, kept])


def _changes_between_curves(numbers: Floats, wavelengths: Floats) -> bool:
    """Whether numbers stay the same for as long as the wavelengths advance."""
    steps = np.diff(wavelengths)
    if (steps == 0).mean() >= 0.4:
        return len(set(numbers)) <= len(numbers) / 3
    return bool((np.diff(numbers)[steps * np.median(steps) > 0] == 0).all())


def _check_rows_around(sheet: Sheet, block: _Block, notes: list[str]) -> None:
    """A row of values with a damaged wavelength is an error; other rows are reported."""
    axis = block.axis
    lines, own = [row.line for row in axis.rows], axis.lines
    steps, ignored = np.diff(axis.wavelengths), 0
    advances = steps * np.median(steps) >= 0
    for row in sheet.rows:
        if not row.cells or row.line in own:
            continue
        cell, after = row.cell(axis.column), bisect.bisect(lines, row.line)
        has_values = row.numbers > 0 and any(is_numeric(row.cell(c)) for c in block.columns)
        ignored += after > 0 and (bool(cell) or has_values or not row.numbers)
        # Where the wavelengths start again, the rows between are the next table's headings.
        within = 0 < after < len(lines) and advances[after - 1] and not is_wavelength_heading(cell)
        is_as_wide = len(row.cells) == len(axis.rows[0].cells)
        beside = not own.isdisjoint((row.line - 1, row.line + 1)) and is_as_wide
        is_damaged = within or (beside and _is_damaged_end(sheet, row, block))
        if has_values and is_damaged and not row.is_comment:
            raise InputError(fault(cell, row.line, axis.column))
    if ignored:
        notes.append(f"ignored {ignored} line(s) of text within or below the table")


def _is_damaged_end(sheet: Sheet, row: Row, block: _Block) -> bool:
    """Whether a row that touches the table is one of its own, rather than names or a setting."""
    cell = row.cell(block.axis.column)
    if cell[:1].isdigit():
        return not is_numeric(cell)
    if cell and (is_blank(cell) or SPREADSHEET_ERROR.fullmatch(cell)):
        return True
    is_under_headings = any(
        above.cell(block.axis.column) and len(above.cells) == len(row.cells) and not above.numbers
        for above in sheet.between(row.line - 2, row.line)
    )
    has_fractions = any(re.search(r"[.,]\d", row.cell(column)) for column in block.columns)
    return is_under_headings and has_fractions and bool(re.fullmatch(r"|.* \d{3}[\d.,]*", cell))


def _headings_between(
    between: list[Row],
    sheet: Sheet,
    block: _Block,
    start: int,
    first: dict[int, Heading],
    context: list[str],
) -> tuple[dict[int, Heading], list[str]]:
    """A later table has the first one's headings and remarks, unless it has its own."""
    if not between:
        return first, context
    axes = dict.fromkeys(block.columns, block.axis.column)
    own = headings.headings_above(between, sheet, block.axis.rows[start], axes, [])
    remarks = headings.context_of(between, sheet, block.columns)
    if not any(heading.name for heading in own.values()):
        own = {c: replace(first[c], unit=own[c].unit or first[c].unit) for c in block.columns}
    return own, remarks if statements(remarks) else context


def _labelled(
    named: dict[int, Heading],
    block: _Block,
    row: Row,
    above: list[Row],
    between: list[Row],
    is_stacked: bool,
) -> dict[int, Heading]:
    """Add the name, family and quantity that a long-form table gives in its own rows."""
    words, unit, family = [], "", ""
    for column in block.labels:
        cell, heading = row.cell(column), headings.axis_heading(above, False, column)
        if is_only_a_quantity(cell) and (is_stacked or is_quantity_key(heading)):
            unit = cell
        elif headings.FAMILY_KEY.fullmatch(heading[:40]):
            family = cell
        elif cell:
            words.append(cell)
    if not is_numeric(row.cell(block.axis.column)):  # As in "380nm(mW/m^2)".
        unit += "".join(re.findall(r"\(.*/.*\)", row.cell(block.axis.column)))
    alone = [r.cells[0] for r in between or above if len(r.cells) == 1 and r.line >= row.line - 3]
    titles = [cell for cell in alone if not is_wavelength_heading(cell) and cell != "Name"]
    title = " ".join(words or titles[-1:] or [family]) if is_stacked else ""
    found = {}
    for column in block.columns:
        name, own = named[column].name, f"{named[column].unit} {unit}".strip()
        if is_stacked and len(block.columns) == 1:  # The heading is then that of all the curves.
            name, own = "", own if unit else f"{name} {own}".strip()
        found[column] = Heading(f"{title} {name}".strip(), own, family or named[column].family)
    return found


def _curves(
    block: _Block,
    table: Ints,
    nm: Floats,
    named: dict[int, Heading],
    spaced: bool,
    options: ReadOptions,
) -> Iterator[Curve]:
    nm, stated, values = nm[table], block.axis.wavelengths[table], block.values[table]
    filled, in_order = np.isfinite(values).sum(axis=1) > 0, is_in_order(stated)
    for place, column in enumerate(block.columns):
        heading, own = named[column], values[:, place]
        known = np.isfinite(own)

        def cell(sample: int, place: int = place) -> str:
            return block.cells[table[sample]][place]

        in_percent = cell(int(known.argmax())).endswith("%")
        unit = f"{heading.unit} %".strip() if in_percent else heading.unit
        curve = Curve(stated, own, heading.name, unit, heading.family)
        if not known.all():
            gaps = np.flatnonzero(~known).tolist()
            # Where spaces separate the cells, nothing says which column an absent value belongs to.
            absent = [gap for gap in gaps if spaced and filled[gap] and not cell(gap)]
            bad = absent[0] if absent else first_damage(nm, own, cell, filled, options.range)
            if not absent and is_coarser(nm, own) and all(is_blank(cell(gap)) for gap in gaps):
                curve.wavelengths, curve.values = stated[known], own[known]
            elif bad is not None:
                curve.fault = fault(cell(bad), block.axis.rows[table[bad]].line, column)
                curve.fault += "" if absent else range_advice(nm[bad])
        if not in_order:
            curve.wavelengths, curve.values = with_edges(curve.wavelengths, curve.values)
        yield curve
