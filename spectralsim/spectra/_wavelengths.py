"""Recognising wavelengths, in headings and by their values."""

import re

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats

# Nanometres in each unit. Only one of them puts a file's wavelengths in the visible.
_UNITS = {"nm": 1.0, "micrometres": 1e3, "metres": 1e9, "angstroms": 0.1}
_VISIBLE = (380.0, 780.0)
_MEASURABLE = (100.0, 30_000.0)

_NUMBER = r"(\d*[.,]?\d+(?:e[-+]?\d+)?)\.?"
_UNIT = r"(?:nm|[µμu]m)"
_WAVELENGTH = re.compile(
    rf"{_NUMBER}|\D*?{_NUMBER}[\s_]*[\[(]?{_UNIT}[\])]?"
    r"|(?:nm|wl|w|λ|x|r|spec|spectral|spectral_nm)[\s_]?(\d{3,4}(?:\.\d+)?)",
    re.IGNORECASE,
)
_HEADING = re.compile(
    rf"\W*(?:(?:wave|lambda|λ|wellenl|longueur|longitud|lunghezza|golflengte).*"
    rf"|(?:wls?|wvl|wvls|w|bands?|{_UNIT})(?:[\W_]+{_UNIT})?\W*)",
    re.IGNORECASE | re.DOTALL,
)


def wavelength_in(cell: str) -> float | None:
    """The number in a cell that could be a wavelength.

    >>> [wavelength_in(cell) for cell in ("400", "400nm", "SPEC_400", "0,4", "CRI R1")]
    [400.0, 400.0, 400.0, 0.4, None]
    """
    match = _WAVELENGTH.fullmatch(cell) if len(cell) < 60 else None
    if match is None:
        return None
    number = next(group for group in match.groups() if group)
    return float(number.replace(",", "."))


def is_wavelength_heading(cell: str) -> bool:
    return _HEADING.fullmatch(cell) is not None


def unit_of(wavelengths: Floats) -> str | None:
    """The unit in which these numbers are wavelengths that reach into the visible, if any."""
    for unit, factor in _UNITS.items():
        low, high = wavelengths.min() * factor, wavelengths.max() * factor
        if _MEASURABLE[0] <= low < _VISIBLE[1] and _VISIBLE[0] < high <= _MEASURABLE[1]:
            # Near-infrared nanometres must not pass for visible angstroms.
            return unit if unit != "angstroms" or low >= 300 else None
    return None


def is_axis(numbers: Floats) -> bool:
    """Whether numbers are in strict order and could be wavelengths."""
    if len(numbers) < 3 or not np.isfinite(numbers).all():
        return False
    steps = np.diff(numbers)
    return bool((steps > 0).all() or (steps < 0).all()) and unit_of(numbers) is not None


def in_nanometres(wavelengths: Floats, notes: list[str]) -> Floats:
    unit = unit_of(wavelengths) if np.isfinite(wavelengths).all() else None
    if unit is None:
        raise InputError(
            f"The wavelengths run from {wavelengths.min():g} to {wavelengths.max():g}, which is "
            "not visible light in nm or in micrometres."
        )
    if unit == "nm":
        return wavelengths
    notes.append(f"wavelengths converted from {unit} to nm")
    return (wavelengths * _UNITS[unit]).round(6)


def visible(wavelengths: Floats) -> slice:
    """The samples from 400 to 700 nm, where instruments are reliable; all, if there are none."""
    first, end = np.searchsorted(wavelengths, [400, 700.001])
    return slice(first, end) if end > first else slice(None)
