"""The prior on reflectance as a camera sees it: a mixture of RGB densities for each light.

A component N(m, C) seen through the weights W has mean W m and covariance W C W' plus noise. Its
density is taken as Student's t with 13 degrees of freedom, which tolerates outliers and needs
no exponential: the power is -(13 + 3) / 2 = -8.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from spectralsim._base.compiled import compiled
from spectralsim._base.types import Floats
from spectralsim.estimators._spectral.prior import Prior
from spectralsim.estimators._spectral.samples import BRIGHTEST

DEGREES_OF_FREEDOM = 13.0
# A floor on the noise, which covers the error of the truncated basis.
_MIN_NOISE = 5e-4
# Squared distances are capped, so that single precision cannot underflow and one outlier cannot
# decide a scene.
MAX_DISTANCE = 1e3
FAST = {"contract", "reassoc", "arcp", "nnan", "ninf", "nsz"}


class Noise(NamedTuple):
    """A response `v` has the variance `read**2 + shot**2 * v`."""

    read: Any
    shot: Any

    def scaled(self, gain: float) -> "Noise":
        """The noise of the responses after they are multiplied by `gain`."""
        return Noise(*(np.minimum(n, BRIGHTEST) for n in (self.read * gain, self.shot * gain**0.5)))

    def variance(self, responses: Floats) -> Floats:
        return self.read**2 + _MIN_NOISE**2 + self.shot**2 * np.maximum(responses, 0)


@dataclass(frozen=True, eq=False)
class Components:
    """Every component under every light, at one level of noise.

    `terms` is (lights, components, 10): a triangular whitening, its offset, and the peak density.
    """

    terms: Floats

    @classmethod
    def of(cls, prior: Prior, weights: Floats, noise: Noise) -> "Components":
        """`weights` is (lights, 3, terms): the response to each term of the prior's basis."""
        means, whitening = whitened(prior, weights, noise)
        peaks = prior.shares * np.einsum("kcii->kci", whitening).prod(axis=2)
        scaled = whitening / np.sqrt(DEGREES_OF_FREEDOM)
        offsets = -np.einsum("kcij,kcj->kci", scaled, means)
        terms = np.dstack([scaled[:, :, *np.tril_indices(3)], offsets, peaks])
        return cls(np.ascontiguousarray(terms, np.float32))

    def memberships(self, light: int, colours: Floats) -> Floats:
        """(components, samples): how likely each of (3, samples) is to be from each component."""
        densities = _densities(self.terms[light], colours.astype(np.float32, "C"))
        densities /= densities.sum(axis=0)
        return densities


def projected_covariances(prior: Prior, weights: Floats) -> Floats:
    """(lights, channels, channels, components): W C W', as a few large products."""
    lights, channels, terms = weights.shape
    flat = prior.covariances.reshape(-1, terms**2).astype(weights.dtype)
    result = np.empty((lights, channels, channels, len(flat)), weights.dtype)
    for row in range(channels):
        pairs = weights[:, row, None, :, None] * weights[:, row:, None, :]
        upper = (pairs.reshape(-1, terms**2) @ flat.T).reshape(lights, -1, len(flat))
        result[:, row, row:] = result[:, row:, row] = upper
    return result


def projected(prior: Prior, weights: Floats, noise: Noise) -> tuple[Floats, Floats]:
    """Each (light, component)'s mean RGB, and its covariance with the noise."""
    means = (weights @ prior.means.T).transpose(0, 2, 1)
    covariances = projected_covariances(prior, weights).transpose(0, 3, 1, 2).copy()
    covariances[..., range(3), range(3)] += noise.variance(means)
    return means, covariances


def whitened(prior: Prior, weights: Floats, noise: Noise) -> tuple[Floats, Floats]:
    """The same means, and the inverse Cholesky factors of the covariances."""
    means, covariances = projected(prior, weights, noise)
    return means, inverse_cholesky(covariances)


@compiled()
def inverse_cholesky(covariances: Floats) -> Floats:
    result = np.zeros_like(covariances)
    for light in range(covariances.shape[0]):
        for component in range(covariances.shape[1]):
            c, w = covariances[light, component], result[light, component]
            w[0, 0] = c[0, 0] ** -0.5
            l10, l20 = c[1, 0] * w[0, 0], c[2, 0] * w[0, 0]
            w[1, 1] = (c[1, 1] - l10**2) ** -0.5
            l21 = (c[2, 1] - l20 * l10) * w[1, 1]
            w[2, 2] = (c[2, 2] - l20**2 - l21**2) ** -0.5
            w[1, 0] = -l10 * w[0, 0] * w[1, 1]
            w[2, 1] = -l21 * w[1, 1] * w[2, 2]
            w[2, 0] = -(l20 * w[0, 0] + l21 * w[1, 0]) * w[2, 2]
    return result


@compiled(fastmath=FAST)
def _densities(terms: Floats, colours: Floats) -> Floats:
    result = np.empty((len(terms), colours.shape[1]), np.float32)
    for component in range(len(terms)):
        xr, yr, yg, zr, zg, zb, x0, y0, z0, peak = terms[component]
        for sample in range(colours.shape[1]):
            r, g, b = colours[0, sample], colours[1, sample], colours[2, sample]
            x, y, z = xr * r + x0, yr * r + yg * g + y0, zr * r + zg * g + zb * b + z0
            distance = np.float32(1) + x * x + y * y + z * z
            near = np.float32(1) / min(distance, np.float32(MAX_DISTANCE))
            near *= near
            near *= near
            result[component, sample] = peak * near * near
    return result
