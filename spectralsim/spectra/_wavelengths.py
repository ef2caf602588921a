"""Recognising wavelengths, in headings and by their values."""

import re
from typing import Literal

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats
from spectralsim.spectra._ordering import is_in_order

WavelengthUnit = Literal["nm", "micrometres", "angstroms", "metres", "wavenumbers", "eV", "THz"]

# Nanometres in each unit. Only one of them puts a file's wavelengths in the visible.
_UNITS = {"nm": 1.0, "micrometres": 1e3, "metres": 1e9, "angstroms": 0.1}
# Dividing each constant by a value in its unit gives the wavelength in nm.
RECIPROCAL = {"wavenumbers": 1e7, "eV": 1239.841984, "THz": 299792.458}
_UNIT_WORDS = {
    "nm": r"(?<![a-z])nm\b|nanomet",
    "wavenumbers": r"wave[ _]?num|wellenzahl|cm\W{0,3}1|cm⁻¹|1/cm",
    "eV": r"(?<![a-z])ev\b",
    "THz": r"(?<![a-z])thz\b",
    "micrometres": r"(?<![a-z])[µμu]m\b|micro(?:n|met)",
    "angstroms": r"(?<![a-z])å(?![a-z])|[aå]ngstr|[\[(_]aa?(?:[\])]|$)",
}
_VISIBLE = (380.0, 780.0)
_MEASURABLE = (100.0, 30_000.0)

_NUMBER = r"(\d*[.,]?\d+(?:e[-+]?\d+)?)\.?"
_UNIT = r"(?:nm|[µμu]m)"
_WAVELENGTH = re.compile(
    rf"{_NUMBER}|\D*?{_NUMBER}[\s_]*[\[(]?{_UNIT}[\])]?(?:\s?\([^)]*/[^)]*\))?"
    r"|(?:nm|wl|w|λ|x|r|spec|spectral|spectral_nm)[\s_]?(\d{3,4}(?:\.\d+)?)",
    re.IGNORECASE,
)
_HEADING = re.compile(
    rf"\W*(?:(?:wave|lambda|λ|wellenl|longueur|longitud|lunghezza|golflengte|波长|波長).*"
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


def unit_named(heading: str) -> str | None:
    """The unit of wavelength, or of its reciprocal, that a heading names.

    >>> [unit_named(heading) for heading in ("wl_um", "Wavelength (cm-1)", "Wavelength")]
    ['micrometres', 'wavenumbers', None]
    """
    text = heading[:80].lower()
    return next((unit for unit, words in _UNIT_WORDS.items() if re.search(words, text)), None)


def unit_of(wavelengths: Floats, stated: str | None = None) -> str | None:
    """The unit in which these numbers are wavelengths that reach into the visible, if any."""
    if stated is not None:
        nm = _converted(wavelengths, stated)
        if 0 < nm.min() < _VISIBLE[1] and _VISIBLE[0] < nm.max() < 1e7:
            return stated
    if stated in RECIPROCAL:
        return None
    for unit, factor in _UNITS.items():
        low, high = float(wavelengths.min()) * factor, float(wavelengths.max()) * factor
        if _MEASURABLE[0] <= low < _VISIBLE[1] and _VISIBLE[0] < high <= _MEASURABLE[1]:
            # Infrared nanometres must not pass for visible angstroms.
            is_likely = stated is None and (low >= 300 or (low >= 180 and 700 <= high <= 1100))
            return unit if unit != "angstroms" or is_likely else None
    return None


def is_axis(numbers: Floats) -> bool:
    """Whether numbers are in strict order and could be wavelengths."""
    return is_in_order(numbers) and unit_of(numbers) is not None


def in_nanometres(
    wavelengths: Floats, notes: list[str], stated: str | None = None, insist: bool = False
) -> Floats:
    """The `stated` unit is overruled if the numbers cannot be in it, unless `insist` is set."""
    unit = unit_of(wavelengths, stated) if np.isfinite(wavelengths).all() else None
    if unit is None or (insist and unit != stated):
        raise not_visible(wavelengths, stated)
    if stated not in (None, unit):
        notes.append(f"the wavelengths are headed as {stated}, but can only be {unit}")
    if unit != "nm":
        notes.append(f"wavelengths converted from {unit} to nm")
    return _converted(wavelengths, unit)


def not_visible(wavelengths: Floats, stated: str | None) -> InputError:
    span = f"{wavelengths.min():g} to {wavelengths.max():g}"
    if stated is None:
        return InputError(
            f"The wavelengths run from {span}, which is not visible light in nm or in "
            "micrometres. If they are in another unit, set wavelength_unit."
        )
    nm = _converted(wavelengths, stated)
    band = "infrared" if nm.min() >= _VISIBLE[1] else "not visible light"
    in_nm = "" if stated == "nm" else f" ({nm.min():.0f} to {nm.max():.0f} nm)"
    what, unit = (stated, "per cm") if stated == "wavenumbers" else ("wavelengths", stated)
    return InputError(
        f"The {what} run from {span} {unit}, which is {band}{in_nm}. "
        "Use a measurement of the visible range."
    )


def _converted(wavelengths: Floats, unit: str) -> Floats:
    if unit == "nm":
        return wavelengths
    with np.errstate(all="ignore"):
        nm = RECIPROCAL[unit] / wavelengths if unit in RECIPROCAL else wavelengths * _UNITS[unit]
        return nm.round(6)


def visible(wavelengths: Floats) -> slice:
    """The samples from 400 to 700 nm, where instruments are reliable; all, if there are none."""
    first, end = np.searchsorted(wavelengths, [400, 700.001])
    return slice(first, end) if end > first else slice(None)
