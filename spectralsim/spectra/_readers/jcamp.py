"""JCAMP-DX with listed points, as Ocean Optics programs export it."""

import re

from spectralsim._base.errors import InputError
from spectralsim.spectra._readers import table
from spectralsim.spectra._readers.cells import Row, Sheet
from spectralsim.spectra._reading import Reading, ReadOptions, joined


def recognises(lines: list[str]) -> bool:
    return any(line.startswith("##JCAMP-DX") for line in lines[:50])


def read(lines: list[str], options: ReadOptions) -> Reading:
    labels: dict[str, str] = {}
    points: list[Row] = []
    blocks = []
    for number, line in enumerate(lines, 1):
        text = line.partition("$$")[0].strip()
        if text.startswith("##"):
            label, _, value = text[2:].partition("=")
            if label == "END" and points:
                blocks.append(_block(labels, points, options))
                labels, points = {}, []
            labels[label] = value.strip()
        elif text and "XYPOINTS" in labels:
            points.append(Row.of(number, re.split(r",\s+|\s+" if " " in text else ",", text)))
    if not blocks or points:
        raise InputError("Only whole JCAMP-DX files with XYPOINTS are read. Export it as text.")
    return joined(blocks)


def _block(labels: dict[str, str], points: list[Row], options: ReadOptions) -> Reading:
    if any(len(row.cells) > 2 for row in points) or "CM" in labels.get("XUNITS", ""):
        raise InputError("Only JCAMP-DX with one wavelength and value a line is read.")
    block = table.read(Sheet(points), options)
    try:
        x_factor, y_factor = (float(labels.get(f"{a}FACTOR", "1").replace(",", ".")) for a in "XY")
    except ValueError:
        raise InputError("XFACTOR or YFACTOR is not a number.") from None
    block.wavelengths, block.values = block.wavelengths * x_factor, block.values[:1] * y_factor
    block.names = [labels.get("SAMPLE DESCRIPTION") or labels.get("TITLE", "")]
    block.units = [labels.get("YUNITS", "")]
    return block
