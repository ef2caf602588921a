"""The colour spaces that files name by number (ITU-T H.273) or by their primaries."""

from collections.abc import Callable, Sequence

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats
from spectralsim.data._tone_curves import CODES, ToneCurve, linearised

UNSPECIFIED = 2
# The x and y of red, green and blue.
SRGB = (0.64, 0.33, 0.30, 0.60, 0.15, 0.06)
ADOBE_RGB = (0.64, 0.33, 0.21, 0.71, 0.15, 0.06)
_SMPTE_C = (0.63, 0.34, 0.31, 0.595, 0.155, 0.07)
_P3 = (0.68, 0.32, 0.265, 0.69, 0.15, 0.06)
_PRIMARIES = {
    1: SRGB,
    4: (0.67, 0.33, 0.21, 0.71, 0.14, 0.08),
    5: (0.64, 0.33, 0.29, 0.60, 0.15, 0.06),
    6: _SMPTE_C,
    7: _SMPTE_C,
    9: (0.708, 0.292, 0.17, 0.797, 0.131, 0.046),
    11: _P3,
    12: _P3,
}
_D65 = np.array([0.3127, 0.3290, 0.3583]) / 0.3290


def _bt709(code: Floats) -> Floats:
    return np.where(code < 0.081, code / 4.5, ((code + 0.099) / 1.099) ** (1 / 0.45))


def _pq(code: Floats) -> Floats:
    """Scaled so that diffuse white, at 203 cd/m2, is 1."""
    root = code ** (32 / 2523)
    ratio = np.maximum(root - 107 / 128, 0) / (2413 / 128 - 2392 / 128 * root)
    return ratio ** (8192 / 1305) * 10000 / 203


def _hlg(code: Floats) -> Floats:
    """Scene light, scaled so that diffuse white, at a code of 0.75, is 1."""
    upper = (np.exp((code - 0.55991073) / 0.17883277) + 0.28466892) / 12
    return np.where(code <= 0.5, code**2 / 3, upper) / 0.26496256


_NAMED_CURVES: dict[int, ToneCurve] = {4: 2.2, 5: 2.8, 8: "linear", 13: "srgb"}
_FORMULAS: dict[int, Callable[[Floats], Floats]] = {16: _pq, 18: _hlg}
_FORMULAS |= dict.fromkeys((1, 6, 11, 14, 15), _bt709)


def curve_of_code(transfer: int, narrow_range_bits: int | None = None) -> ToneCurve | None:
    """In narrow range, black is 16 and white is 235 at 8 bits, and twice that for each bit more."""
    if transfer == UNSPECIFIED and narrow_range_bits is None:
        return None
    if transfer not in _NAMED_CURVES and transfer not in _FORMULAS:
        raise InputError(f"Transfer function {transfer} of H.273 is not read. Convert it to sRGB.")
    if transfer in _NAMED_CURVES and narrow_range_bits is None:
        return _NAMED_CURVES[transfer]
    codes = CODES
    if narrow_range_bits is not None:
        codes = np.clip((CODES * (256 - 2.0 ** (8 - narrow_range_bits)) - 16) / 219, 0, 1)
    if transfer in _FORMULAS:
        return np.tile(_FORMULAS[transfer](codes), (3, 1))
    return np.tile(linearised(codes, _NAMED_CURVES[transfer]), (3, 1))


def matrix_of_code(primaries: int) -> Floats | None:
    if primaries not in (*_PRIMARIES, UNSPECIFIED):
        raise InputError(f"Colour primaries {primaries} of H.273 are not read. Convert it to sRGB.")
    return matrix_of_primaries(_PRIMARIES.get(primaries, SRGB))


def matrix_of_primaries(primaries: Sequence[float]) -> Floats | None:
    """XYZ to RGB, up to each channel's scale. None for sRGB, and for primaries that cannot be."""
    x, y = np.reshape(primaries, (3, 2)).T
    columns = np.array([x, y, 1 - x - y])
    if np.allclose(primaries, SRGB, atol=0.002) or not abs(np.linalg.det(columns)) > 1e-3:
        return None
    return np.linalg.inv(columns)


def srgb_to_xyz() -> Floats:
    x, y = np.reshape(SRGB, (3, 2)).T
    columns = np.array([x, y, 1 - x - y])
    return columns * np.linalg.solve(columns, _D65)


def balanced_to_srgb(colour_matrix: Floats) -> Floats | None:
    """From white-balanced RGB to linear sRGB, given XYZ to that RGB. None if it is degenerate."""
    from_srgb = colour_matrix @ srgb_to_xyz()
    white = from_srgb.sum(axis=1, keepdims=True)
    if not (white > 0).all() or not np.linalg.cond(from_srgb / white) < 1e3:
        return None
    return np.linalg.inv(from_srgb / white)
