"""Filtering images. Derivatives follow the conventions of van de Weijer's grey-edge code."""

import functools
import math
from typing import Annotated, cast

import numpy as np
from annotated_types import Ge, Le

from spectralsim._base.types import Bools, Floats

Sigma = Annotated[float, Ge(0), Le(200)]

#: Derivatives below this share of an image's peak are only its rounding errors.
FLAT = 1e-6
# Narrower Gaussians cannot be sampled; their limit is the central difference.
_NARROWEST = 0.2
_DIFFERENCES = ([0.0, 1.0, 0.0], [-0.5, 0.0, 0.5], [1.0, -2.0, 1.0])


@functools.cache
def _kernel(sigma: float, order: int) -> Floats:
    """Cut at 3 sigma, and scaled to give 1 on a constant, on x, or on x^2 / 2."""
    if sigma < _NARROWEST:
        return np.array(_DIFFERENCES[order])
    reach = _reach(sigma)
    x = np.arange(-reach, reach + 1.0)
    kernel = np.exp(-0.5 * (x / sigma) ** 2) * (1.0, x, x**2 - sigma**2)[order]
    if order == 2:
        kernel -= kernel.mean()
    return kernel / (kernel @ x**order / math.factorial(order))


def _reach(sigma: float) -> int:
    return max(1, int(3 * sigma + 0.5))


def derivative(image: Floats, sigma: float, x: int = 0, y: int = 0) -> Floats:
    """(height, width[, 3]) smoothed, and differentiated `x` times across and `y` times down."""
    import cv2

    if sigma == x == y == 0:
        return image
    across, down = _kernel(sigma, x), _kernel(sigma, y)
    return cast(Floats, cv2.sepFilter2D(image, -1, across, down, borderType=cv2.BORDER_REPLICATE))


def eroded(valid: Bools, reach: int) -> Bools:
    """The pixels that have no masked pixel within `reach` rows and columns."""
    import cv2

    if valid.all():
        return valid.copy()
    return cv2.erode(valid.view(np.uint8), np.ones((2 * reach + 1,) * 2, np.uint8)) > 0


def interior(valid: Bools, sigma: float, order: int) -> Bools:
    """Where a derivative touches no masked pixel and is inside a frame of sigma + 1 pixels."""
    inner = eroded(valid, _reach(sigma) if sigma or order else 0)
    frame = int(sigma + 1)
    inner[:frame] = inner[-frame:] = inner[:, :frame] = inner[:, -frame:] = False
    return inner


def without_rounding(derivatives: Floats, image: Floats) -> Floats:
    """Zero, if the derivatives are nothing but the rounding errors of a uniform image."""
    is_flat = np.abs(derivatives).max(initial=0) <= FLAT * np.abs(image).max()
    return np.zeros_like(derivatives) if is_flat else derivatives


def pixels(image: Floats, chosen: Bools) -> Floats:
    """`image[chosen]` as (pixels, channels), several times as fast as indexing."""
    if image.ndim == 2:
        return image[chosen][:, None]
    return image.reshape(chosen.size, -1).compress(chosen.ravel(), axis=0)


def window_sums(values: Floats, side: int) -> Floats:
    """The sum over the square about each pixel. Beyond the border there is nothing."""
    import cv2

    sums = cv2.boxFilter(values, -1, (side, side), normalize=False, borderType=cv2.BORDER_CONSTANT)
    return np.asarray(sums)


def thumbnail(image: Floats, valid: Bools, longest: int) -> tuple[Floats, Bools]:
    """Means of the valid pixels, at most `longest` a side. A mostly masked pixel is masked."""
    import cv2

    shrink = longest / max(valid.shape)
    if shrink >= 1:
        return image, valid
    height, width = (max(1, round(side * shrink)) for side in valid.shape)
    sums, shares = (
        cv2.resize(each, (width, height), interpolation=cv2.INTER_AREA)
        for each in (image, valid.astype(np.float32))
    )
    kept = shares > 0.5
    return sums / np.where(kept, shares, np.inf)[..., None].astype(image.dtype), kept
