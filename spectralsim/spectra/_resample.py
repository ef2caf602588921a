"""Moving spectra to another wavelength grid."""

import numpy as np

from spectralsim._base.types import Floats


def resample(source: Floats, values: Floats, target: Floats, kind: str) -> Floats:
    outside = 0.0 if kind == "camera" else None
    return np.array([np.interp(target, source, row, outside, outside) for row in values])
