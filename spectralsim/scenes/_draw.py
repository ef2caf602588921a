"""Drawing a batch of scenes: a light, things to shine it on, and one or more captures."""

from dataclasses import replace
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from spectralsim._base import seeds
from spectralsim._base.colours import largest_channel
from spectralsim._base.types import Floats, Ints
from spectralsim.scenes._cube import CubeViews
from spectralsim.scenes._mondrian import Mondrians
from spectralsim.scenes._observation import Observation, Scenes
from spectralsim.scenes._perturb import record, record_average
from spectralsim.scenes._settings import SceneSettings
from spectralsim.scenes._surfaces import SurfaceSets
from spectralsim.scenes._world import World

_SAMPLES_A_BATCH = 2**17
_MOST_SCENES_A_BATCH = 4096


class _Layout(Protocol):
    """What is in a batch of scenes, before any light falls on it."""

    @property
    def surfaces(self) -> Ints | None:
        """(scenes, surfaces): rows of the world's reflectances, if the scenes are made of them."""
        ...

    @classmethod
    def draw(cls, world: World, settings: SceneSettings, seed: int, scenes: Ints) -> "_Layout": ...

    def render(self, weights: Floats, lights: Ints) -> Floats:
        """(scenes, samples, 3), with scene `i` lit and seen through `weights[lights[i]]`."""
        ...


_LAYOUTS: dict[str, type[_Layout]] = {
    "surfaces": SurfaceSets,
    "mondrian": Mondrians,
    "cube": CubeViews,
}


def draw_scenes(world: World, settings: SceneSettings, seed: int, indices: ArrayLike) -> Scenes:
    """The scenes with the given indices, such as `range(1000)`.

    A scene depends on the seed, its index and its number of surfaces. Other settings perturb
    that same scene, and the rest of the batch changes nothing.
    """
    scenes = np.asarray(indices, np.int64)
    seed = seeds.derive(seed, "scenes", settings.surfaces)
    layout = _LAYOUTS[settings.kind].draw(world, settings, seed, scenes)
    spectra = world.lights if settings.relight is None else world.canonical[None]
    lights = seeds.integers(seed, "light", scenes, len(spectra))
    whites = (spectra @ world.camera.T)[lights]
    diagonal = _random_diagonal(whites, settings.relight, seed, scenes)

    def capture(name: str, ambient: Floats, flash: Floats | None = None) -> Observation:
        responses = layout.render(world.weights(ambient), lights)
        if diagonal is not None:
            responses *= diagonal[:, None]
        if flash is not None:
            responses += layout.render(world.weights(flash), np.zeros_like(lights))
        return record(responses, settings, seed, scenes, name)

    observation = capture("plain", spectra)
    if settings.filter is not None:
        filtered = capture("filtered", spectra * world.transmittance(settings.filter))
        observation = replace(observation, filtered=filtered)
    if settings.flash is not None:
        flashed = capture("flash", spectra, world.exposed(settings.flash))
        observation = replace(observation, flash=flashed)
    if settings.extra_channels is not None:
        responses = _sensed(layout, spectra, world.sensor(settings.extra_channels), lights)
        observation = replace(observation, extra=record(responses, settings, seed, scenes, "extra"))
    if settings.ambient_sensor is not None:
        responses = _sensed(layout, spectra, world.sensor(settings.ambient_sensor), lights)
        observation = replace(
            observation, ambient=record_average(responses, settings, seed, scenes)
        )
    if diagonal is None:
        return Scenes(observation, whites, lights, layout.surfaces)
    return Scenes(observation, whites * diagonal, None, layout.surfaces)


def batch_size(samples: int) -> int:
    """How many scenes of this many samples to handle at once."""
    return int(np.clip(_SAMPLES_A_BATCH // samples, 1, _MOST_SCENES_A_BATCH))


def _sensed(layout: _Layout, spectra: Floats, sensor: Floats, lights: Ints) -> Floats:
    """(scenes, samples, channels). Layouts render three channels at a time."""
    padded = np.pad(sensor, ((0, -len(sensor) % 3), (0, 0))).reshape(-1, 3, sensor.shape[1])
    rendered = [layout.render(spectra[:, None] * three, lights) for three in padded]
    return np.concatenate(rendered, axis=2)[..., : len(sensor)]


def _random_diagonal(
    whites: Floats, spread: float | None, seed: int, scenes: Ints
) -> Floats | None:
    """Gijsenij's experiment 3, scaled so that white keeps 1.0 in its largest channel."""
    if spread is None:
        return None
    diagonal = 1 + spread * (2 * seeds.uniform(seed, "relight", scenes, 3) - 1)
    return diagonal / largest_channel(whites * diagonal)[:, None]
