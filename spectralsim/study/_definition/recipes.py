"""Some scenes of one condition, as little as a worker needs to make them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from spectralsim._base.types import Floats, Ints
from spectralsim.data import Photograph
from spectralsim.scenes import Scenes, SceneSettings, draw_scenes
from spectralsim.scenes.internal import draw_swatches, photograph_batches
from spectralsim.scoring.internal import under_d65
from spectralsim.study._definition.worlds import Stage
from spectralsim.study._values.pieces import ORIGINS, UNKNOWN


@dataclass(frozen=True, eq=False)
class Chunk:
    """Some scenes of one condition, which share a training. `fold` is None if there is only one."""

    condition: int
    fold: int | None
    scenes: Ints


@dataclass(frozen=True, eq=False)
class Rendered:
    """The stage is large, so it travels apart."""

    settings: SceneSettings
    seed: int
    scenes: Ints

    def batches(self, stage: Stage | None) -> Iterator[Scenes]:
        assert stage is not None
        yield draw_scenes(stage.world, self.settings, self.seed, self.scenes)

    def swatches(self, stage: Stage) -> tuple[Floats, Floats]:
        reference = under_d65(stage.world.wavelengths)
        return draw_swatches(stage.world, self.settings, self.seed, self.scenes, reference)

    def origins(self, stage: Stage | None, drawn: Scenes) -> Ints:
        """(scenes, 3), in the order of `ORIGINS`. A scene's class is that with the most area."""
        assert stage is not None
        found = np.full((len(drawn), len(ORIGINS)), UNKNOWN)
        for place, rows in enumerate((drawn.light_rows, drawn.second_light_rows)):
            if rows is not None:
                found[:, place] = stage.light_rows[rows]
        if drawn.surface_rows is not None:
            count = int(stage.surface_classes.max()) + 1
            classes = stage.surface_classes[drawn.surface_rows]
            cells = (classes + count * np.arange(len(drawn))[:, None]).ravel()
            # A tie goes to the class that was drawn first, which favours none.
            areas = self.settings.areas + 1e-9 * 0.5 ** np.arange(classes.shape[1])
            totals = np.bincount(cells, np.tile(areas, len(drawn)), count * len(drawn))
            found[:, 2] = totals.reshape(-1, count).argmax(axis=1)
        return found


@dataclass(frozen=True, eq=False)
class Photographed:
    photographs: Sequence[Photograph]
    scenes: Ints

    def batches(self, stage: Stage | None) -> Iterator[Scenes]:
        return photograph_batches(self.photographs)

    def origins(self, stage: Stage | None, drawn: Scenes) -> Ints:
        return np.full((len(drawn), len(ORIGINS)), UNKNOWN)


Recipe = Rendered | Photographed
