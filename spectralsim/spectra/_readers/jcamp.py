"""JCAMP-DX with plain numbers: listed points, or values at even steps."""

import re

import numpy as np

from spectralsim._base.errors import InputError, parsing
from spectralsim._base.types import Floats
from spectralsim.spectra._gaps import is_blank
from spectralsim.spectra._ordering import is_mostly_ordered
from spectralsim.spectra._readers.cells import Row, fault, to_numbers
from spectralsim.spectra._reading import Reading, ReadOptions, check_cell_count, joined
from spectralsim.spectra._wavelengths import is_wavelength_heading, unit_named

_DATA_LABELS = ("XYPOINTS", "XYDATA")
# A comma separates numbers in the standard, but marks decimals in some programs' exports.
_SEPARATORS = (r"[\s;,]+|(?<=\d)(?=[-+])", r",?[\s;]+")


def _label(line: str) -> str:
    """The standard ignores case, spaces, dashes, slashes and underscores in a label."""
    is_record = line.lstrip().startswith("##")
    return re.sub(r"[#\s/_-]", "", line[:200].partition("=")[0]).upper() if is_record else ""


def recognises(lines: list[str]) -> bool:
    return any(_label(line) in ("JCAMPDX", *_DATA_LABELS) for line in lines[:200])


def read(lines: list[str], options: ReadOptions) -> Reading:
    check_cell_count(sum(len(line.replace(",", " ").split()) for line in lines))
    labels: dict[str, str] = {}
    blocks, data, label = [], {}, ""
    for number, line in enumerate(lines, 1):
        text = line.partition("$$")[0].strip()
        if text.startswith("##"):
            labels[label := _label(text)] = text.partition("=")[2].strip()
        elif text and label in _DATA_LABELS:
            data[number] = text.strip(";,")
        if label == "END" and data:
            blocks.append(_block(labels, data, options))
            labels, data = {}, {}
    if data:
        raise InputError("##END= is missing, so this JCAMP-DX file is cut short.")
    if not blocks:
        raise InputError("Found no spectra: there is no XYPOINTS or XYDATA. Export it as text.")
    return joined(blocks)


def _block(labels: dict[str, str], data: dict[int, str], options: ReadOptions) -> Reading:
    heading = labels.get("XUNITS") or "wavelength"
    if not (options.wavelength_unit or unit_named(heading) or is_wavelength_heading(heading)):
        raise InputError(f"XUNITS is {heading[:40]!r}, which is not a unit of wavelength.")
    is_stepped = "++" in labels.get("XYDATA", "")
    x, y = _stepped(data) if is_stepped else _points(data, options)
    if _number(labels, "NPOINTS", len(y)) != len(y):
        raise InputError(f"NPOINTS is {labels['NPOINTS']}, but {len(y)} points follow.")
    x = x * _number(labels, "XFACTOR", 1)
    if is_stepped:
        # Each line starts with its own first wavelength, which is rounded and only a check.
        given, x = x, np.linspace(_number(labels, "FIRSTX"), _number(labels, "LASTX"), len(y))
        if not (np.abs(given - x)[np.isfinite(given)] <= 1.5 * np.ptp(x) / len(x)).all():
            raise InputError("The lines of XYDATA do not run evenly from FIRSTX to LASTX.")
    name = labels.get("SAMPLEDESCRIPTION") or labels.get("TITLE", "")
    values, units = y[None] * _number(labels, "YFACTOR", 1), [labels.get("YUNITS", "")]
    return Reading(x, values, [name], units, wavelength_unit=unit_named(heading))


def _points(data: dict[int, str], options: ReadOptions) -> tuple[Floats, Floats]:
    """Pairs, split in the standard's way unless only decimal commas give ordered wavelengths."""
    unpaired = []
    for separator in _SEPARATORS[options.decimal == "," :]:
        rows = [Row(line, re.split(separator, text)) for line, text in data.items()]
        if odd := [row.line for row in rows if len(row.cells) % 2]:
            unpaired.append(odd)
            continue
        x, y = _numbers(rows).reshape(-1, 2).T
        if is_mostly_ordered(x) or len(x) == len(rows):
            return x, y
    where = f"line {min(unpaired, key=len)[0]}" if unpaired else "XYPOINTS"
    raise InputError(f"{where} does not hold pairs of a wavelength and a value. Correct the file.")


def _stepped(data: dict[int, str]) -> tuple[Floats, Floats]:
    """The values, and the wavelengths of those that start a line; NaN for the others."""
    if any(re.search(r"[@%A-Za-z]", re.sub(r"\d\.?[eE][-+]\d", "", t)) for t in data.values()):
        raise InputError("Compressed JCAMP-DX (SQZ, DIF or DUP) is not read. Export it as text.")
    # Commas mark decimals if spaces already separate the numbers.
    separator = _SEPARATORS[any(re.search(r"\d,\d+\s+-?\d+,\d", t) for t in data.values())]
    rows = [Row(line, re.split(separator, text)) for line, text in data.items()]
    numbers, starts = _numbers(rows), np.cumsum([0, *(len(row.cells) for row in rows[:-1])])
    is_start = np.isin(np.arange(len(numbers)), starts)
    return np.roll(np.where(is_start, numbers, np.nan), 1)[~is_start], numbers[~is_start]


def _numbers(rows: list[Row]) -> Floats:
    cells = [(cell, row.line, column) for row in rows for column, cell in enumerate(row.cells)]
    numbers = to_numbers([[cell.replace(",", ".") for cell, _, _ in cells]], ".", [])[0]
    for place in np.flatnonzero(~np.isfinite(numbers)):
        if not is_blank(cells[place][0]):
            raise InputError(fault(*cells[place]))
    return np.asarray(numbers)


def _number(labels: dict[str, str], label: str, default: float = np.nan) -> float:
    with parsing(f"JCAMP-DX {label}"):
        return float(labels[label].replace(",", ".")) if labels.get(label) else default
