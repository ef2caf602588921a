"""JSON: rawtoaces, dcamprof, WebPlotDigitizer projects, color-filter-sds, and plain arrays."""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np

from spectralsim._base.errors import parsing
from spectralsim._base.types import Floats
from spectralsim._base.variables import flattened
from spectralsim.spectra._ordering import averaged
from spectralsim.spectra._readers import arrays
from spectralsim.spectra._reading import Curve, Reading, ReadOptions, merged, stated_wavelengths
from spectralsim.spectra._wavelengths import unit_of, wavelength_in

# dcamprof allows comments. Strings are matched too, so that a "//" in one is left alone.
_STRING_OR_COMMENT = re.compile(r'("(?:[^"\\\n]|\\.)*+"?)|//[^\n]*|/\*.*?(?:\*/|\Z)', re.DOTALL)


def _uncommented(lines: list[str]) -> str:
    return _STRING_OR_COMMENT.sub(lambda match: match[1] or "", "\n".join(lines))


def recognises(lines: list[str]) -> bool:
    start = _uncommented([line[:2000] for line in lines[:200]])
    return re.match(r"\s*(?:\{|\[\s*[\[{])", start) is not None


def read(lines: list[str], options: ReadOptions) -> Reading:
    with parsing("JSON file"):
        document = json.loads(_uncommented(lines))
    document = document if isinstance(document, dict) else {"": document}
    for key, what, reader in (
        ("spectral_data", "rawtoaces file", _rawtoaces),
        ("filters", "catalogue of gels", _gels),
        ("ssf_bands", "dcamprof camera", _dcamprof_camera),
        ("datasetColl", "WebPlotDigitizer project", _digitised),
    ):
        if key in document:
            with parsing(what):
                return reader(document)
    with parsing("JSON file of spectra"):
        if {"bands", "spectrum"} <= document.keys():  # dcamprof's single spectrum
            values = np.array([document["spectrum"]], float).reshape(1, -1)
            scale = float(document.get("scale", 0)) or None
            return Reading(_bands(document["bands"]), values, full_scale=scale)
        found = dict(flattened(json.loads(_uncommented(lines), object_hook=_as_columns)))
    return arrays.from_variables(found, options)


def _as_columns(entries: dict[str, Any]) -> dict[str, Any]:
    """An object with a number for each wavelength, such as {"400": 0.1, ...}, as two arrays."""
    wavelengths = [wavelength_in(key) for key in entries]
    if len(entries) < 3 or None in wavelengths or unit_of(np.array(wavelengths, float)) is None:
        return entries
    return {"wavelength": wavelengths, "value": list(entries.values())}


def _bands(stated: list[Any]) -> Floats:
    return stated_wavelengths(list(map(float, stated)))


def _dcamprof_camera(document: dict[str, Any]) -> Reading:
    values = np.array([document[f"{colour}_ssf"] for colour in ("red", "green", "blue")], float)
    names = [f"{document.get('camera_name', '')} {channel}".strip() for channel in "RGB"]
    return Reading(_bands(document["ssf_bands"]), values.reshape(3, -1), names, kind="camera")


def _digitised(document: dict[str, Any]) -> Reading:
    sets = [each for each in document["datasetColl"] if each["data"]]
    curves = [_curve(each["name"], [point["value"][:2] for point in each["data"]]) for each in sets]
    return merged(curves, ["digitised points sorted, and repeats averaged"])


def _rawtoaces(document: dict[str, Any]) -> Reading:
    names = [str(name) for name in document["spectral_data"]["index"]["main"]]
    samples = sorted(document["spectral_data"]["data"]["main"].items(), key=lambda s: float(s[0]))
    values = np.array([row for _, row in samples], float).reshape(len(samples), len(names))
    units = [str(document["spectral_data"].get("units", ""))] * len(names)
    return Reading(np.array([nm for nm, _ in samples], float), values.T, names, units)


def _gels(document: dict[str, Any]) -> Reading:
    entries = document["filters"]
    curves = [_curve(code, [*gel["sd"].items()]) for code, gel in entries.items() if gel.get("sd")]
    reading = merged(curves, [f"ignored {len(entries) - len(curves)} gels that have no spectrum"])
    return replace(reading, kind="filter")


def _curve(name: str, points: list[Any]) -> Curve:
    return Curve(*averaged(*np.array(points, float).T), str(name))
