"""White LEDs as sums of three bands, balanced to a colour temperature."""

import functools
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats

SECOND_RADIATION_CONSTANT = 1.4388e7  # nm K
# Each band's peak and full width at half height, in nm.
Bands = Sequence[Sequence[float]]
PHOSPHOR: Bands = ((450, 22), (540, 105), (615, 95))
RGB: Bands = ((460, 24), (530, 35), (620, 20))


def white_led(nm: Floats, kelvin: float, bands: Bands = PHOSPHOR) -> Floats:
    """The mixture of the bands that has a black body's chromaticity, peaking at 1."""
    if not 2200 <= kelvin <= 10000:
        raise InputError(f"A white LED is defined from 2200 to 10000 K, not at {kelvin:g}.")
    peaks, widths = np.transpose(bands)[..., None]
    # Ohno's (2005) shape: a Gaussian with a sharper top and longer tails.
    gaussians = np.exp(-(((nm - peaks) / widths) ** 2))
    shapes = (gaussians + 2 * gaussians**5) / 3
    observer = standard_observer(nm)
    shares = np.linalg.solve(observer @ shapes.T, observer @ black_body(nm, kelvin))
    spectrum = np.maximum(shares, 0) @ shapes
    return spectrum / spectrum.max()


def black_body(nm: Floats, kelvin: float | Floats) -> Floats:
    return (560 / nm) ** 5 / np.expm1(SECOND_RADIATION_CONSTANT / (nm * kelvin))


def standard_observer(nm: Floats) -> Floats:
    """(3, samples): the CIE 1931 colour-matching functions."""
    wavelengths, *curves = _observer_table()
    return np.array([np.interp(nm, wavelengths, each, 0, 0) for each in curves])


@functools.cache
def _observer_table() -> Floats:
    # Every study needs it, and importing colour-science for it would add a second or two to each.
    return np.loadtxt(Path(__file__).with_name("cie-1931.csv"), delimiter=",").T
