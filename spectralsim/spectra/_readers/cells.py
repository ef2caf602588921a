"""Delimited text as rows of cells, and cells as numbers."""

import bisect
import csv
import functools
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats
from spectralsim.spectra._reading import check_cell_count

DECIMAL_COMMAS = "decimal commas read as points"

SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NAME\?|[A-Z/0]{3,5}!)")
_DELIMITERS = ("\t", ";", ",", "|", " ")
_SAMPLED_LINES = 200
_NUMERIC = re.compile(r"[-+−]?(?:\d[\d.,'’\xa0\u202f]*|[.,]\d+)(?:[eE][-+]?\d+)?(?:\s?%)?")
_SPACE_GROUPED = re.compile(r"-?[1-9]\d{0,2}(?: \d{3})+(?:[.,]\d+)?")
_COMMA = re.compile(r"-?\d+,\d+(?:[eE][-+]?\d+)?")
# What is left of a cell when the padding around its delimiter is taken for the delimiter.
_PADDED = re.compile(r"[;,|][-+.\deE]*[;,|]?|[-+.\deE]+[;,|]")
_IGNORED = str.maketrans("−", "-", "'’\xa0\u202f% ")
_WORD = re.compile(r'"[^"]*"|\S+(?:\s+[\[(][^\])]{0,80}[\])])?')


@dataclass(frozen=True)
class Row:
    """One line's cells, without trailing empty ones. Beyond them every cell is empty.

    `text` is the whole line, kept only where it was split at spaces.
    """

    line: int
    cells: list[str]
    text: str = ""

    @classmethod
    def of(cls, line: int, cells: Iterable[str], text: str = "") -> "Row":
        stripped = [cell.strip() for cell in cells]
        while stripped and not stripped[-1]:
            stripped.pop()
        return cls(line, stripped, text)

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def is_comment(self) -> bool:
        return self.cell(0).startswith("#") and not SPREADSHEET_ERROR.fullmatch(self.cell(0))

    @functools.cached_property
    def numbers(self) -> int:
        return sum(map(is_numeric, self.cells))


@dataclass(frozen=True)
class Sheet:
    """Rows of cells. `spaced` says that the delimiter is a space; `title` is a sheet's name."""

    rows: list[Row]
    spaced: bool = False
    title: str = ""

    def between(self, after: int, before: int) -> list[Row]:
        """The rows that are not empty, between two lines."""
        start = bisect.bisect_right(self.rows, after, key=lambda row: row.line)
        end = bisect.bisect_left(self.rows, before, key=lambda row: row.line)
        return [row for row in self.rows[start:end] if row.cells]


def is_numeric(cell: str) -> bool:
    return bool(_NUMERIC.fullmatch(cell) or _SPACE_GROUPED.fullmatch(cell))


def split_cells(lines: list[str]) -> Sheet:
    """Split at whichever delimiter makes the most of the lines into numbers."""
    check_cell_count(len(lines))
    sample = [line[:4000] for line in lines[:: len(lines) // _SAMPLED_LINES + 1]]
    if sum(map(_is_comma_and_space, sample)) >= 3:
        lines, sample = (
            [re.sub(r",[ \t]+", ";", line) for line in each] for each in (lines, sample)
        )
    splits = {candidate: _split(sample, candidate) for candidate in _DELIMITERS}
    if any(_has_decimal_commas(splits[candidate], candidate) for candidate in "\t; "):
        del splits[","]
    delimiter = max(splits, key=lambda candidate: _numeric_score(splits[candidate]))
    if delimiter == " ":
        delimiter = _instead_of_spaces(sample, splits)
    check_cell_count(sum(len(line.split(delimiter.strip(" ") or None)) for line in lines))
    return Sheet(_split(lines, delimiter), spaced=delimiter == " ")


def split_words(line: str) -> list[str]:
    """Split at spaces, keeping quoted text whole and a bracketed unit with its heading."""
    if not re.search(r'["\[(]', line):
        return line.split()
    units = re.fullmatch(r"(\s*[\[(][^\])]*[\])])+\s*", line)
    return [
        word.strip('"')
        for word in (re.findall(r"[\[(].*?[\])]", line) if units else _WORD.findall(line))
    ]


def _split(lines: list[str], delimiter: str) -> list[Row]:
    if delimiter == " ":
        return [Row.of(number, split_words(line), line) for number, line in enumerate(lines, 1)]
    if delimiter != "\t":  # Tabs are then padding, which must not hide an opening quote.
        lines = [line.replace("\t", " ") for line in lines]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        return [Row.of(reader.line_num, cells) for cells in reader]
    except csv.Error:  # A stray quote in a title must not swallow the table.
        return [
            Row.of(number, (cell.strip().strip('"') for cell in line.split(delimiter)))
            for number, line in enumerate(lines, 1)
        ]


def _is_comma_and_space(line: str) -> bool:
    """WebPlotDigitizer can write "400,5, 0,25": a comma alone then marks decimals."""
    first, *others = re.split(r",[ \t]+", line.strip())
    is_first_a_number = first.isdigit() or _COMMA.fullmatch(first)
    return bool(others and is_first_a_number and all(map(_COMMA.fullmatch, others)))


def _instead_of_spaces(sample: list[str], splits: dict[str, list[Row]]) -> str:
    """A delimiter that separates the numbers as well as spaces do, and also marks empty cells."""

    def numeric_rows(delimiter: str) -> int:
        return sum(row.numbers == len(row.cells) > 1 for row in splits[delimiter])

    for delimiter in splits:
        is_plain = delimiter == "\t" and not any(re.search(r"^\t|\t\t", line) for line in sample)
        if not is_plain and numeric_rows(delimiter) >= max(numeric_rows(" "), 3):
            return delimiter
    return " "


def _has_decimal_commas(rows: list[Row], delimiter: str) -> bool:
    """Whether several lines are rows of numbers such as 0,25, whatever the other lines are."""
    needed = 2 if delimiter == " " else 1
    numeric = (row.cells for row in rows if row.numbers == len(row.cells) > 1)
    return sum(sum(map(bool, map(_COMMA.fullmatch, cells))) >= needed for cells in numeric) >= 3


def _numeric_score(rows: list[Row]) -> float:
    """How many rows hold numbers. A row counts for less if a cell still has a delimiter in it."""
    score = 0.0
    for row in rows:
        numeric = [cell for cell in row.cells if is_numeric(cell)]
        # Digits joined by commas or spaces can pass for one number, so a row needs two cells.
        if numeric and len(row.cells) > 1:
            whole = not any(
                _PADDED.fullmatch(c) or (not is_numeric(c) and re.search(r"\d[\s;,|]+-?\d", c))
                for c in row.cells
            )
            score += (1 if whole else 0.1) * (1 if len(numeric) > 1 else 0.5)
    return score


def to_numbers(cells: list[list[str]], decimal: str | None, notes: list[str]) -> Floats:
    """A block of cells as an array, with NaN wherever a cell is not a number."""
    if decimal != "," and not any("_" in "".join(row) for row in cells):
        try:
            return np.array(cells, float)
        except ValueError:
            pass
    numeric = {cell: cell.translate(_IGNORED) for row in cells for cell in row if is_numeric(cell)}
    decimal = decimal or _decimal_mark(numeric.values())
    if decimal == ",":
        notes.append(DECIMAL_COMMAS)
    values = {cell: _number(text, decimal) for cell, text in numeric.items()}
    return np.array([[values.get(cell, np.nan) for cell in row] for row in cells], float)


def all_numbers(rows: list[Row], columns: range, decimal: str | None, notes: list[str]) -> Floats:
    """Like `to_numbers`, but the first cell that is not a number is an error."""
    values = to_numbers([[row.cell(c) for c in columns] for row in rows], decimal, notes)
    for row, place in np.argwhere(~np.isfinite(values))[:1]:
        raise InputError(fault(rows[row].cell(columns[place]), rows[row].line, columns[place]))
    return values


def _is_grouped(text: str, mark: str) -> bool:
    """Whether `mark` could be separating thousands."""
    other = "," if mark == "." else r"\."
    return bool(re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+({other}\d*)?", text))


def _decimal_mark(numbers: Iterable[str]) -> str:
    certain, doubtful = set(), ""
    for text in numbers:
        certain |= {mark for mark in ".," if mark in text and not _is_grouped(text, mark)}
        doubtful = text if "," in text else doubtful
    if len(certain) == 1:
        return certain.pop()
    if not doubtful:
        return "."
    raise InputError(
        f"The comma in {doubtful!r} could mark decimals or thousands. "
        'Set decimal = "," or decimal = ".".'
    )


def _number(text: str, decimal: str) -> float:
    grouping = "," if decimal == "." else "."
    if grouping in text and not _is_grouped(text, grouping):
        return np.nan
    try:
        return float(text.replace(grouping, "").replace(",", "."))
    except ValueError:
        return np.nan


def fault(cell: str, line: int, column: int) -> str:
    problem = f"{cell[:40]!r} is not a number" if cell else "a value is missing"
    return f"line {line}, column {column + 1}: {problem}. Correct the file."


def out_of_order(wavelengths: Floats, place: int, line: int | None) -> str:
    where = f"sample {place + 1}" if line is None else f"line {line}"
    return (
        f"{where}: the wavelength {wavelengths[place]:g} follows {wavelengths[place - 1]:g}, "
        "so it is repeated or out of order. Correct the file."
    )
