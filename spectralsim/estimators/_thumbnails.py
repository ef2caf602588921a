"""Small copies of images, for the methods whose cost or scale is set for a thumbnail."""

import numpy as np

from spectralsim._base.types import Bools, Floats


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
