"""The likelihood of a scene's RGB under every candidate light, at three exposures."""

from dataclasses import dataclass

import numpy as np

from spectralsim._base.compiled import compiled, subroutine
from spectralsim._base.types import Floats, Ints
from spectralsim.estimators._spectral.colours import (
    DEGREES_OF_FREEDOM,
    FAST,
    MAX_DISTANCE,
    Noise,
    inverse_cholesky,
    projected,
)
from spectralsim.estimators._spectral.prior import Prior
from spectralsim.estimators._spectral.samples import Samples

# The samples that are worked on together.
_BLOCK = 256


@dataclass(frozen=True)
class ModelError:
    """How far real surfaces stray from a component of the prior, in standard deviations.

    Attributes:
        brightness: a share of its mean, alike in all channels.
        tint: a share of its mean, in each channel separately.
        floor: a share of white, in each channel separately. It acts as noise that is always there.
    """

    brightness: float = 0.0
    tint: float = 0.0
    floor: float = 0.0


def density_table(prior: Prior, weights: Floats, error: ModelError, noise: Noise) -> Floats:
    """(lights, components, 10): quadratics in RGB, whose -8th powers add up to the density.

    The coefficients are those of rr, rg, rb, gg, gb, bb, r, g, b and 1.
    """
    means, covariances = projected(prior, weights, noise)
    whites = weights @ prior.basis.sum(axis=1)
    covariances += error.brightness**2 * means[..., None] * means[..., None, :]
    apart = (error.tint * means) ** 2 + (error.floor * whites[:, None]) ** 2
    covariances[..., range(3), range(3)] += apart
    whitening = inverse_cholesky(covariances)
    peaks = prior.shares * np.einsum("kcii->kci", whitening).prod(axis=2)
    precisions = whitening.swapaxes(2, 3) @ whitening / DEGREES_OF_FREEDOM
    linear = np.einsum("kcij,kcj->kci", precisions, means)
    squares = (precisions * (2 - np.eye(3)))[:, :, *np.triu_indices(3)]
    terms = np.dstack([squares, -2 * linear, 1 + (linear * means).sum(axis=2)])
    return (terms * peaks[..., None] ** (-1 / 8)).astype(np.float32, "C")


def log_likelihood(table: Floats, samples: Samples, log_gains: Floats) -> Floats:
    """(scenes, 3, lights), as is `log_gains`: each scene's density if those gains restore it."""
    gains = np.exp(log_gains.T.astype(np.float32, "C"))
    scenes = np.repeat(np.arange(len(samples.counts)), samples.counts)
    found = _log_densities(table, samples.colours.astype(np.float32, "C"), scenes, gains)
    # A gain stretches all three channels of every sample.
    return found.T + 3 * samples.counts[:, None, None] * log_gains


@compiled(fastmath=FAST)
def _log_densities(table: Floats, colours: Floats, scenes: Ints, gains: Floats) -> Floats:
    """(lights, 3, scenes), as is `gains`. `scenes` is the scene of each sample."""
    result, flat = np.zeros(gains.shape), np.zeros(9 * _BLOCK, np.float32)
    block = flat.reshape(3, 3, _BLOCK)
    for start in range(0, len(scenes), _BLOCK):
        own = scenes[start : start + _BLOCK]
        block[0, :, : len(own)] = colours[:, start : start + _BLOCK]
        for light in range(len(table)):
            for exposure in range(3):
                for row in range(len(own)):
                    block[1, exposure, row] = gains[light, exposure, own[row]]
            flat[6 * _BLOCK :] = 0
            _add_components(table[light], flat)
            for exposure in range(3):
                _add_logarithms(block[2, exposure], own, result[light, exposure])
    return result


@subroutine(fastmath=FAST)
def _add_components(terms: Floats, block: Floats) -> None:
    """`block` has nine rows, end to end: RGB, three gains, and the density at each gain.

    The compiler uses vector instructions only if it can see that the rows do not overlap.
    """
    for component in range(len(terms)):
        rr, rg, rb, gg, gb, bb, r1, g1, b1, constant = terms[component]
        for row in range(_BLOCK):
            r, g, b = block[row], block[_BLOCK + row], block[2 * _BLOCK + row]
            # The distance is also a quadratic in the gain, so the exposures share most of the work.
            square = r * (rr * r + rg * g + rb * b) + g * (gg * g + gb * b) + bb * b * b
            linear = r1 * r + g1 * g + b1 * b
            for exposure in range(3):
                gain = block[(3 + exposure) * _BLOCK + row]
                distance = (square * gain + linear) * gain + constant
                near = np.float32(1) / min(distance, np.float32(MAX_DISTANCE))
                near *= near
                near *= near
                block[(6 + exposure) * _BLOCK + row] += near * near


@subroutine(fastmath=FAST)
def _add_logarithms(densities: Floats, scenes: Ints, totals: Floats) -> None:
    """A scene's densities share one logarithm, unless their product nears a float's limits."""
    product = 1.0
    for row in range(len(scenes)):
        product *= densities[row]
        is_last = row + 1 == len(scenes) or scenes[row + 1] != scenes[row]
        if is_last or not 1e-200 < product < 1e200:
            totals[scenes[row]] += np.log(product)
            product = 1.0
