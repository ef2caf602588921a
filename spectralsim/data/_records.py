"""Tables with a heading row and a record a line, such as ground truth and outside estimates."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spectralsim._base.errors import InputError, unknown
from spectralsim._base.texts import decode, read_bytes, split_lines
from spectralsim._base.types import Floats
from spectralsim.spectra.internal import Row, fault, split_cells, split_heading, to_numbers

_NOT_A_NUMBER = re.compile(r"[-+]?(nan|inf)", re.IGNORECASE)


@dataclass(frozen=True)
class Records:
    """The rows under the first line that heads columns r, g and b. Errors give the line."""

    columns: dict[str, int]
    rows: list[Row]

    @classmethod
    def read(cls, path: Path) -> "Records":
        rows = [row for row in split_cells(split_lines(decode(read_bytes(path)))).rows if row.cells]
        for place, row in enumerate(rows):
            headings = [_heading(cell) for cell in row.cells]
            if {"r", "g", "b"} <= set(headings):
                for heading in headings:
                    if heading and headings.count(heading) > 1:
                        raise InputError(f"line {row.line}: two columns are headed {heading!r}.")
                body = [
                    r for r in rows[place + 1 :] if r.cells != row.cells and r.cells[0][:2] != "# "
                ]
                while body and len(body[-1].cells) == 1 and " " in body[-1].cells[0]:
                    body.pop()
                return cls({heading: column for column, heading in enumerate(headings)}, body)
        raise InputError("No line heads the columns r, g and b. Add one.")

    def texts(self, heading: str) -> list[str]:
        column = self._column(heading)
        return [row.cell(column) for row in self.rows]

    def numbers(self, *headings: str) -> Floats:
        """(rows, headings). A cell may spell out NaN; any other text is an error."""
        columns = [self._column(heading) for heading in headings]
        cells = [[row.cell(column) for column in columns] for row in self.rows]
        values = to_numbers(cells, None, []).reshape(-1, len(columns))
        for row, place in np.argwhere(np.isnan(values)):
            if not _NOT_A_NUMBER.fullmatch(cells[row][place]):
                raise InputError(fault(cells[row][place], self.rows[row].line, columns[place]))
        return values

    def _column(self, heading: str) -> int:
        if _heading(heading) not in self.columns:
            raise unknown("column", heading, self.columns)
        return self.columns[_heading(heading)]


def _heading(cell: str) -> str:
    rest, channel = split_heading(cell)
    heading = (channel if channel and not rest else cell).casefold().lstrip("# ")
    return "file" if heading in ("filename", "file name", "file_name", "image") else heading
