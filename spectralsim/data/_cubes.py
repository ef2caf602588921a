"""Hyperspectral reflectance images."""

from dataclasses import dataclass

from spectralsim._base.types import Floats


@dataclass(frozen=True, eq=False)
class Cube:
    """Reflectances of shape (height, width, bands), float32, at ascending `wavelengths` in nm."""

    values: Floats
    wavelengths: Floats
    name: str
    notes: tuple[str, ...] = ()
