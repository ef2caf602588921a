"""For each condition: what is trained on, what is tested on, and in which chunks."""

import functools
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats, Ints
from spectralsim.data import Cube, Photograph
from spectralsim.estimators.internal import Need, spectral
from spectralsim.scenes import Scenes, SceneSettings, SpectralTraining, Training, World, draw_scenes
from spectralsim.scenes.internal import (
    APPEARANCE,
    PhotographTraining,
    assign_folds,
    batch_size,
    photograph_batches,
    photograph_folds,
    sample_reflectances,
    split_surfaces,
    unseen_lights,
)
from spectralsim.study._keys import DATA_KEYS, SCENE_KEYS, TRAINING_KEYS, Keys

# A chunk is the work that an interruption can lose, so it is kept to seconds.
_MOST_SCENES_A_CHUNK = 1000
_CUBE_REFLECTANCES = 2000


@dataclass(frozen=True, eq=False)
class Chunk:
    """Some scenes of one condition, which share a training. `fold` is None if there is only one."""

    condition: int
    fold: int | None
    scenes: Ints


@dataclass(frozen=True, eq=False)
class Rendered:
    """A recipe for a chunk's scenes. The world is large, so it travels apart."""

    settings: SceneSettings
    seed: int
    scenes: Ints

    def batches(self, world: World) -> Iterator[Scenes]:
        yield draw_scenes(world, self.settings, self.seed, self.scenes)


@dataclass(frozen=True, eq=False)
class Photographed:
    photographs: Sequence[Photograph]

    def batches(self, world: None) -> Iterator[Scenes]:
        return photograph_batches(self.photographs)


class Supply:
    """`scenes` is the count for each condition; None takes every photograph."""

    def __init__(self, keys: Keys, seed: int, scenes: int | None) -> None:
        self._keys, self._sweep, self._seed, self.scenes = keys, keys.sweep, seed, scenes
        self.has_photographs = "images" in keys.levels
        self._worlds = functools.lru_cache(maxsize=8)(self._make_worlds)
        self.values = functools.lru_cache(maxsize=256)(keys.values)
        self._folds = functools.lru_cache(maxsize=256)(self._make_folds)
        self.settings = functools.lru_cache(maxsize=256)(self._make_settings)

    @property
    def scene_defaults(self) -> dict[str, Any]:
        return {} if self.has_photographs else {f.name: f.default for f in fields(SceneSettings)}

    def scenes_in(self, condition: int) -> int:
        if not self.has_photographs:
            return self.scenes or 0
        listed = len(self.values(condition)["images"])
        return min(listed, self.scenes or listed)

    @property
    def total_scenes(self) -> int:
        if not self.has_photographs:
            return self.scenes_in(0) * self._sweep.conditions
        return sum(map(self.scenes_in, range(self._sweep.conditions)))

    def chunks(self, condition: int) -> Iterator[Chunk]:
        count, folds = self.scenes_in(condition), self._folds(condition)
        step = min(batch_size(self.samples(condition)), _MOST_SCENES_A_CHUNK)
        by_fold: dict[int | None, Any] = {None: range(count)}
        if folds is not None and self.has_photographs:
            by_fold = {
                fold: np.flatnonzero(folds[:count] == fold) for fold in range(folds.max() + 1)
            }
        elif folds is not None:
            by_fold = {fold: range(fold, count, folds.max() + 1) for fold in range(folds.max() + 1)}
        for fold, scenes in by_fold.items():
            for start in range(0, len(scenes), step):
                yield Chunk(condition, fold, np.asarray(scenes[start : start + step]))

    def chunk_of(self, condition: int, scene: int) -> Chunk:
        """One scene alone."""
        folds, fold = self._folds(condition), None
        if folds is not None:
            fold = int(folds[scene] if self.has_photographs else scene % (folds.max() + 1))
        return Chunk(condition, fold, np.array([scene]))

    def samples(self, condition: int) -> int:
        """Responses in a scene; the most, among photographs."""
        if self.has_photographs:
            return int(max(each.valid.size for each in self.values(condition)["images"]))
        return self.settings(condition).samples

    def recipe(self, chunk: Chunk) -> Rendered | Photographed:
        if self.has_photographs:
            return Photographed([self.values(chunk.condition)["images"][i] for i in chunk.scenes])
        return Rendered(self.settings(chunk.condition), self._seed, chunk.scenes)

    def test_world(self, chunk: Chunk) -> World | None:
        if self.has_photographs:
            return None
        return self._worlds(self._representative(chunk.condition, DATA_KEYS), chunk.fold)[1]

    def batches(self, chunk: Chunk) -> Iterator[Scenes]:
        recipe: Any = self.recipe(chunk)
        yield from recipe.batches(self.test_world(chunk))

    def training(self, chunk: Chunk, needs: frozenset[Need]) -> Training:
        values = self.values(chunk.condition)
        if self.has_photographs:
            everything = PhotographTraining(values["images"], self._seed)
            return everything.part(np.asarray(self._folds(chunk.condition) != chunk.fold))
        kept = {
            key: values[key] for key in self._scene_keys(chunk.condition, needs) if key in values
        }
        world = self._worlds(self._representative(chunk.condition, DATA_KEYS), chunk.fold)[0]
        return SpectralTraining(world, SceneSettings(**{"surfaces": 1, **kept}), self._seed)

    def whole_training(self, needs: frozenset[Need]) -> Training:
        """All that there is to train on, for scenes that come from outside the study."""
        if swept := [key for key in self.training_keys(0, needs) if key in self._sweep.levels]:
            raise InputError(
                f"{swept[0]} is swept, so there is no one training. Give it one value."
            )
        values = self.values(0)
        if self.has_photographs:
            return PhotographTraining(values["images"], self._seed)
        training = spectral(self.training(Chunk(0, None, np.arange(0)), needs))
        if cubes := tuple(values.get("cubes", ())):
            training.world = replace(
                training.world, cubes=cubes, reflectances=self._pixels(cubes, training.world)
            )
        return training

    def training_key(self, chunk: Chunk, needs: frozenset[Need]) -> tuple[int, Hashable]:
        """The last condition that has the same training, and the fold: equal if the training is."""
        if "training" not in needs:
            return self._sweep.conditions - 1, None
        keys = self.training_keys(chunk.condition, needs)
        return self._representative(chunk.condition, keys), chunk.fold

    def training_keys(self, condition: int, needs: frozenset[Need]) -> list[str]:
        """The study's keys that such an estimator's training depends on."""
        return [*TRAINING_KEYS, *self._scene_keys(condition, needs)]

    def fold_count(self, condition: int) -> int:
        folds = self._folds(condition)
        return 1 if folds is None else int(folds.max()) + 1

    def _scene_keys(self, condition: int, needs: frozenset[Need]) -> list[str]:
        is_image = self.values(condition).get("kind", "surfaces") != "surfaces"
        pairs = ["filter"] * ("filtered" in needs) + ["flash"] * ("flash" in needs)
        return [*(APPEARANCE if is_image else ["kind"]), *pairs]

    def _representative(self, condition: int, keys: Sequence[str]) -> int:
        places = self._sweep.places(condition)
        return self._sweep.condition({key: places[key] for key in keys if key in places})

    def _make_settings(self, condition: int) -> SceneSettings:
        return SceneSettings(**{k: v for k, v in self.values(condition).items() if k in SCENE_KEYS})

    def _make_folds(self, condition: int) -> Ints | None:
        """The fold of each photograph or cube. One alone cannot be split, nor trained on."""
        values = self.values(condition)
        if self.has_photographs and len({p.group or p.name for p in values["images"]}) > 1:
            return photograph_folds(values["images"], values["folds"], self._seed)
        if values.get("kind") == "cube" and len(values["cubes"]) > 1:
            return assign_folds(range(len(values["cubes"])), values["folds"], self._seed)
        return None

    def _make_worlds(self, condition: int, fold: int | None) -> tuple[World, World]:
        """The worlds to train and to test in."""
        values = self.values(condition)
        lights, camera, cubes = values["train_lights"], values["camera"], values.get("cubes", [])
        reflectances = values.get("reflectances") or sample_reflectances(cubes[0], 1, self._seed)
        train = World.of(reflectances, lights, camera)
        test = replace(
            World.of(reflectances, values["test_lights"], camera, canonical=lights),
            cubes=tuple(cubes),
        )
        if values["holdout"]:
            train, test = _held_out(train, test, self._seed, split="reflectances" in values)
        if fold is None:
            return train, test
        held = assign_folds(range(len(cubes)), values["folds"], self._seed) == fold
        trained_on = tuple(cube for cube, is_held in zip(cubes, held, strict=True) if not is_held)
        train = replace(train, cubes=trained_on, reflectances=self._pixels(trained_on, train))
        return train, replace(test, cubes=tuple(cube for cube in cubes if cube not in trained_on))

    def _pixels(self, cubes: tuple[Cube, ...], world: World) -> Floats:
        samples = (
            sample_reflectances(c, _CUBE_REFLECTANCES // len(cubes) + 1, self._seed) for c in cubes
        )
        return np.concatenate([each.resampled(world.wavelengths).values for each in samples])


def _held_out(train: World, test: World, seed: int, split: bool) -> tuple[World, World]:
    """Test on unseen lights only and, with `split`, on the half of the surfaces not trained on."""
    unseen = unseen_lights(test.lights, train.lights)
    if not unseen.any():
        raise InputError("holdout = true leaves no test light: all are training lights too.")
    test = replace(test, lights=test.lights[unseen])
    if not split:
        return train, test
    seen = split_surfaces(train.reflectances, seed)
    return (
        replace(train, reflectances=train.reflectances[seen]),
        replace(test, reflectances=test.reflectances[~seen]),
    )
