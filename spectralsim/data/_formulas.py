"""Filters, lights and sensors that a formula defines, written as "mired:+30" or "daylight:6500"."""

import re
from collections.abc import Callable

import numpy as np

from spectralsim._base.colour_science import colour_science
from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats
from spectralsim.data._leds import RGB, SECOND_RADIATION_CONSTANT, black_body, white_led
from spectralsim.spectra import Kind, Spectra

_NM = np.arange(300.0, 1101)
# A logistic edge of this scale rises from 10% to 90% in about 20 nm, as dyed glass does.
_EDGE_NM = 4.5


def _mired(shift: float) -> Floats:
    """Shifts a black body by `shift` mired under Wien's law; clear at the end it favours."""
    clear = 780 if shift >= 0 else 380
    exponent = -SECOND_RADIATION_CONSTANT * shift * 1e-6 * (1 / _NM - 1 / clear)
    return np.exp(np.minimum(exponent, 0))


def _long_pass(edge: float) -> Floats:
    if not _NM[0] <= edge <= _NM[-1]:
        raise InputError(f"{edge:g} is not a wavelength in nm between 300 and 1100.")
    return 0.5 + 0.5 * np.tanh((_NM - edge) / (2 * _EDGE_NM))


def _band_pass(first: float, last: float) -> Floats:
    if first >= last:
        raise InputError(f"A band must run upwards, not from {first:g} to {last:g} nm.")
    return _long_pass(first) * (1 - _long_pass(last))


def _neutral(transmittance: float) -> Floats:
    if not 0 < transmittance <= 1:
        raise InputError(f"A transmittance lies between 0 and 1, so {transmittance:g} cannot be.")
    return np.full(len(_NM), transmittance)


def _black_body(kelvin: float) -> Floats:
    if not 500 <= kelvin <= 1e6:
        raise InputError(f"{kelvin:g} is not a temperature between 500 and 1,000,000 K.")
    return black_body(_NM, kelvin)


def daylight(kelvin: float) -> Floats:
    if not 4000 <= kelvin <= 25000:
        raise InputError(f"CIE daylight is defined from 4000 to 25000 K, not at {kelvin:g}.")
    colour = colour_science()
    spectrum = colour.sd_CIE_illuminant_D_series(colour.temperature.CCT_to_xy_CIE_D(kelvin))
    return np.interp(_NM, spectrum.wavelengths, spectrum.values)


def _bands(count: float) -> Floats:
    """Gaussian channels that tile 400 to 700 nm and cross at half height."""
    if not (count.is_integer() and 1 <= count <= 32):
        raise InputError(f"A sensor of bands has 1 to 32 of them, not {count:g}.")
    width = 300 / count
    centres = 400 + width * (np.arange(count)[:, None] + 0.5)
    return 0.5 ** ((2 * (_NM - centres) / width) ** 2)


# Each formula's kind, function and an example of its numbers.
FORMULAS: dict[str, tuple[Kind, Callable[..., Floats], str]] = {
    "mired": ("filter", _mired, "+30"),
    "long-pass": ("filter", _long_pass, "520"),
    "short-pass": ("filter", lambda edge: 1 - _long_pass(edge), "600"),
    "band-pass": ("filter", _band_pass, "480-620"),
    "notch": ("filter", lambda first, last: 1 - _band_pass(first, last), "560-600"),
    "neutral": ("filter", _neutral, "0.5"),
    "blackbody": ("light", _black_body, "3200"),
    "daylight": ("light", daylight, "6500"),
    "led": ("light", lambda kelvin: white_led(_NM, kelvin), "3000"),
    "rgb-led": ("light", lambda kelvin: white_led(_NM, kelvin, RGB), "4000"),
    "clear": ("sensor", _band_pass, "400-700"),
    "bands": ("sensor", _bands, "8"),
}


def is_formula(text: str) -> bool:
    return ":" in text and text.partition(":")[0] in FORMULAS


def from_formula(text: str) -> Spectra:
    """The spectrum that `text` describes.

    >>> float(from_formula("long-pass:520").resampled([519, 520, 521]).values[0, 1].round(3))
    0.5
    """
    name, _, argument = text.partition(":")
    kind, formula, example = FORMULAS[name]
    number = r"\s*([-+]?\d+\.?\d*|\.\d+)\s*"
    match = re.fullmatch(f"{number}-{number}" if "-" in example else number, argument)
    if match is None:
        raise InputError(f'Cannot read {text!r}. Write it like "{name}:{example}".')
    values = np.atleast_2d(formula(*map(float, match.groups())))
    return Spectra(_NM, values, kind, (text,) if len(values) == 1 else (), text)
