"""Jiang's camera table: a name, then lines for R, G and B from 400 to 720 nm by 10."""

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim.spectra._readers.cells import Row, all_numbers, to_numbers
from spectralsim.spectra._reading import Reading, ReadOptions
from spectralsim.spectra._wavelengths import is_axis

_WAVELENGTHS = np.arange(400.0, 721, 10)


def _rows(lines: list[str]) -> list[Row]:
    return [Row(number, line.split()) for number, line in enumerate(lines, 1) if line.strip()]


def recognises(lines: list[str]) -> bool:
    rows = _rows(lines[:20])[:4]
    if len(rows) < 4 or len(rows[0].cells) > 8 or rows[1].numbers != len(_WAVELENGTHS):
        return False
    first = to_numbers([rows[1].cells], ".", [])[0]
    return len(first) == len(_WAVELENGTHS) and not is_axis(first)


def read(lines: list[str], options: ReadOptions) -> Reading:
    rows = _rows(lines)
    channels = [row for place, row in enumerate(rows) if place % 4]
    for row in channels:
        if len(row.cells) != len(_WAVELENGTHS):
            raise InputError(f"line {row.line} has {len(row.cells)} values instead of 33.")
    if len(rows) % 4:
        raise InputError(f"line {rows[-1].line}: the last camera lacks a channel.")
    notes = ["wavelengths are those of Jiang's table, 400 to 720 nm by 10"]
    values = all_numbers(channels, range(len(_WAVELENGTHS)), options.decimal, notes)
    names = [f"{' '.join(row.cells)} {channel}" for row in rows[::4] for channel in "RGB"]
    return Reading(_WAVELENGTHS, values, names, kind="camera", notes=notes)
