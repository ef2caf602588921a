"""Picking among each scene's samples, for a whole batch at once."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from spectralsim._base.types import Bools, Floats
from spectralsim.scenes import Observation, Training

#: The usual share for `without_dark`, chosen on Cube+.
DARK = 0.1
# Fewer colours than this make no gamut.
_FEWEST_KEPT = 4
_MOST_SURFACES_PAIRED = 128


def described_examples(
    training: Training, count: int, describe: Callable[[Observation], Any]
) -> tuple[Any, Floats]:
    """The features of `count` training scenes, one row a scene, and their true lights."""
    batches = [(describe(each.observation), each.lights) for each in training.examples(count)]
    features, lights = map(np.concatenate, zip(*batches, strict=True))
    return features, lights


def brightness(responses: Floats) -> Floats:
    return responses[..., 0] + responses[..., 1] + responses[..., 2]


def without_dark(responses: Floats, share: float) -> Floats:
    """Black in place of each sample with a channel below `share` of its scene's peak in it.

    Noise and the black level decide such a pixel's chromaticity. Each channel has its own peak, so
    the light does not change which are dark. A scene that would lose nearly all is left as it is.
    """
    if not share:
        return responses
    channels = np.moveaxis(responses, -1, 0)
    red, green, blue = (c >= share * c.max(axis=-1, keepdims=True, initial=0) for c in channels)
    kept = red & green & blue
    return responses * (kept | (kept.sum(axis=-1, keepdims=True) < _FEWEST_KEPT))[..., None]


def surface_edges(observation: Observation) -> Iterator[Floats]:
    """For each surface set, (edges, 3): the sizes of the differences between valid neighbours."""
    if observation.edges != "all":
        for differences, valid in zip(*observation.edge_differences(), strict=True):
            yield np.abs(differences[valid])
        return
    for colours, valid in zip(observation.responses, observation.valid, strict=True):
        paired = colours[valid][:_MOST_SURFACES_PAIRED]
        first, second = np.triu_indices(len(paired), 1)
        yield np.abs(paired[first] - paired[second])


def highest(scores: Floats, usable: Bools, share: float, at_least: int = 1) -> Bools:
    """(scenes, samples): the `share` of each scene's usable samples that score highest."""
    counts = usable.sum(axis=1)
    wanted = np.minimum(np.maximum(np.ceil(share * counts - 1e-9).astype(int), at_least), counts)
    scores = np.where(usable, scores, -np.inf)
    indices = np.minimum(scores.shape[1] - wanted, scores.shape[1] - 1)
    thresholds = np.partition(scores, np.unique(indices), axis=1)[np.arange(len(scores)), indices]
    return usable & (scores >= thresholds[:, None])


def thinned(responses: Floats, usable: Bools, most: int) -> tuple[Floats, Bools]:
    """At most `most` usable samples of each scene, evenly spaced, and a mask of them."""
    if responses.shape[1] <= most:
        return responses.astype(np.float64) * usable[..., None], usable
    counts = usable.sum(axis=1, keepdims=True)
    order = np.argsort(~usable, axis=1, kind="stable")
    # Golden-ratio steps cannot alias with an image's rows.
    spaced = (np.arange(most) * 0.6180339887 % 1 * counts).astype(int)
    indices = np.take_along_axis(order, np.where(counts > most, spaced, np.arange(most)), axis=1)
    filled = np.arange(most) < counts
    picked = np.take_along_axis(responses, indices[..., None], axis=1).astype(np.float64)
    return picked * filled[..., None], filled


def moments(values: Floats, chosen: Bools | None = None) -> Floats:
    """(scenes, k, k): the sum of outer products over each scene's chosen samples of k values."""
    values = values.astype(np.float64, copy=False)
    weighted = values if chosen is None else values * chosen[..., None]
    return weighted.transpose(0, 2, 1) @ values
