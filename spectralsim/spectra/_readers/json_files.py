"""JSON: rawtoaces spectral data, and the color-filter-sds catalogue of gels."""

import json
from typing import Any

import numpy as np

from spectralsim._base.errors import InputError, parsing
from spectralsim.spectra._reading import Reading, ReadOptions


def recognises(lines: list[str]) -> bool:
    return next((line.strip() for line in lines if line.strip()), "").startswith("{")


def read(lines: list[str], options: ReadOptions) -> Reading:
    with parsing("JSON file"):
        document = json.loads("\n".join(lines))
    if "spectral_data" in document:
        with parsing("rawtoaces file"):
            return _rawtoaces(document)
    if "filters" in document:
        with parsing("catalogue of gels"):
            return _gels(document["filters"])
    raise InputError('Found no spectra: this JSON has neither "spectral_data" nor "filters".')


def _rawtoaces(document: dict[str, Any]) -> Reading:
    names = [str(name) for name in document["spectral_data"]["index"]["main"]]
    samples = sorted(document["spectral_data"]["data"]["main"].items(), key=lambda s: float(s[0]))
    values = np.array([row for _, row in samples], float).reshape(len(samples), len(names))
    return Reading(np.array([nm for nm, _ in samples], float), values.T, names)


def _gels(entries: dict[str, Any]) -> Reading:
    curves = {code: entry["sd"] for code, entry in entries.items() if entry.get("sd")}
    if not curves:
        raise InputError("Found no spectra: no gel in this catalogue has one.")
    grid = sorted({nm for curve in curves.values() for nm in curve}, key=float)
    values = np.array([[curve.get(nm) for nm in grid] for curve in curves.values()], float)
    notes = [f"ignored {len(entries) - len(curves)} gels that have no spectrum"]
    return Reading(np.array(grid, float), values, list(curves), kind="filter", notes=notes)
