"""CGATS text, as ArgyllCMS, colord and X-Rite's programs write it."""

import re

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats
from spectralsim.spectra._readers import in_rows
from spectralsim.spectra._readers.cells import Row, Sheet
from spectralsim.spectra._reading import Reading, ReadOptions, check_cell_count


def recognises(lines: list[str]) -> bool:
    return any(line.strip() == "BEGIN_DATA_FORMAT" for line in lines[:5000])


def read(lines: list[str], options: ReadOptions) -> Reading:
    check_cell_count(sum(len(line.split()) for line in lines))
    rows = [Row(number, _words(line)) for number, line in enumerate(lines, 1)]
    rows = [row for row in rows if row.cells]
    header, data = _section(rows, "DATA_FORMAT"), _section(rows, "DATA")
    fields = Row(header[-1].line, [cell for row in header for cell in row.cells])
    axis = in_rows.axis_along(fields)
    if axis is None:
        listed = ", ".join(fields.cells[:8])
        raise InputError(f"Found no spectra: this CGATS file has only the fields {listed}.")
    keywords = {row.cells[0]: row.cell(1) for row in rows if row.line < data[0].line}
    if len(data) < _number(keywords, "NUMBER_OF_SETS"):
        raise InputError(
            f"NUMBER_OF_SETS is {keywords['NUMBER_OF_SETS']}, but {len(data)} follow. "
            "Restore the missing rows, or correct the count."
        )
    reading = in_rows.read(Sheet(data), axis, options)
    for place, row in enumerate(data[: len(reading.values)]):
        if len(row.cells) <= axis.columns[-1]:
            reading.faults.setdefault(place, f"line {row.line} has fewer values than fields.")
    reading.full_scale = _number(keywords, "SPECTRAL_NORM") or None
    reading.wavelengths = _unrounded(reading.wavelengths, keywords, reading.notes)
    return reading


def _words(line: str) -> list[str]:
    return [word.strip('"') for word in re.findall(r'"[^"]*"|#.*|\S+', line) if word[0] != "#"]


def _section(rows: list[Row], name: str) -> list[Row]:
    marks = [row.cells[0] for row in rows]
    if f"BEGIN_{name}" not in marks or f"END_{name}" not in marks:
        raise InputError(f"BEGIN_{name} or END_{name} is missing, so the file is cut short.")
    section = rows[marks.index(f"BEGIN_{name}") + 1 : marks.index(f"END_{name}")]
    if not section:
        raise InputError(f"Found no spectra: nothing follows BEGIN_{name}.")
    return section


def _number(keywords: dict[str, str], name: str) -> float:
    try:
        return float(keywords.get(name, "0").replace(",", "."))
    except ValueError:
        raise InputError(f"{name} is {keywords[name]!r}, which is not a number.") from None


def _unrounded(named: Floats, keywords: dict[str, str], notes: list[str]) -> Floats:
    """Field names round wavelengths to whole nm. The stated range is exact, but may be stale."""
    first, last = (_number(keywords, f"SPECTRAL_{end}_NM") for end in ("START", "END"))
    exact = np.linspace(first, last, len(named))
    if not first or np.array_equal(exact, named):
        return named
    if np.abs(exact - named).max() <= 0.5:
        notes.append("wavelengths from the stated range, as the field names are rounded")
        return exact
    notes.append(
        f"wavelengths from the field names, which contradict the stated {first:g}-{last:g}"
    )
    return named
