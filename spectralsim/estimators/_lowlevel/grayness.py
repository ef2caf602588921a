"""The grayness index: where a surface is grey, shading and highlights leave its chroma alone."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge, Le

from spectralsim._base.colours import largest_channel
from spectralsim._base.errors import InputError
from spectralsim._base.types import Bools, Floats, Fraction, NonNegative, Share
from spectralsim.estimators._derivatives import eroded, window_sums
from spectralsim.estimators._estimator import ImageEstimator
from spectralsim.estimators._lowlevel.grey_edge import magnitude
from spectralsim.estimators._samples import brightness, highest

_SIGMA = 0.5
_LEAST_WINDOW, _FULL_WINDOW, _SIDE_PER_WINDOW_PIXEL = 3, 7, 64


@dataclass(kw_only=True, eq=False)
class GraynessIndex(ImageEstimator):
    """The mean of the pixels whose chromaticity changes least where their colour does.

    The index is the size of the gradients of log r and log b. It needs neighbouring pixels of one
    surface, so it has no meaning for surface sets.

    Attributes:
        share: how many of the pixels are averaged.
        window: the image, and then the index, are averaged over squares of this odd side. "auto"
            is the authors' 7, falling to 3 for thumbnails.
        contrast: a pixel counts only if some channel's gradient is above this share of the peak.
        dark: and only if its channels sum to more than this share of the peak.
    """

    source = "Qian et al. 2019; follows their code"

    share: Share = 0.001
    window: Literal["auto"] | Annotated[int, Ge(1), Le(99)] = "auto"
    # The authors' threshold of 1e-4 is on a filter whose gain is 0.44.
    contrast: NonNegative = 2.3e-4
    dark: Fraction = 0.0315

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.window != "auto" and self.window % 2 == 0:
            raise InputError(f"window = {self.window} has no middle pixel. Make it odd.")

    def estimate_image(self, image: Floats, valid: Bools) -> Floats:
        image = np.maximum(image, 0) / image.max()
        auto = min(_FULL_WINDOW, max(_LEAST_WINDOW, max(valid.shape) // _SIDE_PER_WINDOW_PIXEL | 1))
        window = auto if self.window == "auto" else self.window
        present = np.maximum(window_sums(valid.astype(np.float32), window), 1)
        smooth = window_sums(image, window) / present[..., None]
        usable = (
            eroded(valid & (largest_channel(-smooth) < 0), 1)
            & (brightness(image) > self.dark)
            & (largest_channel(magnitude(smooth, 1, _SIGMA)) > self.contrast)
        )
        if not usable.any():
            return np.zeros(3)
        smooth = np.maximum(smooth, 1e-9)
        logs = np.log(smooth[..., ::2] / brightness(smooth)[..., None])
        index = np.linalg.norm(magnitude(logs, 1, _SIGMA), axis=2)
        # Pixels that do not count take the worst index, which also handicaps their neighbours.
        index[~usable] = index[usable].max()
        index = window_sums(index, window) / window_sums(np.ones_like(index), window)
        share = min(1.0, self.share * valid.size / usable.sum())
        greyest = highest(-index.reshape(1, -1), usable.reshape(1, -1), share)[0]
        return image.reshape(-1, 3)[greyest].sum(axis=0, dtype=np.float64)
