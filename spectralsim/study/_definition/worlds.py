"""The surfaces, lights and camera that a condition is trained on, and those it is tested on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim._base.types import Bools, Floats, Ints
from spectralsim.data import Cube, load_spectra
from spectralsim.data.internal import families_of, in_families
from spectralsim.scenes import World
from spectralsim.scenes.internal import (
    held_out_lights,
    sample_reflectances,
    split_surfaces,
    unseen_lights,
)
from spectralsim.scoring.internal import Colorimetry
from spectralsim.spectra import Spectra
from spectralsim.study._definition.keys import kind_of

SENSORS = ("extra_channels", "ambient_sensor")

_CUBE_REFLECTANCES = 2000
_FEWEST_FOR_A_COLOUR_MATRIX = 10


@dataclass(frozen=True, eq=False)
class TestSet:
    """A test world, with what it takes to describe and score its scenes.

    Attributes:
        light_rows: each of its lights' row among the study's test lights.
        surface_classes: each of its surfaces' class, numbered in the order of `reflectances`.
    """

    world: World
    light_rows: Ints
    surface_classes: Ints
    colorimetry: Colorimetry | None


@dataclass(frozen=True, eq=False)
class Worlds:
    """From one condition's `values` of the keys. `held_cubes` marks the cubes of its test fold."""

    values: Mapping[str, Any]
    seed: int
    held_cubes: Bools | None

    def test_set(self, with_colorimetry: bool) -> TestSet:
        test, (lights, surfaces) = self._whole_test, self._tested
        if sensors := [self.values[key] for key in SENSORS if self.values.get(key)]:
            test = self._world(self.values, "test_lights", sensors)
        cubes = self._cubes(tested=True)
        families = families_of(self._reflectances(self.values))
        classes = {family: number for number, family in enumerate(dict.fromkeys(families))}
        return TestSet(
            replace(test.take(lights=lights, surfaces=surfaces), cubes=cubes),
            np.flatnonzero(lights),
            np.array([classes[family] for family in families])[surfaces],
            self._colorimetry() if with_colorimetry else None,
        )

    def training(self, overrides: Mapping[str, Any], sensors: Sequence[Spectra] = ()) -> World:
        """`overrides` is what [train] sets."""
        values = {**self.values, **overrides}
        world = self._world(values, "train_lights", sensors)
        if self.values["holdout"]:
            world = world.take(lights=self.kept_lights, surfaces=self._kept_surfaces(values))
        cubes = tuple(overrides["cubes"]) if "cubes" in overrides else self._cubes(tested=False)
        is_of_cubes = "cubes" in overrides or kind_of(self.values).from_cubes
        if cubes and is_of_cubes and "reflectances" not in overrides:
            world = replace(world, reflectances=self._pixels(cubes, world))
        return replace(world, cubes=cubes)

    @cached_property
    def kept_lights(self) -> Bools:
        """The training lights that a holdout leaves to train on."""
        training, rule = self._world(self.values, "train_lights"), self.values["holdout"]
        kept = unseen_lights(training.lights, self._whole_test.lights[self._tested[0]])
        if isinstance(rule, str):
            family = in_families(training.light_families, rule)
            if 0 in family:
                raise InputError(
                    f"holdout = {rule!r} would take the first training light, which is the "
                    "canonical one. Join another before it, as in "
                    'train_lights = [["daylight:6500", ...]].'
                )
            kept[family] = False
        return kept

    @cached_property
    def _whole_test(self) -> World:
        return self._world(self.values, "test_lights")

    @cached_property
    def _tested(self) -> tuple[Bools, Bools]:
        """Which test lights and which surfaces are tested on."""
        test, rule = self._whole_test, self.values["holdout"]
        lights, surfaces = np.ones(len(test.lights), bool), np.ones(len(test.reflectances), bool)
        if not rule:
            return lights, surfaces
        lights = held_out_lights(test, self._world(self.values, "train_lights"), rule, self.seed)
        if not lights.any():
            raise InputError("holdout leaves no test light: all are needed for training.")
        if "reflectances" in self.values:
            surfaces = ~split_surfaces(test.reflectances, self.seed)
        return lights, surfaces

    def _kept_surfaces(self, values: Mapping[str, Any]) -> Bools | None:
        if "reflectances" not in self.values:
            return None
        test = self._whole_test
        tested = {row.tobytes() for row in test.reflectances[self._tested[1]].round(6)}
        own = values["reflectances"].resampled(test.wavelengths).values.round(6)
        kept = np.array([row.tobytes() not in tested for row in own])
        if not kept.any():
            raise InputError("holdout leaves no surface to train on. Give [train] more of them.")
        return kept

    def _world(
        self, values: Mapping[str, Any], lights: str, sensors: Sequence[Spectra] = ()
    ) -> World:
        return World.of(
            self._reflectances(values),
            values[lights],
            values["camera"],
            canonical=values["train_lights"],
            sensors=sensors,
        )

    def _reflectances(self, values: Mapping[str, Any]) -> Spectra:
        given: Spectra | None = values.get("reflectances")
        return given or sample_reflectances(values["cubes"][0], 1, self.seed)

    def _cubes(self, *, tested: bool) -> tuple[Cube, ...]:
        cubes = self.values.get("cubes", ())
        if self.held_cubes is None:
            return tuple(cubes) if tested else ()
        return tuple(compress(cubes, self.held_cubes == tested))

    def _pixels(self, cubes: tuple[Cube, ...], world: World) -> Floats:
        each = _CUBE_REFLECTANCES // len(cubes) + 1
        samples = (sample_reflectances(cube, each, self.seed) for cube in cubes)
        return np.concatenate([sample.resampled(world.wavelengths).values for sample in samples])

    def _colorimetry(self) -> Colorimetry:
        """Always for the test camera, whatever [train] says."""
        world = self.training({})
        if len(world.reflectances) < _FEWEST_FOR_A_COLOUR_MATRIX:
            charts = load_spectra("builtin").resampled(world.wavelengths)
            world = replace(world, reflectances=charts.values)
        return Colorimetry.fit(world)
