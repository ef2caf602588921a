"""Spectra from Python objects: arrays, data frames and colour-science's classes."""

from typing import Any

import numpy as np

from spectralsim._base.errors import InputError, parsing
from spectralsim._base.settings import build
from spectralsim.spectra import Kind, Spectra
from spectralsim.spectra.internal import Reading, ReadOptions, arrays, interpret


def from_object(source: Any, kind: Kind | None, settings: dict[str, Any]) -> Spectra:
    options = build(ReadOptions, settings, "reading option")
    name = getattr(source, "name", None)
    label = name if isinstance(name, str) and not name.endswith(")") else "arrays"
    with parsing("set of spectra"):
        reading = _reading(source, options)
    return interpret(reading, kind, options, label)


def _reading(source: Any, options: ReadOptions) -> Reading:
    if hasattr(source, "wavelengths") and hasattr(source, "values"):
        names = [str(label) for label in getattr(source, "labels", [])]
        return Reading(np.array(source.wavelengths), np.atleast_2d(source.values.T), names)
    if hasattr(source, "to_frame"):
        source = source.to_frame()
    if hasattr(source, "columns"):
        columns = {str(name): source[name].to_numpy() for name in source.columns}
        index = {"wavelength index": source.index.to_numpy()} if source.index[0] != 0 else {}
        return arrays.from_variables(index | columns, options)
    if isinstance(source, tuple) and len(source) == 2:
        wavelengths, values = (np.asarray(part, float) for part in source)
        return Reading(wavelengths, arrays.oriented(values, len(wavelengths), options.layout))
    if isinstance(source, np.ndarray):
        return arrays.from_variables({"values": source}, options)
    raise InputError(
        f"{source!r:.60} does not give spectra. Use a data set's name, a path, a pair "
        "(wavelengths, values), a data frame, or a colour-science distribution."
    )
