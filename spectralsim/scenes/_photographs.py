"""Photographs as scenes, and as training data."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, groupby

import numpy as np

from spectralsim._base import seeds
from spectralsim._base.colours import largest_channel, peak_scaled
from spectralsim._base.types import Bools, Floats, Ints
from spectralsim.data import Photograph
from spectralsim.scenes._draw import batch_size
from spectralsim.scenes._folds import assign_folds
from spectralsim.scenes._observation import Observation, Scenes
from spectralsim.scenes._training import Training

_SAMPLED_COLOURS = 8000


def photograph_batches(photographs: Sequence[Photograph]) -> Iterator[Scenes]:
    """The photographs in order, with neighbours of the same size in one batch."""
    for (height, width), run in groupby(photographs, lambda photograph: photograph.valid.shape):
        alike, step = list(run), batch_size(height * width)
        for start in range(0, len(alike), step):
            batch = alike[start : start + step]
            observation = Observation.of_images(
                np.stack([photograph.image for photograph in batch]),
                np.stack([photograph.valid for photograph in batch]),
            )
            yield Scenes(observation, peak_scaled(np.array([each.light for each in batch])))


@dataclass(eq=False)
class PhotographTraining(Training):
    """Photographs with known lights. Other lights are reached by the diagonal model.

    The canonical light is (1, 1, 1). Exposure is unknown, so each corrected photograph is scaled
    to have 1.0 as its largest value.
    """

    photographs: Sequence[Photograph]
    seed: int = 0

    @property
    def images(self) -> bool:
        return True

    @cached_property
    def lights(self) -> Floats:
        return peak_scaled(np.array([photograph.light for photograph in self.photographs]))

    @property
    def canonical(self) -> Floats:
        return np.ones(3)

    @cached_property
    def colours(self) -> Floats:
        random = seeds.generator(self.seed, "training colours")
        each = -(-_SAMPLED_COLOURS // len(self.photographs))
        samples = []
        for observation in self.canonical_examples(len(self.photographs)):
            for pixels in observation.responses:
                lit = np.flatnonzero(largest_channel(pixels) > 0)
                samples.append(pixels[random.choice(lit, min(each, len(lit)), replace=False)])
        return np.concatenate(samples).astype(np.float64)

    @cached_property
    def responses(self) -> Floats:
        return self.lights[:, None, :] * self.colours

    def mapped_to_canonical(self) -> Floats:
        # The other lights are reached by the diagonal model, so all give the same.
        return self.colours[None]

    def examples(self, count: int) -> Iterator[Scenes]:
        order = seeds.generator(self.seed, "training examples").permutation(len(self.photographs))
        return photograph_batches([self.photographs[index] for index in np.sort(order[:count])])

    def canonical_examples(self, count: int) -> Iterator[Observation]:
        for scenes in self.examples(count):
            corrected = (scenes.observation.responses / scenes.lights[:, None]).astype(np.float32)
            peaks = corrected.max(axis=(1, 2), keepdims=True)
            yield replace(scenes.observation, responses=corrected / np.where(peaks > 0, peaks, 1))

    def folds(self, count: int) -> list[tuple[Training, Training]]:
        fold_of = photograph_folds(self.photographs, count, self.seed)
        return [
            (self.part(fold_of != fold), self.part(fold_of == fold)) for fold in np.unique(fold_of)
        ]

    def part(self, chosen: Bools) -> "PhotographTraining":
        return PhotographTraining(list(compress(self.photographs, chosen)), self.seed)


def photograph_folds(photographs: Sequence[Photograph], count: int, seed: int) -> Ints:
    return assign_folds(
        [each.group or place for place, each in enumerate(photographs)], count, seed
    )
