"""The names, units, families and remarks written above a table's columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, dropwhile, groupby, takewhile

from spectralsim._base.errors import InputError
from spectralsim.spectra._quantities import (
    INTERNAL,
    is_only_a_quantity,
    is_quantity_key,
    quantity_in,
)
from spectralsim.spectra._readers.cells import Row, Sheet, is_numeric
from spectralsim.spectra._wavelengths import is_wavelength_heading, unit_named, wavelength_in

FAMILY_KEY = re.compile(r"(?:\w+[ _])?(?:family|class|category)|group|(?:lamp[ _])?type", re.I)
_UNIT = re.compile(
    r"[\[(].*[\])]|[-–]*|%.*|percent|fraction|counts|a\.? ?u\.?|rel(ative|\.)?|units?|.?W[ /·*].*",
    re.IGNORECASE,
)
_AXIS_KEY = re.compile(r"\W*x\W*(?:axis)?\W*units?\W+(.*)", re.IGNORECASE)
# Headings of two words, where spaces also separate the columns.
_PHRASES = re.compile(
    r"(?:optical|quantum|photon|internal|std\.?|standard|%)\t(?=[a-z])"
    r"|\t(?=(?:spectrum|counts|signal)\b)",
    re.IGNORECASE,
)
_COMMENT_MARK = re.compile(r"^(?:#+|//)[\s;]*|^[;!*]+$")
# A line such as "GPS Time: n/a" is a setting, unless its key says that headings follow.
_SETTING = re.compile(
    r"(?!\W*(?:name|sample|label|id|col\w*|field|unit)s?\W*:)[^:=\t]+[:=] (?!.*[:=] )",
    re.IGNORECASE,
)
_PLACEHOLDER = re.compile(r"y|values?|data|", re.IGNORECASE)
_NEAREST_ROWS = 3
_ROWS_SEARCHED = 12
_CONTEXT_ROWS = 200


@dataclass(frozen=True)
class Heading:
    name: str = ""
    unit: str = ""
    family: str = ""


def with_comments_aligned(sheet: Sheet) -> Sheet:
    """A comment with more cells than the table must not head whichever columns it stands over.

    It is moved to the first column if it starts with the wavelengths' heading, and otherwise
    becomes a remark.
    """
    body = [row for row in sheet.rows[:_CONTEXT_ROWS] if row.numbers > 1]
    if not body or (wavelength_in(body[-1].cells[0]) or 0) in range(201):  # It counts the rows.
        return sheet
    rows, width = list(sheet.rows), max(len(row.cells) for row in body)
    for place, row in enumerate(rows[:_CONTEXT_ROWS]):
        if row.cell(0)[:1] in ("#", "%", ";", "!") and len(row.cells) > width and not row.numbers:
            cells = list(dropwhile(lambda cell: not re.search(r"\w", cell), row.cells))
            if cells and is_wavelength_heading(cells[0]):
                rows[place] = Row(row.line, cells, row.text)
            elif len(cells) > width and any(map(is_wavelength_heading, cells)):
                rows[place] = Row(row.line, [" ".join(cells)])
    return replace(sheet, rows=rows)


def axis_heading(above: list[Row], spaced: bool, column: int) -> str:
    """The nearest text above a column."""
    cells = _cells_above(above, spaced, column)
    return next(filter(is_wavelength_heading, cells), cells[0] if cells else "")


def axis_unit(above: list[Row], spaced: bool, column: int) -> str | None:
    """The unit in the heading of a column of wavelengths, or in a setting such as "X Units"."""
    # A number in the text makes it a setting, as in "Resolution: 4 cm-1".
    cells = [c for c in _cells_above(above, spaced, column) if not re.search(r"[02-9]|:", c)]
    lines = (" ".join(row.cells[:6])[:200] for row in above[-_CONTEXT_ROWS:])
    keyed = [match[1] for match in map(_AXIS_KEY.fullmatch, lines) if match]
    return next(filter(None, map(unit_named, cells + keyed)), None)


def _cells_above(above: list[Row], spaced: bool, column: int) -> list[str]:
    cells = []
    for row in reversed(above[-_NEAREST_ROWS:]):
        marks = takewhile(lambda cell: spaced and not _COMMENT_MARK.sub("", cell), row.cells)
        start = column + len(list(marks))
        cell, following = _COMMENT_MARK.sub("", row.cell(start)), row.cell(start + 1)
        is_text = cell and not is_numeric(cell) and not is_numeric(following)
        if is_text or is_wavelength_heading(cell):
            cells.append(cell)
    return cells


def context_of(above: list[Row], sheet: Sheet, columns: Sequence[int] = ()) -> list[str]:
    """The titles and settings above a table, leaving out labels of numbers and of columns."""
    lines = [sheet.title] if sheet.title else []
    later = set(columns[1:])
    for row in above[-_CONTEXT_ROWS:]:
        cells = [cell for cell in row.cells if cell]
        if sheet.spaced:
            is_near = later and row.line >= above[-2:][0].line
            if not (is_near and _aligned(row, sheet, max(later) + 1).cells):
                lines.append(" ".join(cells))
        elif len(set(cells[1:])) == 1 and is_quantity_key(cells[0]):
            lines.append(f"{cells[0].rstrip(':=')}: {cells[1]}")
        elif len(set(cells)) <= 3:
            if any(cell and column in later for column, cell in enumerate(row.cells)):
                cells = row.cells[: columns[0]]
            lines += [a for a, b in zip(cells, [*cells[1:], ""], strict=False) if not is_numeric(b)]
    return lines


def headings_above(
    above: list[Row], sheet: Sheet, first: Row, axes: dict[int, int], notes: list[str]
) -> dict[int, Heading]:
    """A heading for each column of values. `axes` gives each one's column of wavelengths."""
    columns, corner = list(axes), min(axes.values())
    above = [row for row in above if re.search(r"\w|%", str(row.cells))][-_ROWS_SEARCHED:]
    rows = [_aligned(row, sheet, len(first.cells)) for row in above]
    families = [""] * len(columns)
    for row in rows:
        cells = _filled(_cells_over(row, axes))
        if FAMILY_KEY.fullmatch(row.cell(corner)[:40]) and not any(map(is_only_a_quantity, cells)):
            families = cells
            rows = [other for other in rows if other is not row]

    names, units, named_in = _nearest_headings(rows, columns, corner)
    higher = [row for row in rows if named_in is None or row.line < named_in.line]
    fuller = _with_names_above(names, higher, axes)
    if named_in is not None and is_wavelength_heading(named_in.cell(corner)) and fuller == names:
        _check_headed(named_in, sheet, first, axes, notes)
    for stated in _quantity_rows(rows, axes, named_in if fuller == names else None):
        units = [
            unit if not quantity_in(cell) or cell == name else f"{unit} {cell}".strip()
            for unit, cell, name in zip(units, stated, fuller, strict=True)
        ]
    units = _glass_units(rows, columns, corner) or units
    return {
        column: Heading(name.removeprefix("'") or family, unit, family)
        for column, name, unit, family in zip(columns, fuller, units, families, strict=True)
    }


def _nearest_headings(
    rows: list[Row], columns: list[int], corner: int
) -> tuple[list[str], list[str], Row | None]:
    """The names and units just above the numbers, and the row that has those names."""
    names, units, named_in = [""] * len(columns), [""] * len(columns), None
    for distance, row in enumerate(reversed(rows[-_NEAREST_ROWS:])):
        cells = [row.cell(column) for column in columns]
        if not any(cells):
            continue
        if all(map(_UNIT.fullmatch, cells)) and not any(units):
            units = cells
        elif is_wavelength_heading(row.cell(corner)):
            # The row that heads the wavelengths may only span the names, as "QE" spans R, G, B.
            is_spanning = all(names) and len(set(names)) > len(set(cells) - {""})
            return (names, units, named_in) if is_spanning else (cells, units, row)
        elif distance == any(units) and not (row.cell(corner) and any(map(is_numeric, cells))):
            # A row further up, or a word followed by a number, is an instrument's setting.
            names, named_in = cells, row
    return names, units, named_in


def _check_headed(
    row: Row, sheet: Sheet, first: Row, axes: dict[int, int], notes: list[str]
) -> None:
    if not sheet.spaced and not sheet.title and len(row.cells) <= max(axes):
        raise InputError(
            f"line {first.line} has {len(first.cells)} cells, but line {row.line} has "
            f"{len(row.cells)} headings. Head every column; if commas mark decimals, "
            "separate the cells with semicolons."
        )
    unused = sorted(set(range(min(axes.values()), len(row.cells))) - {*axes, *axes.values()})
    if empty := [row.cells[c] for c in unused if row.cells[c] and not first.cell(c)]:
        notes.append(f"ignored {', '.join(empty)}, which has no values")


def _with_names_above(names: list[str], higher: list[Row], axes: dict[int, int]) -> list[str]:
    """Names that do not tell the columns apart are completed from a row further up."""
    if len(names) == 1 or (len(set(names)) == len(names) and all(names)):
        return names
    lower = _grouped(names)
    for row in reversed(higher):
        upper = _grouped(_cells_over(row, axes))
        if any(map(is_numeric, upper)) or all(map(_UNIT.fullmatch, upper)):
            continue
        is_generic = all(_PLACEHOLDER.fullmatch(n) or is_only_a_quantity(n) for n in lower)
        if is_generic and len(set(upper)) == len(upper):
            return upper
        # What spans several columns, such as a camera's name, comes first.
        layers = sorted((upper, lower), key=lambda layer: len(list(groupby(layer))))
        joined = [" ".join(filter(None, pair)) for pair in zip(*layers, strict=True)]
        if len(set(joined)) == len(joined):
            return joined
    return names


def _quantity_rows(rows: list[Row], axes: dict[int, int], named_in: Row | None) -> list[list[str]]:
    """The rows near the numbers that give columns their own quantities."""
    found = []
    for distance, row in enumerate(reversed(rows)):
        cells = _filled(_cells_over(row, axes))
        is_labelled = is_quantity_key(row.cell(min(axes.values()))) and len(set(cells)) > 1
        is_bare = all(not cell or is_only_a_quantity(cell) for cell in cells)
        if is_labelled or (distance < _NEAREST_ROWS and is_bare and row is not named_in):
            found.append(cells)
    return found


def _glass_units(rows: list[Row], columns: list[int], corner: int) -> list[str]:
    """Schott lists a glass's reflection factor and thickness above its internal transmittance."""

    def labelled(words: str) -> list[str]:
        found = [row for row in rows if re.search(words, " ".join(row.cells[: corner + 1]), re.I)]
        return [found[0].cell(column) for column in columns] if found else []

    factors, thicknesses = labelled(r"refle[cx]t?ions? ?fa[ck]tor"), labelled("thickness|dicke")
    if not (factors and thicknesses):
        return []
    return [
        f"{INTERNAL} at a thickness of {thickness} mm, with a surface factor of {factor[:5]}"
        for factor, thickness in zip(factors, thicknesses, strict=True)
    ]


def _cells_over(row: Row, axes: dict[int, int]) -> list[str]:
    """The cell above each column. Side by side, a name may be above the wavelengths instead."""
    side_by_side = len(set(axes.values())) > 1
    return [
        row.cell(column) or (row.cell(axis) if side_by_side and abs(column - axis) == 1 else "")
        for column, axis in axes.items()
    ]


def _grouped(cells: list[str]) -> list[str]:
    """Names that each span an equal group of columns, wherever in its group each is written."""
    names = list(filter(None, cells))
    size = len(cells) // max(len(names), 1)
    groups = [cells[start : start + size] for start in range(0, len(cells), size)]
    if len(groups) == len(names) > 1 and all(map(any, groups)):
        return [name for name, group in zip(names, groups, strict=True) for _ in group]
    return _filled(cells)


def _filled(cells: list[str]) -> list[str]:
    """Repeat each cell over the empty ones after it, as a merged cell is meant."""
    return list(accumulate(cells, lambda previous, cell: cell or previous, initial=""))[1:]


def _aligned(row: Row, sheet: Sheet, width: int) -> Row:
    """A heading row without its comment mark. Words that do not match the columns are a title."""
    cells = [_COMMENT_MARK.sub("", row.cells[0]), *row.cells[1:]]
    line = (" " if sheet.spaced else "\t").join(cells[:40])[:400]
    if _SETTING.match(line) and not any(map(is_wavelength_heading, cells)):
        return Row(row.line, [])
    if not sheet.spaced:
        return Row(row.line, cells)
    cells = list(dropwhile(lambda cell: not _COMMENT_MARK.sub("", cell), filter(None, cells)))
    if cells and is_wavelength_heading(cells[0]):
        # Headings of several words are often set apart by tabs, wider gaps or their units.
        text = row.text[row.text.find(cells[0]) :].strip()
        for gap in (r" *\t\s*", r"\s{2,}|\t", r"(?<=[)\]%])\s+(?=\w)|^(\w+)\s+(?=\w)"):
            if len(cells) > width == len(phrases := list(filter(None, re.split(gap, text)))):
                return Row(row.line, [phrase.strip('"') for phrase in phrases])
    if len(cells) > width:
        cells = _PHRASES.sub(lambda m: m[0].replace("\t", " "), "\t".join(cells)).split("\t")
    if len(cells) > width and is_wavelength_heading(cells[0]) and is_wavelength_heading(cells[1]):
        del cells[1]
    if len(cells) == width - 1 and not any(map(is_wavelength_heading, cells)):
        cells.insert(0, "")
    return Row(row.line, cells if len(cells) == width else [])
