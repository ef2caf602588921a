"""Integrating over an unknown exposure."""

from collections.abc import Callable, Iterator

import numpy as np

from spectralsim._base.types import Floats, Ints
from spectralsim.estimators._spectral.colours import RgbLikelihood
from spectralsim.estimators._spectral.samples import Samples

# How bright a scene's brightest value may truly be: uniform in its logarithm, in this many cells.
_DIMMEST, _BRIGHTEST, _CELLS = 0.03, 1.3, 12
# Many surfaces fix the exposure to a few percent, so the likeliest cells are cut in three.
_ROUNDS, _CUT = 4, 2


def by_level(gains: Floats) -> Iterator[tuple[float, Ints]]:
    """Gains to the nearest stop, and which have each. They share the tables for their noise."""
    stops = np.round(np.log2(gains))
    for stop in np.unique(stops):
        yield 2.0**stop, np.flatnonzero(stops == stop)


def over_exposures(
    samples: Samples, colours: Callable[[float], RgbLikelihood]
) -> tuple[Floats, Floats]:
    """Each scene's likeliest gain, and its (scenes, lights) log-likelihoods over all gains.

    `colours` gives the model for responses, and so noise, multiplied by a gain.
    """
    from scipy.special import logsumexp

    peaks, scenes = samples.peaks[:, None], np.arange(len(samples.counts))[:, None]

    def scores_at(centres: Floats) -> Floats:
        gains, order, found = (np.exp(centres) / peaks).ravel(), [], []
        for level, places in by_level(gains):
            tried = samples.take(places // centres.shape[1]).scaled(gains[places])
            jacobian = 3 * tried.counts * centres.ravel()[places]
            found.append(colours(level).log_likelihood(tried) + jacobian[:, None])
            order.append(places)
        return np.vstack(found)[np.argsort(np.concatenate(order))].reshape(*centres.shape, -1)

    edges = np.linspace(np.log(_DIMMEST), np.log(_BRIGHTEST), _CELLS + 1)
    centres = np.tile((edges[1:] + edges[:-1]) / 2, (len(peaks), 1))
    widths, scores = np.full_like(centres, edges[1] - edges[0]), scores_at(centres)
    for _ in range(_ROUNDS):
        # A wide cell may hide a higher peak than its centre shows, so width counts twice.
        cut = np.argsort(scores.max(axis=2) + 2 * np.log(widths), axis=1)[:, -_CUT:]
        widths[scenes, cut] /= 3
        middles, thirds = centres[scenes, cut], widths[scenes, cut]
        added = np.hstack([middles - thirds, middles + thirds])
        centres, widths = np.hstack([centres, added]), np.hstack([widths, thirds, thirds])
        scores = np.hstack([scores, scores_at(added)])
    likeliest = centres[scenes, scores.max(axis=2).argmax(axis=1)[:, None]]
    return (np.exp(likeliest) / peaks)[:, 0], logsumexp(scores + np.log(widths)[..., None], axis=1)
