"""The model, a filter for each histogram and a bias, and its training in the Fourier domain.

`transforms` are those of scenes' histograms, (scenes, 2, bins, bins // 2 + 1), and `weights`
those of the two filters and the bias.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from spectralsim._base.types import Floats
from spectralsim.estimators._learned.fourier.torus import BINS
from spectralsim.estimators._learned.fourier.von_mises import VonMises, wrapped

Transforms = NDArray[np.complexfloating[Any, Any]]
# From probabilities and true places to the summed loss and its gradient in the scores.
Loss = Callable[[Floats, Floats], tuple[float, Floats]]

# The penalty on the weights' size, as a share of that on their variation.
_DECAY = 3e-3
# Scores are cut this far below the best, since subnormal numbers are very slow.
_LOWEST_SCORE = -50.0
# Scenes taken at a time, so that their arrays stay in the processor's cache.
_BLOCK = 32


def probabilities(transforms: Transforms, weights: Transforms) -> Floats:
    """(scenes, bins, bins): the softmax of the filtered histograms plus the bias."""
    scores = fft.irfft2(transforms[:, 0] * weights[0] + transforms[:, 1] * weights[1] + weights[2])
    scores -= scores.max(axis=(1, 2), keepdims=True)
    odds = np.exp(np.maximum(scores, _LOWEST_SCORE, out=scores), out=scores)
    odds /= odds.sum(axis=(1, 2), keepdims=True)
    return odds


def cross_entropy(predicted: Floats, truths: Floats) -> tuple[float, Floats]:
    """A convex loss, whose target is each true place shared among the four bins around it."""
    shares = np.maximum(1 - np.abs(wrapped(np.arange(BINS) - truths[..., None], BINS)), 0)
    rows, columns = shares.astype(np.float32).swapaxes(0, 1)
    wanted = rows[:, :, None] * columns[:, None]
    return -float(np.vdot(wanted, np.log(predicted))), predicted - wanted


def von_mises_loss(predicted: Floats, truths: Floats) -> tuple[float, Floats]:
    """How unlikely the true places are under the fitted distributions, which give the estimates."""
    losses, gradient = VonMises.of(predicted).negative_log_likelihood(truths)
    gradient -= np.einsum("sij,sij->s", gradient, predicted)[:, None, None]
    gradient *= predicted
    return float(losses.sum()), gradient


# Each loss with its number of L-BFGS steps. The convex one gives the other a good start.
_STAGES: tuple[tuple[Loss, int], ...] = ((cross_entropy, 15), (von_mises_loss, 30))


def trained(transforms: Transforms, truths: Floats, filters: float, bias: float) -> Transforms:
    """The weights of least loss, with penalties of `filters` and `bias` on squared variation."""
    from scipy.optimize import minimize

    variation = np.sin(np.pi * np.arange(BINS) / BINS) ** 2 / 2
    penalty = variation[:, None] + variation[: BINS // 2 + 1] + _DECAY
    # In these units the penalty is a plain sum of squares, which preconditions the search.
    units = (np.multiply.outer([filters, filters, bias], penalty) ** -0.5).astype(np.float32)

    def weights_of(latent: Floats) -> Transforms:
        return fft.rfft2(latent.reshape(3, BINS, BINS).astype(np.float32)) * units

    def objective(latent: Floats, loss: Loss) -> tuple[float, Floats]:
        weights, total = weights_of(latent), float(latent @ latent) / 2
        gradient = np.zeros_like(weights)
        for start in range(0, len(truths), _BLOCK):
            block = slice(start, start + _BLOCK)
            value, by_score = loss(probabilities(transforms[block], weights), truths[block])
            by_frequency = fft.rfft2(by_score)
            gradient[:2] += (transforms[block].conj() * by_frequency[:, None]).sum(axis=0)
            gradient[2] += by_frequency.sum(axis=0)
            total += value
        return total, fft.irfft2(gradient * units).ravel() + latent

    latent = np.zeros(3 * BINS**2)
    for loss, steps in _STAGES:
        options = {"maxiter": steps, "maxfun": 2 * steps, "maxcor": 15}
        latent = minimize(objective, latent, (loss,), "L-BFGS-B", jac=True, options=options).x
    return weights_of(latent)
