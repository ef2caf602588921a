"""CGATS text, as ArgyllCMS, colord and X-Rite's programs write it."""

import re
from collections.abc import Iterator

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats
from spectralsim.spectra._picking import listed
from spectralsim.spectra._readers import in_rows, table
from spectralsim.spectra._readers.cells import Row, Sheet
from spectralsim.spectra._reading import Reading, ReadOptions, check_cell_count, joined

_FULL_SCALES = {"SPECTRAL_PCT": 100.0, "SPECTRAL_DEC": 1.0}


def recognises(lines: list[str]) -> bool:
    return any(line.strip() == "BEGIN_DATA_FORMAT" for line in lines[:5000])


def read(lines: list[str], options: ReadOptions) -> Reading:
    check_cell_count(sum(len(line.split()) for line in lines))
    tables, skipped = [], []
    for keywords, fields, data in _tables(lines):
        if (reading := _table(keywords, fields, data, options)) is None:
            skipped.append(listed(fields.cells, 8))
        else:
            tables.append(reading)
    if not tables:
        raise InputError(f"Found no spectra: this CGATS file has only the fields {skipped[0]}.")
    tables[0].notes += [f"ignored a table without spectra, of {fields}" for fields in skipped]
    return joined(tables)


def _tables(lines: list[str]) -> Iterator[tuple[dict[str, str], Row, list[Row]]]:
    """Each table's keywords, fields and rows. Keywords and fields hold until they are restated."""
    keywords: dict[str, str] = {}
    sections: dict[str, list[Row]] = {"DATA_FORMAT": [], "DATA": []}
    inside, is_whole = "", False
    for number, line in enumerate(lines, 1):
        words = [w.strip('"') for w in re.findall(r'"[^"]*"|#.*|\S+', line) if w[0] != "#"]
        edge, _, name = (words or [""])[0].partition("_")
        if edge == "BEGIN" and name in sections and not inside:
            inside, sections[name], is_whole = name, [], False
        elif edge == "END" and name == inside:
            if not sections[name] or not (header := sections["DATA_FORMAT"]):
                raise InputError(f"Found no spectra: nothing follows BEGIN_{name}.")
            inside, is_whole = "", name == "DATA"
            if is_whole:
                fields = Row(header[-1].line, [cell for row in header for cell in row.cells])
                yield keywords, fields, _unwrapped(sections["DATA"], len(fields.cells))
                keywords.pop("NUMBER_OF_SETS", None)
        elif words and inside:
            sections[inside].append(Row(number, words))
        elif words:
            keywords[words[0]] = [*words, ""][1]
    if not is_whole:
        raise InputError("BEGIN_DATA or an END_ line is missing, so the file is cut short.")


def _unwrapped(rows: list[Row], width: int) -> list[Row]:
    """Join sets that run over several lines, if every one then has a value for each field."""
    sets: list[Row] = []
    for row in rows:
        if sets and len(sets[-1].cells) < width:
            sets[-1].cells.extend(row.cells)
        else:
            sets.append(Row(row.line, list(row.cells)))
    return sets if all(len(each.cells) == width for each in sets) else rows


def _table(
    keywords: dict[str, str], fields: Row, data: list[Row], options: ReadOptions
) -> Reading | None:
    pairs = [c for c in range(1, len(fields.cells)) if fields.cells[c - 1] == "SPECTRAL_NM"]
    scale = _FULL_SCALES.get(fields.cells[pairs[0]]) if pairs else None
    if len(pairs) > 1:
        fields, data = _with_wavelengths_as_fields(fields, data, pairs)
    axis = in_rows.axis_along(fields)
    if axis is None and len(pairs) != 1:
        return None
    if len(data) < _number(keywords, "NUMBER_OF_SETS"):
        raise InputError(
            f"NUMBER_OF_SETS is {keywords['NUMBER_OF_SETS']}, but {len(data)} follow. "
            "Restore the missing rows, or correct the count."
        )
    for row in data if axis is None else []:
        if len(row.cells) != len(fields.cells):
            raise InputError(f"line {row.line} does not have a value for each field.")
    if axis is None:  # A row for each wavelength.
        kept = [c for c, field in enumerate(fields.cells) if field.startswith("SAMPLE_")]
        kept += [pairs[0] - 1, pairs[0]]
        heading = Row(fields.line, [*map(fields.cell, kept[:-2]), "Wavelength (nm)", "value"])
        rows = [Row(row.line, list(map(row.cell, kept))) for row in data]
        reading = table.read(Sheet([heading, *rows]), options)
    else:
        reading = in_rows.read(Sheet(data), axis, options)
        for place, row in enumerate(data[: len(reading.values)]):
            if len(row.cells) <= axis.columns[-1]:
                reading.faults.setdefault(place, f"line {row.line} has fewer values than fields.")
    reading.full_scale = scale or _number(keywords, "SPECTRAL_NORM") or None
    reading.wavelengths = _unrounded(reading.wavelengths, keywords, reading.notes)
    return reading


def _with_wavelengths_as_fields(
    fields: Row, data: list[Row], values: list[int]
) -> tuple[Row, list[Row]]:
    """Rewrite sets in which each of the `values` columns follows its own wavelength."""
    wavelengths = [[row.cell(column - 1) for column in values] for row in data]
    for row, own in zip(data, wavelengths, strict=True):
        if own != wavelengths[0]:
            raise InputError(f"line {row.line} has other wavelengths than line {data[0].line}.")
    others = sorted(set(range(len(fields.cells))) - {*values, *(c - 1 for c in values)})
    heading = Row(fields.line, [*map(fields.cell, others), *wavelengths[0]])
    return heading, [Row.of(row.line, map(row.cell, others + values)) for row in data]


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
