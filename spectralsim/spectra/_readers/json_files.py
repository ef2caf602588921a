"""JSON: rawtoaces, dcamprof, WebPlotDigitizer projects, color-filter-sds, and plain arrays."""

import json
import re
from typing import Any

import numpy as np

from spectralsim._base.errors import InputError, parsing
from spectralsim.spectra._curves import Curve, averaged, merged
from spectralsim.spectra._readers import arrays
from spectralsim.spectra._reading import (
    Reading,
    ReadOptions,
    check_cell_count,
    stated_wavelengths,
)

# dcamprof allows comments. Strings are matched too, so that a "//" in one is left alone.
_STRING_OR_COMMENT = re.compile(r'("(?:[^"\\\n]|\\.)*+"?)|//[^\n]*|/\*.*?(?:\*/|\Z)', re.DOTALL)


def _uncommented(lines: list[str]) -> str:
    return _STRING_OR_COMMENT.sub(lambda match: match[1] or "", "\n".join(lines))


def recognises(lines: list[str]) -> bool:
    return _uncommented([line[:2000] for line in lines[:200]]).lstrip().startswith("{")


def read(lines: list[str], options: ReadOptions) -> Reading:
    with parsing("JSON file"):
        document = json.loads(_uncommented(lines))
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
            return Reading(
                stated_wavelengths(list(map(float, document["bands"]))), values, full_scale=scale
            )
        lists = {key: np.array(v) for key, v in document.items() if isinstance(v, list)}
    if not lists:
        raise InputError("Found no spectra: this JSON is in no known layout, and has no arrays.")
    reading = arrays.from_variables(lists, options)
    settings = [f"{key}: {value}" for key, value in document.items() if isinstance(value, str)]
    reading.contexts = [[*settings, *next(iter(reading.contexts), ())]] * len(reading.values)
    return reading


def _dcamprof_camera(document: dict[str, Any]) -> Reading:
    values = np.array([document[f"{colour}_ssf"] for colour in ("red", "green", "blue")], float)
    names = [f"{document.get('camera_name', '')} {channel}".strip() for channel in "RGB"]
    wavelengths = stated_wavelengths(list(map(float, document["ssf_bands"])))
    return Reading(wavelengths, values.reshape(3, -1), names, kind="camera")


def _digitised(document: dict[str, Any]) -> Reading:
    curves = []
    for entry in document["datasetColl"]:
        if entry["data"]:
            points = np.array([point["value"][:2] for point in entry["data"]], float)
            curves.append(Curve(*averaged(points[:, 0], points[:, 1]), str(entry["name"])))
    if not curves:
        raise InputError("Found no spectra: no data set in this project has points.")
    return merged(curves, ["digitised points sorted, and repeats averaged"])


def _rawtoaces(document: dict[str, Any]) -> Reading:
    names = [str(name) for name in document["spectral_data"]["index"]["main"]]
    samples = sorted(document["spectral_data"]["data"]["main"].items(), key=lambda s: float(s[0]))
    values = np.array([row for _, row in samples], float).reshape(len(samples), len(names))
    return Reading(np.array([nm for nm, _ in samples], float), values.T, names)


def _gels(document: dict[str, Any]) -> Reading:
    entries = document["filters"]
    curves = {code: entry["sd"] for code, entry in entries.items() if entry.get("sd")}
    if not curves:
        raise InputError("Found no spectra: no gel in this catalogue has one.")
    grid = sorted({nm for curve in curves.values() for nm in curve}, key=float)
    check_cell_count(len(grid) * len(curves))
    values = np.array([[curve.get(nm) for nm in grid] for curve in curves.values()], float)
    notes = [f"ignored {len(entries) - len(curves)} gels that have no spectrum"]
    return Reading(np.array(grid, float), values, list(curves), kind="filter", notes=notes)
