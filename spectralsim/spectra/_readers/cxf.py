"""CxF3 (ISO 17972), as X-Rite's programs write it in .cxf and .mxf files."""

import re
from xml.etree.ElementTree import Element

import numpy as np

from spectralsim._base.errors import InputError, parsing
from spectralsim.spectra._curves import Curve, merged
from spectralsim.spectra._readers.markup import parsed
from spectralsim.spectra._reading import Reading, ReadOptions

_QUANTITIES = {
    "ReflectanceSpectrum": "reflectance",
    "TransmittanceSpectrum": "transmittance",
    "EmissiveSpectrum": "radiance",
}


def recognises(lines: list[str]) -> bool:
    return any(re.search(r"<(?:\w{1,20}:)?CxF\b", line[:2000], re.I) for line in lines[:50])


def read(lines: list[str], options: ReadOptions) -> Reading:
    root = parsed(lines, "CxF")
    ranges = {
        specification.get("Id"): found.attrib
        for specification in root.iterfind(".//{*}ColorSpecificationCollection/*")
        for found in specification.iterfind("{*}MeasurementSpec/{*}WavelengthRange")
    }
    curves = []
    for sample in root.iterfind(".//{*}ObjectCollection/{*}Object"):
        spectra = [
            each for each in sample.iterfind("{*}ColorValues/*") if _tag(each) in _QUANTITIES
        ]
        for spectrum in spectra:
            # A sample may be measured under several conditions, such as M0 and M2.
            condition = spectrum.get("ColorSpecification", "")
            name = f"{sample.get('Name', '')} {condition if len(spectra) > 1 else ''}".strip()
            curves.append(_curve(spectrum, ranges.get(condition, {}), name))
    if not curves:
        raise InputError("Found no spectra: this file has no CxF3 object with a spectrum.")
    return merged(curves, [])


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _curve(spectrum: Element, stated: dict[str, str], name: str) -> Curve:
    first, step = spectrum.get("StartWL", stated.get("StartWL")), stated.get("Increment")
    if first is None or step is None:
        raise InputError(f"{name!r} has no WavelengthRange with a StartWL and an Increment.")
    with parsing("CxF file"):
        values = np.array((spectrum.text or "").split(), float)
        wavelengths = float(first) + float(step) * np.arange(len(values))
    if len(values) < 3 or not (np.diff(wavelengths) > 0).all():
        raise InputError(f"{name!r} needs at least three values, at rising wavelengths.")
    return Curve(wavelengths, values, name, _QUANTITIES[_tag(spectrum)])
