"""The spatio-spectral model: each DCT coefficient of a patch is a Gaussian three-vector."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge, Le, MinLen

from spectralsim._base.compiled import compiled
from spectralsim._base.errors import InputError
from spectralsim._base.sharing import shared
from spectralsim._base.types import Bools, Count, Floats
from spectralsim.estimators._estimates import Estimates
from spectralsim.estimators._estimator import ImageEstimator
from spectralsim.estimators._learned.subbands import subband_coefficients, subband_scatter
from spectralsim.scenes import Observation, Training

_NEWTON_STEPS = 50


@compiled()
def most_likely_gains(a: Floats, w: Floats, steps: int) -> Floats:
    """Minimise w' A w / 2 - sum(log w) by Newton's method, damped so that w stays positive."""
    w = w.copy()
    for _ in range(steps):
        # In units of w itself, so that very unequal channels do no harm.
        rr, gg, bb = a[0, 0] * w[0] ** 2, a[1, 1] * w[1] ** 2, a[2, 2] * w[2] ** 2
        rg, rb, gb = a[0, 1] * w[0] * w[1], a[0, 2] * w[0] * w[2], a[1, 2] * w[1] * w[2]
        gradient = rr + rg + rb - 1, rg + gg + gb - 1, rb + gb + bb - 1
        # The Hessian adds one to the diagonal. Red is eliminated, and then green.
        to_green, to_blue = rg / (rr + 1), rb / (rr + 1)
        gg, gb, bb = gg + 1 - to_green * rg, gb - to_green * rb, bb + 1 - to_blue * rb
        green, blue = gradient[1] - to_green * gradient[0], gradient[2] - to_blue * gradient[0]
        blue = (blue - gb / gg * green) / (bb - gb * gb / gg)
        green = (green - gb * blue) / gg
        red = gradient[0] / (rr + 1) - to_green * green - to_blue * blue
        decrement = gradient[0] * red + gradient[1] * green + gradient[2] * blue
        for channel, step in enumerate((red, green, blue)):
            w[channel] *= 1 - step / (1 + np.sqrt(max(decrement, 0.0)))
    return w


@shared
def _scatters(observation: Observation, size: int) -> list[Floats]:
    images = zip(observation.images, observation.image_valid, strict=True)
    return [subband_scatter(image, valid, size) for image, valid in images]


@dataclass(kw_only=True, eq=False)
class SpatioSpectral(ImageEstimator):
    """The diagonal map under which the image's patches are most likely.

    Attributes:
        size: a patch's side, in pixels.
        subbands: use only these of the DCT's, numbered from 1 row by row, as in Fig. 6.
        constraint: what fixes the map's scale. The paper's "norm" favours turning a noisy channel
            down, and so is biased where edges are colourful. "determinant" is what the likelihood's
            Jacobian implies, and has no such bias.
        examples: how many images to train on.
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
            for seen in _scatters(observation, self.size):
                scatter = seen / np.outer(training.canonical, training.canonical)
                # Each image counts alike, whatever its exposure and contrast.
                total += scatter / (np.einsum("kcc->", scatter[1:]) or 1)
        if not total[1:].any():
            raise InputError(f"No training image has a clear patch of size {self.size}. Lower it.")
        self.covariances_ = total + 1e-9 * np.einsum("kcc->k", total)[:, None, None] * np.eye(3)
        self._precisions = np.linalg.pinv(self.covariances_, hermitian=True)

    def estimate(self, observation: Observation) -> Estimates:
        lights = [self._most_likely(scatter) for scatter in _scatters(observation, self.size)]
        return Estimates.where_found(np.array(lights))

    def estimate_image(self, image: Floats, valid: Bools) -> Floats:
        return self._most_likely(subband_scatter(image, valid, self.size))

    def _most_likely(self, scatter: Floats) -> Floats:
        used = self.subbands or slice(1, None)
        # Summing eq. 10 over a subband's eigenvectors leaves its inverse covariance.
        a = (self._precisions[used] * scatter[used]).sum(axis=0)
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
