"""Spectra among the variables of a .npy, .npz or .mat file."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from spectralsim._base import variables
from spectralsim._base.errors import InputError, unknown
from spectralsim._base.types import Floats
from spectralsim.spectra._ordering import is_even, is_in_order
from spectralsim.spectra._reading import Reading, ReadOptions, stated_wavelengths
from spectralsim.spectra._wavelengths import is_axis, is_wavelength_heading, unit_named, unit_of

recognises = variables.recognises

NO_WAVELENGTHS = "No wavelengths are stored. State them, as in wavelengths = [400, 700, 10]."


def read(content: bytes, options: ReadOptions) -> Reading:
    return from_variables(variables.read_variables(content), options)


def from_variables(found: dict[str, Any], options: ReadOptions) -> Reading:
    numeric = {
        name: np.squeeze(array).astype(float)
        for name, array in found.items()
        if array.dtype.kind in "iuf" and array.size and np.squeeze(array).ndim in (1, 2)
    }
    vectors = {name: array for name, array in numeric.items() if array.ndim == 1}
    wavelengths = stored_wavelengths(numeric)
    if wavelengths is None:  # They may still be there, in a unit that has to be stated.
        named = [n for n, a in vectors.items() if is_wavelength_heading(n) and is_in_order(a)]
        named = [name for name in named if options.wavelength_unit or unit_named(name)]
        wavelengths = numeric.pop(named[0]) if named else None
    unit = next((unit_named(name) for name in vectors if name not in numeric), None)
    if options.wavelengths is not None:
        wavelengths, unit = stated_wavelengths(options.wavelengths), None
    return replace(_values_among(wavelengths, numeric, found, options), wavelength_unit=unit)


def _values_among(
    wavelengths: Floats | None, numeric: dict[str, Any], found: dict[str, Any], options: ReadOptions
) -> Reading:
    if options.variable is not None:
        if options.variable not in numeric:
            raise unknown("variable", options.variable, numeric)
        numeric = {options.variable: numeric[options.variable]}
    if wavelengths is not None:
        fitting = {name: a for name, a in numeric.items() if len(wavelengths) in a.shape}
        numeric = fitting or numeric
    if not numeric:
        raise InputError("Found no spectra: there is no vector or matrix of values.")
    if wavelengths is not None and all(a.shape == wavelengths.shape for a in numeric.values()):
        return Reading(wavelengths, np.array(list(numeric.values())), list(numeric))

    if wavelengths is None:
        reading = _with_own_wavelengths(the_only(numeric), options)
    else:
        reading = Reading(
            wavelengths, oriented(the_only(numeric), len(wavelengths), options.layout)
        )
        _add_texts(reading, found)
    # A variable's name can state its quantity, as "qe" does.
    reading.contexts = [list(numeric)] * len(reading.values)
    return reading


def _add_texts(reading: Reading, found: dict[str, Any]) -> None:
    """Names and families, from the variables that have a text for each spectrum."""
    for name, array in found.items():
        if array.dtype.kind == "U" and array.size == len(reading.values):
            texts = [str(text).strip() for text in array.ravel()]
            if re.search(r"famil|class|categor|group", name, re.IGNORECASE):
                reading.families = reading.families or texts
            else:
                reading.names = reading.names or texts


def stored_wavelengths(numeric: dict[str, Any]) -> Floats | None:
    """Remove and return the variable that is named as wavelengths, or alone looks like them."""
    axes = [name for name, array in numeric.items() if array.ndim == 1 and is_axis(array)]
    named = [name for name in axes if is_wavelength_heading(name.rpartition(".")[2])]
    likely = named or [name for name in axes if unit_of(numeric[name]) == "nm"]
    return numeric.pop(likely[0]) if len(likely) == 1 else None


def the_only(arrays: dict[str, Any]) -> Any:
    if len(arrays) > 1:
        raise InputError(
            f"The variables {', '.join(arrays)} could each be meant. "
            f'Say which, as in variable = "{next(iter(arrays))}".'
        )
    return next(iter(arrays.values()))


def oriented(values: Floats, samples: int, layout: str | None) -> Floats:
    """(spectra, samples), whichever way the spectra run."""
    values = np.atleast_2d(values)
    fits = [
        array
        for name, array in (("rows", values), ("columns", values.T))
        if array.shape[1] == samples and (layout in (None, name) or len(array) == 1)
    ]
    if len(fits) == 2:
        raise InputError('The values form a square. Set layout = "rows" or layout = "columns".')
    if not fits:
        raise InputError(f"Values of shape {values.shape} do not fit {samples} wavelengths.")
    return fits[0]


def _with_own_wavelengths(values: Floats, options: ReadOptions) -> Reading:
    """A matrix whose first row or column is in nm, or is evenly spaced in micrometres."""
    fits = [
        array
        for name, array in (("rows", values), ("columns", values.T))
        if array.ndim == 2
        and options.layout in (None, name)
        and is_axis(array[0])
        and (unit_of(array[0]) == "nm" or (array.shape[1] >= 8 and is_even(array[0], 1e-3)))
    ]
    if not fits:
        raise InputError(NO_WAVELENGTHS)
    array = max(fits, key=lambda fit: fit.shape[1])
    return Reading(array[0], array[1:], notes=["wavelengths from the first row or column"])
