"""Chunks of a condition's scenes, and what a worker needs to render or read them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from spectralsim._base.types import Floats, Ints
from spectralsim.data import Photograph
from spectralsim.scenes import Scenes, SceneSettings, draw_scenes
from spectralsim.scenes.internal import draw_swatches, photograph_batches
from spectralsim.scoring.internal import under_d65
from spectralsim.study._definition.worlds import TestSet
from spectralsim.study._values.trials import ORIGINS, UNKNOWN


@dataclass(frozen=True, eq=False)
class Chunk:
    """Some scenes of one condition, which share a training. `fold` is None if there is only one."""

    condition: int
    fold: int | None
    scenes: Ints


@dataclass(frozen=True, eq=False)
class RenderedChunk:
    """It leaves out the test set, which is large and is sent to each worker only once."""

    settings: SceneSettings
    seed: int
    scenes: Ints

    def batches(self, test_set: TestSet | None) -> Iterator[Scenes]:
        assert test_set is not None
        yield draw_scenes(test_set.world, self.settings, self.seed, self.scenes)

    def swatches(self, test_set: TestSet) -> tuple[Floats, Floats]:
        reference = under_d65(test_set.world.wavelengths)
        return draw_swatches(test_set.world, self.settings, self.seed, self.scenes, reference)

    def origins(self, test_set: TestSet | None, drawn: Scenes) -> Ints:
        """(scenes, 3), in the order of `ORIGINS`. A scene's class is that with the most area."""
        assert test_set is not None
        found = np.full((len(drawn), len(ORIGINS)), UNKNOWN)
        for place, rows in enumerate((drawn.light_rows, drawn.second_light_rows)):
            if rows is not None:
                found[:, place] = test_set.light_rows[rows]
        if drawn.surface_rows is not None:
            count = int(test_set.surface_classes.max()) + 1
            classes = test_set.surface_classes[drawn.surface_rows]
            cells = (classes + count * np.arange(len(drawn))[:, None]).ravel()
            # A tie goes to the class that was drawn first, which favours none.
            areas = self.settings.areas + 1e-9 * 0.5 ** np.arange(classes.shape[1])
            totals = np.bincount(cells, np.tile(areas, len(drawn)), count * len(drawn))
            found[:, 2] = totals.reshape(-1, count).argmax(axis=1)
        return found


@dataclass(frozen=True, eq=False)
class PhotographChunk:
    photographs: Sequence[Photograph]
    scenes: Ints

    def batches(self, test_set: TestSet | None) -> Iterator[Scenes]:
        return photograph_batches(self.photographs)

    def origins(self, test_set: TestSet | None, drawn: Scenes) -> Ints:
        return np.full((len(drawn), len(ORIGINS)), UNKNOWN)


ChunkLoader = RenderedChunk | PhotographChunk
