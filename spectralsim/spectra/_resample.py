"""Moving spectra to another wavelength grid.

A spectrum is the straight lines between its samples. Each new sample is that curve's average
under a triangle reaching to the neighbouring new samples. All weights are positive, so nothing
rings, and a narrow line keeps both its energy and its position.
"""

import functools
from typing import Any

import numpy as np

from spectralsim._base.types import Floats


def resample(source: Floats, values: Floats, target: Floats) -> Floats:
    """(spectra, target) from (spectra, source). The end values hold outside the source."""
    if np.array_equal(source, target):
        return values
    return np.ascontiguousarray((_weights(source.tobytes(), target.tobytes()) @ values.T).T)


@functools.lru_cache(maxsize=64)
def _weights(source_bytes: bytes, target_bytes: bytes) -> Any:
    """The sparse (target, source) matrix. A sweep asks for the same few again and again."""
    from scipy import sparse

    source, target = np.frombuffer(source_bytes), np.frombuffer(target_bytes)
    within = source[(source >= target[0]) & (source <= target[-1])]
    if np.isin(within.round(6), target.round(6)).all():
        # The new samples include the old, so they describe the very same curve.
        return _interpolation(source, target)

    padded = np.concatenate([[2 * target[0] - target[1]], target, [2 * target[-1] - target[-2]]])
    knots = np.union1d(padded, source[(source > padded[0]) & (source < padded[-1])])
    widths = np.diff(knots)
    # The exact integral of the product of two curves that are straight between the knots.
    overlap = sparse.diags_array(
        [widths / 6, (np.r_[0, widths] + np.r_[widths, 0]) / 3, widths / 6], offsets=[-1, 0, 1]
    )
    triangles = _interpolation(padded, knots).T.tocsr()[1:-1]
    weights = triangles @ overlap @ _interpolation(source, knots)
    return sparse.diags_array(1 / weights.sum(axis=1)) @ weights


def _interpolation(source: Floats, target: Floats) -> Any:
    """The sparse (target, source) matrix of linear interpolation."""
    from scipy import sparse

    place = np.interp(target, source, np.arange(len(source)))
    left = np.minimum(place.astype(int), len(source) - 2)
    rows = np.arange(len(target))
    return sparse.csr_array(
        (np.r_[left + 1 - place, place - left], (np.r_[rows, rows], np.r_[left, left + 1])),
        shape=(len(target), len(source)),
    )
