"""Log-chroma, (log G/R, log G/B), wrapped onto a torus; and a scene's two histograms on it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spectralsim._base.colours import largest_channel
from spectralsim._base.types import Bools, Floats
from spectralsim.estimators._derivatives import thumbnail, window_sums
from spectralsim.estimators._samples import surface_edges
from spectralsim.scenes import Observation

BINS = 64
_BIN_WIDTH = 1 / 32
# The training lights take up at most this share of the torus, so that none wraps round.
_MOST_FILLED = 0.8
# A colour with a channel below this share of the scene's peak has no reliable chroma.
_DARKEST = 1 / 256


def log_chroma(colours: Floats) -> Floats:
    logs = np.log(np.maximum(colours, 1e-30))
    return logs[..., 1:2] - logs[..., ::2]


@dataclass(frozen=True, eq=False)
class Torus:
    """The log-chroma of the first bin, and the width of each."""

    origin: Floats
    width: float

    @classmethod
    def around(cls, lights: Floats) -> "Torus":
        """Centred on the lights, which settles which turn of the torus an estimate means."""
        chroma = log_chroma(np.maximum(lights, 1e-3))
        low, high = chroma.min(axis=0), chroma.max(axis=0)
        width = max(_BIN_WIDTH, float((high - low).max()) / (_MOST_FILLED * BINS))
        return cls((low + high - width * BINS) / 2, width)

    def places(self, colours: Floats) -> Floats:
        """(..., 2) in bins, not yet wrapped."""
        return (log_chroma(colours) - self.origin) / self.width

    def colours(self, places: Floats) -> Floats:
        return np.exp(-np.insert(places * self.width + self.origin, 1, 0, axis=-1))

    def histograms(self, observation: Observation, longest: int) -> Floats:
        """(scenes, 2, bins, bins): of colours and of edges. Each sums to one, or is empty."""
        histograms = np.zeros((len(observation), 2, BINS**2), np.float32)
        for pair, (colours, edges) in zip(histograms, _samples(observation, longest), strict=True):
            darkest = _DARKEST * colours.max(initial=0)
            for histogram, samples in zip(pair, (colours, edges), strict=True):
                usable = samples[-largest_channel(-samples) > darkest]
                row, column = np.rint(self.places(usable)).astype(int).T % BINS
                histogram[:] = np.bincount(row * BINS + column, minlength=BINS**2)
                histogram /= max(len(usable), 1)
        return histograms.reshape(-1, 2, BINS, BINS)


def _samples(observation: Observation, longest: int) -> Iterator[tuple[Floats, Floats]]:
    """Each scene's colours and edges, (samples, 3). Masked ones are black or left out."""
    if observation.shape is not None:
        for whole in zip(observation.images, observation.image_valid, strict=True):
            image, valid = thumbnail(*whole, longest)
            yield image.reshape(-1, 3), local_deviation(image, valid).reshape(-1, 3)
    else:
        yield from zip(observation.responses, surface_edges(observation), strict=True)


def local_deviation(image: Floats, valid: Bools) -> Floats:
    """Each valid pixel's mean absolute difference from its valid neighbours, eight at most."""
    mask = np.repeat(valid[..., None], 3, axis=2).astype(image.dtype)
    total = np.zeros_like(image)
    every, head, tail = slice(None), slice(-1), slice(1, None)
    for here, there in (
        ((every, head), (every, tail)),
        ((head, every), (tail, every)),
        ((head, head), (tail, tail)),
        ((head, tail), (tail, head)),
    ):
        step = np.abs(image[here] - image[there]) * mask[here] * mask[there]
        total[here] += step
        total[there] += step
    return total / np.maximum(window_sums(mask, 3) - 1, 1)
