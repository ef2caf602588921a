"""Telling transparency from the fourth plane of packed Bayer data."""

from itertools import combinations

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim.data._formats.raster import Raster

_SAMPLED_ROWS = 256


def alpha_of(raster: Raster) -> np.ndarray | None:
    """The fourth channel, if it is transparency. One that may be a colour is refused."""
    if raster.samples.shape[2] < 4:
        return None
    step = len(raster.samples) // _SAMPLED_ROWS + 1
    with np.errstate(all="ignore"):
        pixels = raster.samples[::step, ::step].reshape(-1, 4).astype(float)
        pixels = pixels[np.isfinite(pixels).all(axis=1) & pixels[:, :3].any(axis=1)]
        is_mask = np.isin(pixels[:, 3], (0, 1, 255, raster.full_scale)).sum() >= 0.8 * len(pixels)
        # Libraries declare alpha for any four channels that they are given, so that is no proof.
        if not is_mask and (raster.fourth_channel == "undeclared" or _has_two_greens(pixels)):
            raise InputError(
                "This has four channels, and the fourth is not transparency. If they are the "
                "planes of a Bayer mosaic, such as R, G, G and B, average the greens and save RGB."
            )
    return None if raster.fourth_channel == "unspecified" else raster.samples[..., 3]


def _has_two_greens(pixels: np.ndarray) -> bool:
    """Whether the fourth plane varies, and just two planes are the same but for noise."""
    pairs = list(combinations(pixels.T, 2))
    gaps = np.array([np.abs(first - second).mean() for first, second in pairs])
    first, second = (plane.mean() for plane in pairs[gaps.argmin()])
    stands_out = gaps.min() < np.sort(gaps)[1] / 2
    return bool(np.ptp(pixels[:, 3]) > 0 and stands_out and abs(first - second) < 0.02 * first)
