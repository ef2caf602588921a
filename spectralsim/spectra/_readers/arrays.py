"""Spectra among the variables of a .npy, .npz or .mat file."""

import re
from typing import Any

import numpy as np

from spectralsim._base import variables
from spectralsim._base.errors import InputError, unknown
from spectralsim._base.types import Floats
from spectralsim.spectra._columns import field_of
from spectralsim.spectra._ordering import is_even, is_mostly_ordered, is_scattered
from spectralsim.spectra._picking import listed
from spectralsim.spectra._reading import (
    Reading,
    ReadOptions,
    check_cell_count,
    joined,
    stated_wavelengths,
)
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
    texts = {n: a.ravel() for n, a in found.items() if a.dtype.kind == "U"}
    axes = _axes(numeric, options)
    if options.variable is not None:
        if options.variable not in numeric:
            raise unknown("variable", options.variable, numeric)
        numeric = {options.variable: numeric[options.variable]}
    if not numeric:
        raise InputError("Found no spectra: there is no vector or matrix of values.")
    check_cell_count(len(axes) * len(found))
    groups: dict[str, dict[str, Floats]] = {}
    for name, array in numeric.items():
        if fitting := {axis: nm for axis, nm in axes.items() if len(nm) in array.shape}:
            groups.setdefault(_own_axis(name, fitting), {})[name] = array
    readings, structures = [], set(map(_structure, axes))
    for axis, group in (groups or {next(iter(axes), ""): numeric}).items():
        # The texts in one spectrum's structure say nothing of another's.
        others = structures - {_structure(axis), ""}
        own = {name: text for name, text in texts.items() if _structure(name) not in others}
        readings.append(_reading(axis, axes.get(axis), group, own, options))
    return joined(readings)


def _structure(name: str) -> str:
    return name.rpartition(".")[0]


def _axes(numeric: dict[str, Floats], options: ReadOptions) -> dict[str, Floats]:
    """Remove and return the variables that give wavelengths, in any order or as a range."""
    named = {n: a for n, a in numeric.items() if a.ndim == 1 and is_wavelength_heading(field_of(n))}
    axes = {name: array for name, array in named.items() if is_axis(array)}
    sides = {side for array in numeric.values() for side in array.shape if side > 3}
    for name, array in numeric.items():
        if array.shape == (3,) and (name in named or re.fullmatch(r"S(?:_.*)?", field_of(name))):
            # Psychtoolbox's start, step and count; or the first, the last and the step.
            start, second, third = array
            for step, count in ((second, third), (third, (second - start) / third + 1)):
                if count in sides and step < start:
                    axes[name] = start + step * np.arange(count)
    if not axes and (unnamed := stored_wavelengths(numeric)) is not None:
        axes = {"": unnamed}
    for name, array in named.items():
        if not axes and not np.isfinite(array).all():
            raise InputError(f"{name!r} has no number at sample {np.isfinite(array).argmin() + 1}.")
    axes = axes or {
        name: array
        for name, array in named.items()
        if options.wavelength_unit or unit_named(name) or unit_of(array) in ("nm", "micrometres")
    }
    for name in axes:
        numeric.pop(name, None)
    return axes if options.wavelengths is None else {"": stated_wavelengths(options.wavelengths)}


def _own_axis(name: str, axes: dict[str, Floats]) -> str:
    """Of several wavelengths that fit a variable, those in its structure or with its suffix."""
    best = [axis for axis in axes if _structure(axis) == _structure(name)] or list(axes)
    best = [axis for axis in best if axis.split("_")[-1] == name.split("_")[-1]] or best
    if not all(np.array_equal(axes[axis], axes[best[0]]) for axis in best):
        raise InputError(f"{name!r} could go with {listed(best)}. State its wavelengths.")
    return best[0]


def _reading(
    axis: str,
    wavelengths: Floats | None,
    numeric: dict[str, Floats],
    texts: dict[str, np.ndarray],
    options: ReadOptions,
) -> Reading:
    if wavelengths is not None and all(a.shape == wavelengths.shape for a in numeric.values()):
        reading = Reading(wavelengths, np.array(list(numeric.values())), list(numeric))
    elif wavelengths is None:
        reading = _with_own_wavelengths(the_only(numeric), options)
    else:
        values = oriented(the_only(numeric), len(wavelengths), options.layout)
        reading = Reading(wavelengths, values)
    if not reading.names:
        (reading.variable,) = numeric
    elif len(numeric) == 1 and _structure(axis)[-1:].isdigit():  # One of a list of structures.
        reading.names = list(map(str, texts.get(f"{_structure(axis)}.name", reading.names)[:1]))
    # A matrix's name can state its quantity, as "qe" does, and so can a comment.
    context = [reading.variable]
    for name, array in texts.items():
        is_label = (
            reading.variable and wavelengths is not None and array.size == len(reading.values)
        )
        if is_label:
            labels = [str(text).strip() for text in array]
            if re.search(r"famil|class|categor|group", name, re.IGNORECASE):
                reading.families = reading.families or labels
            else:
                reading.names = reading.names or labels
        if array.size == 1 or not (is_label or re.search("name|label", name, re.IGNORECASE)):
            lines = "\n".join(array[:100]).splitlines()[:100]
            context += [f"{field_of(name)}: {line.strip()}" for line in lines]
    units = [str(text) for name, text in texts.items() if is_wavelength_heading(field_of(name))]
    reading.wavelength_unit = unit_named(" ".join([axis, *units])) if axis else None
    reading.contexts = [context] * len(reading.values)
    return reading


def stored_wavelengths(numeric: dict[str, Any]) -> Floats | None:
    """Remove and return the variable that is named as wavelengths, or alone looks like them."""
    axes = [name for name, array in numeric.items() if array.ndim == 1 and is_axis(array)]
    named = [name for name in axes if is_wavelength_heading(field_of(name))]
    likely = named or [name for name in axes if unit_of(numeric[name]) == "nm"]
    return numeric.pop(likely[0]) if len(likely) == 1 else None


def the_only(arrays: dict[str, Any]) -> Any:
    if len(arrays) > 1:
        raise InputError(
            f"The variables {', '.join(arrays)} could each be meant. "
            f'Say which, as in variable = "{max(arrays, key=lambda name: arrays[name].size)}".'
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
    ways = {"rows": [values], "columns": [values.T], None: [values, values.T]}[options.layout]
    fits = [array for array in ways if array.ndim == 2 and _starts_with_wavelengths(array)]
    if not fits:
        raise InputError(NO_WAVELENGTHS)
    array = max(fits, key=lambda fit: fit.shape[1])
    return Reading(array[0], array[1:], notes=["wavelengths from the first row or column"])


def _starts_with_wavelengths(array: Floats) -> bool:
    """Whether the first row is in nm, or is evenly spaced in another unit."""
    first, is_long = array[0], array.shape[1] >= 8
    if unit_of(first) != "nm":
        return is_long and is_axis(first) and is_even(first, 1e-3)
    is_digitised = is_long and (is_mostly_ordered(first, 0.9) or is_scattered(first, array[1:].T))
    return is_axis(first) or is_digitised
