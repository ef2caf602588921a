"""Lights' colour temperatures, without the second or two that importing colour-science takes."""

import numpy as np

from spectralsim._base.types import Floats
from spectralsim.data.internal import black_body, standard_observer
from spectralsim.spectra import Spectra

_NM = np.arange(380.0, 781, 2)
_MIREDS = np.arange(10, 1000, 0.5)


def colour_temperatures(lights: Spectra) -> Floats:
    """Each light's nearest black body in the CIE 1960 plane, in kelvin, to half a mired."""
    locus = _uv(black_body(_NM, 1e6 / _MIREDS[:, None]))
    (u, v), own = locus.T.copy(), _uv(lights.resampled(_NM).values)
    nearest = [((u - x) ** 2 + (v - y) ** 2).argmin() for x, y in own]
    return (1e6 / _MIREDS[nearest]).round(-1)


def _uv(spectra: Floats) -> Floats:
    x, y, z = standard_observer(_NM) @ spectra.T
    return np.column_stack([4 * x, 6 * y]) / np.maximum(x + 15 * y + 3 * z, 1e-300)[:, None]
