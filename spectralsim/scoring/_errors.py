"""How far an estimated light is from the true one."""

import numpy as np
from numpy.typing import ArrayLike

from spectralsim._base.colour_science import colour_science
from spectralsim._base.colours import angle_between, peak_scaled
from spectralsim._base.types import Floats


def angular_error(true: ArrayLike, estimate: ArrayLike) -> Floats:
    """The angle in degrees between the lights (Hordley 2006, eq. 17).

    Args:
        true, estimate: lights of shape (..., 3), at any scale.

    >>> round(float(angular_error([1, 0, 0], [1, 1, 0])), 6)
    45.0
    """
    return angle_between(np.asarray(true, float), np.asarray(estimate, float))


def reproduction_error(true: ArrayLike, estimate: ArrayLike) -> Floats:
    """The angle in degrees between grey and a white surface corrected by the estimate.

    Args:
        true, estimate: lights of shape (..., 3), at any scale.
    """
    return angle_between(_corrected_white(true, estimate), np.ones(3))


def cielab_error(true: ArrayLike, estimate: ArrayLike) -> Floats:
    """CIE 1976 colour difference between white and a white surface corrected by the estimate.

    Corrected RGB is taken as linear sRGB at white's luminance, so only the cast counts.

    Args:
        true, estimate: lights of shape (..., 3), at any scale.
    """
    colour = colour_science()
    xyz = colour.sRGB_to_XYZ(_corrected_white(true, estimate), apply_cctf_decoding=False)
    return difference_from_white(xyz / xyz[..., 1:2])


def difference_from_white(xyz: Floats) -> Floats:
    colour = colour_science()
    white = colour.XYZ_to_Lab(colour.sRGB_to_XYZ(np.ones(3)))
    return np.asarray(np.linalg.norm(colour.XYZ_to_Lab(xyz) - white, axis=-1))


def _corrected_white(true: ArrayLike, estimate: ArrayLike) -> Floats:
    # An estimate with an empty channel would correct it without limit.
    divisor = np.maximum(peak_scaled(np.asarray(estimate, float)), 1e-9)
    return peak_scaled(np.asarray(true, float) / divisor)
