"""XML: IES TM-27-14, and CxF3 (ISO 17972) as X-Rite's programs write it in .cxf and .mxf files."""

import re
from xml.etree.ElementTree import Element, fromstring

import numpy as np

from spectralsim._base.errors import InputError, parsing
from spectralsim._base.types import Floats
from spectralsim.spectra._quantities import quantity_in
from spectralsim.spectra._reading import Curve, Reading, ReadOptions, merged

_ROOT = re.compile(r"<(?:\w{1,20}:)?(?:(IESTM27)|CxF\b)", re.IGNORECASE)
_QUANTITIES = {
    "ReflectanceSpectrum": "reflectance",
    "TransmittanceSpectrum": "transmittance",
    "EmissiveSpectrum": "radiance",
    "CustomSpectrum": "",
}


def recognises(lines: list[str]) -> bool:
    return any(_ROOT.search(line[:2000]) for line in lines[:50])


def read(lines: list[str], options: ReadOptions) -> Reading:
    # The text is decoded already, and some programs write a declaration that is not valid.
    text = re.sub(r"<\?xml[^>]{0,200}\?>", "", "\n".join(lines), count=1)
    if "<!ENTITY" in text:
        raise InputError("Files of spectra define no XML entities, but this one does. Remove them.")
    is_tm27 = any(_ROOT.findall(text))
    with parsing("TM-27 file" if is_tm27 else "CxF file"):
        return (_tm27 if is_tm27 else _cxf)(fromstring(text.strip()))


def _tm27(root: Element) -> Reading:
    name, curves = root.findtext(".//{*}Description", "").strip(), []
    for distribution in root.iterfind(".//{*}SpectralData/.."):
        quantity = distribution.findtext("{*}SpectralQuantity", "").strip()
        points = _points(distribution.findall("{*}SpectralData"), "wavelength")
        curves.append(Curve(*points, name, quantity))
    reading = merged(curves, [])
    if all(quantity_in("", unit) in (None, "energy") for unit in reading.units):
        reading.kind = "light"
    return reading


def _points(elements: list[Element], attribute: str) -> tuple[Floats, Floats]:
    points = sorted((float(e.attrib[attribute]), float(e.text or "nan")) for e in elements)
    wavelengths, values = np.array(points).T
    if not (np.diff(wavelengths) > 0).all():
        raise InputError("A spectrum gives one wavelength twice. Correct the file.")
    return wavelengths, values


def _cxf(root: Element) -> Reading:
    specifications = {e.get("Id"): e for e in root.iterfind(".//{*}ColorSpecificationCollection/*")}
    curves = []
    for sample in root.iterfind(".//{*}ObjectCollection/{*}Object"):
        spectra = [e for e in sample.iterfind("{*}ColorValues/*") if _tag(e) in _QUANTITIES]
        for spectrum in spectra:
            # A sample may be measured under several conditions, such as M0 and M2.
            condition = spectrum.get("ColorSpecification", "")
            name = f"{sample.get('Name', '')} {condition if len(spectra) > 1 else ''}".strip()
            curves.append(_cxf_curve(spectrum, specifications.get(condition, Element("")), name))
    return merged(curves, [])


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _cxf_curve(spectrum: Element, specification: Element, name: str) -> Curve:
    unit = _QUANTITIES[_tag(spectrum)] or specification.findtext(".//{*}MeasurementType", "")
    if points := spectrum.findall("{*}SpectralPoint"):
        return Curve(*_points(points, "WL"), name, unit)
    stated = next(specification.iterfind("{*}MeasurementSpec/{*}WavelengthRange"), Element(""))
    first, step = spectrum.get("StartWL", stated.get("StartWL")), stated.get("Increment")
    if first is None or step is None:
        raise InputError(f"{name!r} has no WavelengthRange with a StartWL and an Increment.")
    values = np.array((spectrum.text or "").split(), float)
    wavelengths = float(first) + float(step) * np.arange(len(values))
    if len(values) < 3 or not (np.diff(wavelengths) > 0).all():
        raise InputError(f"{name!r} needs at least three values, at rising wavelengths.")
    return Curve(wavelengths, values, name, unit)
