"""Signs in a photograph's values of clipping, a black level left in, or an undeclared curve."""

import numpy as np

from spectralsim._base.colours import angle_between
from spectralsim._base.types import Floats

_SAMPLED_PIXELS = 2**16
# The most stuck pixels that may lie above a plateau.
_MOST_STUCK = 3
# A sensor's saturation can vary by this share from pixel to pixel.
_PLATEAU_WIDTH = 0.01
# Degrees from grey. A camera's own RGB is usually further, and a balanced picture nearer.
_CAST = 8.0


def is_range_top(value: float) -> bool:
    """Whether a value is 1, or the last count of ten bits or more, give or take one.

    >>> [is_range_top(value) for value in (1.0, 4095, 65534, 15305)]
    [True, True, True, False]
    """
    return value == 1 or any(0 <= 2**bits - 1 - value <= 1 for bits in range(10, 17))


def plateaus(rgb: np.ndarray, ceiling: float, is_raw: bool = False) -> Floats:
    """The level below `ceiling` at which each channel is clipped, or infinity if it is not."""
    levels = np.full(3, np.inf)
    column_tops = np.sort(rgb.max(axis=0), axis=0)[::-1].astype(float)
    highest = column_tops[[0, min(_MOST_STUCK, len(column_tops) - 1)]]
    for channel in range(3):
        for top in dict.fromkeys(highest[:, channel].tolist()):
            if highest[1].max() / 4 < top < ceiling and top > 0:
                levels[channel] = min(levels[channel], _plateau(rgb, channel, top, is_raw))
    return levels


def _plateau(rgb: np.ndarray, channel: int, top: float, is_raw: bool) -> float:
    """Where values pile up near `top`, unless a flat bright surface explains it. Else infinity."""
    plane, width = rgb[..., channel], _PLATEAU_WIDTH * top
    bright = rgb[plane > top - 5 * width].astype(float)
    bright = bright[bright[:, channel] <= top]
    values = bright[:, channel]
    if len(values) > 0.9 * plane.size:
        return np.inf
    ties, near = values == top, values > top - width
    if is_range_top(top) and ((bright[ties] == top).sum(axis=1) > 1).any():
        # In a drawn image, 1 is simply white.
        return np.inf if top == 1 and _is_drawn(rgb, channel, top, is_raw) else top
    if ties.sum() >= _ties_beyond_chance(values[~ties], 5 * width, rgb.dtype):
        level, piled = top, bright[ties]
    elif near.sum() >= 12 + (~near).sum():
        level, piled = top - width, bright[near]
    else:
        return np.inf
    if _is_drawn(rgb, channel, level, is_raw):
        return np.inf
    low, high = np.percentile(piled, [2, 98], axis=0)
    # At 8 bits, a palette or compression is enough to flatten one channel.
    others_vary = rgb.itemsize > 1 and (high - low).max() > (1 if level == top else 5) * width
    shared = (np.abs(np.median(piled, axis=0) - top) < width).sum() > 1
    is_blown = shared and _cast(_sample(rgb).mean(axis=0) - piled.sum(axis=0) / plane.size) > _CAST
    return level if others_vary or is_blown else np.inf


def _ties_beyond_chance(below: Floats, span: float, dtype: np.dtype) -> float:
    """How many equal values are too many for chance, given those in the span just below them."""
    counts = np.unique(below, return_counts=True)[1][-8:]
    usual = counts.mean() if len(counts) else 1
    crowding = 0 if dtype.kind == "f" else min(len(below) / span, 1)
    return float(4 * usual + 6 * crowding + 4 * (dtype.itemsize == 1))


def _is_drawn(rgb: np.ndarray, channel: int, level: float, is_raw: bool) -> bool:
    """Whether the rest is flat patches without noise, which no camera gives."""
    rows = rgb[:: len(rgb) // 64 + 1]
    counted = (rows[:, 1:, channel] < level) & rows[:, 1:].any(axis=2)
    same = (rows[:, 1:] == rows[:, :-1]).all(axis=2)
    # Demosaicing blurs the edges of patches, and a raw file has no compression to flatten noise.
    return bool(same[counted].sum() >= (0.25 if is_raw else 0.7) * counted.sum())


def black_level_left(rgb: np.ndarray) -> float | None:
    """The floor under a linear image's values, if it is grey where the scene is not."""
    pixels = _sample(rgb)
    pixels = pixels[pixels.any(axis=1)]
    if len(pixels) < 64:
        return None
    floor, peak = np.percentile(pixels, [0.2, 99.8], axis=0)
    scene = _cast(pixels.mean(axis=0) - floor)
    is_high = floor.min() > max(0.015 * peak.max(), 16 * (rgb.dtype.kind != "f"))
    return float(floor.min()) if is_high and scene > _CAST and _cast(floor) < scene / 4 else None


def looks_encoded(rgb: np.ndarray, full_scale: float) -> bool:
    """Whether 16-bit values are stretched from 8 bits, or brighter than linear ones tend to be."""
    pixels = _sample(rgb)
    pixels = pixels[pixels.any(axis=1) & (pixels < full_scale).all(axis=1)]
    if len(pixels) < 64:
        return False
    if not (pixels % 257).any():
        return True
    is_balanced = _cast(pixels.mean(axis=0)) < _CAST
    return bool(np.median(pixels) / full_scale > (0.25 if is_balanced else 0.35))


def fits_levels(rgb: np.ndarray, black: float, bits: int) -> bool:
    """Whether these could be a sensor's untouched counts, with that black level still in them."""
    if rgb.dtype == np.uint8 or not black < rgb.max() < 2**bits or rgb.max() <= 1:
        return False
    pixels = _sample(rgb)
    pixels = pixels[pixels.any(axis=1)]
    return bool((pixels < black / 2).sum() <= 0.02 * pixels.size)


def _sample(rgb: np.ndarray) -> Floats:
    step = int((rgb.shape[0] * rgb.shape[1] / _SAMPLED_PIXELS) ** 0.5) + 1
    return rgb[::step, ::step].reshape(-1, 3).astype(float)


def _cast(colour: Floats) -> float:
    return float(angle_between(colour, np.ones(3)))
