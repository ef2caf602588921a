"""The spatio-spectral model: each DCT coefficient of a patch is a Gaussian three-vector."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge, Le, MinLen
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import dct
from scipy.ndimage import minimum_filter

from spectralsim._base.errors import InputError
from spectralsim._base.types import Bools, Count, Floats
from spectralsim.estimators._derivatives import without_rounding
from spectralsim.estimators._estimator import ImageEstimator
from spectralsim.scenes import Observation, Training

_MOST_PATCHES = 20_000
_NEWTON_STEPS = 50


def most_likely_gains(a: Floats, w: Floats, steps: int) -> Floats:
    """Minimise w' A w / 2 - sum(log w) by Newton's method, damped so that w stays positive."""
    for _ in range(steps):
        # In units of w itself, so that very unequal channels do no harm.
        scaled = a * np.outer(w, w)
        gradient = scaled.sum(axis=1) - 1
        step = np.linalg.solve(scaled + np.eye(3), gradient)
        w = w * (1 - step / (1 + np.sqrt(max(gradient @ step, 0))))
    return w


def subband_coefficients(image: Floats, valid: Bools, size: int) -> Floats:
    """(subbands, patches, 3): eq. 4 for the overlapping patches that have no masked pixel.

    Subband `k` has `k // size` half cycles down and `k % size` across. A large image's patches
    are spaced out.
    """
    if min(valid.shape) < size:
        return np.zeros((size**2, 0, 3))
    stride = int(np.ceil(np.sqrt(valid.size / _MOST_PATCHES)))
    clear = minimum_filter(valid, size, origin=-(size // 2))[: 1 - size or None, : 1 - size or None]
    windows = sliding_window_view(image, (size, size), axis=(0, 1))[::stride, ::stride]
    patches = windows[clear[::stride, ::stride]].reshape(-1, size**2).astype(np.float64)
    cosines = dct(np.eye(size), norm="ortho", axis=0)
    return (np.kron(cosines, cosines) @ patches.T).reshape(size**2, -1, 3)


@dataclass(kw_only=True, eq=False)
class SpatioSpectral(ImageEstimator):
    """The diagonal map under which the image's patches of `size` pixels a side are most likely.

    `subbands` restricts the fit to some of the DCT's, numbered from 1 row by row, as in the
    paper's Fig. 6. The model is learned from `examples` images.

    The paper fixes the map's scale by its "norm", which favours turning a noisy channel down, and
    so is biased where edges are colourful. The "determinant" `constraint` is the one that the
    likelihood's Jacobian implies, and has no such bias.
    """

    source = "Chakrabarti 2008, eq. 5 to 10"
    requires = ("training", "image")

    size: Annotated[int, Ge(2), Le(16)] = 8
    subbands: Annotated[list[Count], MinLen(1)] | None = None
    constraint: Literal["norm", "determinant"] = "norm"
    examples: Count = 400

    def __post_init__(self) -> None:
        super().__post_init__()
        if max(self.subbands or [0]) >= self.size**2:
            raise InputError(f"Patches of size {self.size} have subbands 1 to {self.size**2 - 1}.")

    def learn(self, training: Training) -> None:
        total = np.zeros((self.size**2, 3, 3))
        for observation in training.canonical_examples(self.examples):
            for image, valid in zip(observation.images, observation.image_valid, strict=True):
                scatter = self._scatter(image / training.canonical, valid)
                # Each image counts alike, whatever its exposure and contrast.
                total += scatter / (np.einsum("kcc->", scatter[1:]) or 1)
        if not total[1:].any():
            raise InputError(f"No training image has a clear patch of size {self.size}. Lower it.")
        self.covariances_ = total + 1e-9 * np.einsum("kcc->k", total)[:, None, None] * np.eye(3)
        self._precisions = np.linalg.pinv(self.covariances_, hermitian=True)

    def estimate_image(self, image: Floats, valid: Bools) -> Floats:
        used = self.subbands or slice(1, None)
        # Summing eq. 10 over a subband's eigenvectors leaves its inverse covariance.
        a = (self._precisions[used] * self._scatter(image, valid)[used]).sum(axis=0)
        if not np.diag(a).all():
            return np.zeros(3)
        if self.constraint == "determinant":
            return 1 / most_likely_gains(a, np.diag(a) ** -0.5, _NEWTON_STEPS)
        w = np.abs(np.linalg.eigh(a)[1][:, 0])
        return 1 / w if w.all() else np.zeros(3)

    def exhibit(self, observation: Observation) -> dict[str, Floats]:
        image, valid = observation.images[0], observation.image_valid[0]
        coefficients = subband_coefficients(image, valid, self.size)
        return {"covariances": self.covariances_, "coefficients": coefficients.astype(np.float32)}

    def _scatter(self, image: Floats, valid: Bools) -> Floats:
        coefficients = subband_coefficients(image, valid, self.size)
        coefficients[1:] = without_rounding(coefficients[1:], image)
        return coefficients.transpose(0, 2, 1) @ coefficients
