"""Training for natural scenes, for the methods that need no spectra."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from spectralsim._base import seeds
from spectralsim._base.colours import largest_channel, peak_scaled
from spectralsim._base.types import Floats, Ints
from spectralsim.scenes._batch import Batch
from spectralsim.scenes._draw import batch_size
from spectralsim.scenes._kinds.natural import Natural
from spectralsim.scenes._natural.choices import log_gains
from spectralsim.scenes._natural.fitted import fitted_camera_doubt
from spectralsim.scenes._observation import Observation
from spectralsim.scenes._settings import SceneSettings
from spectralsim.scenes._training import SpectralTraining, shared_examples
from spectralsim.scenes._truth import Scenes
from spectralsim.scenes._world import World

_LIGHTS, _SCENES, _PIXELS_A_SCENE = 200, 264, 15


@dataclass(eq=False)
class NaturalTraining(SpectralTraining):
    """Its lights and colours are samples of what the scenes hold, as they are for photographs.

    So common lights are repeated, neither follows the rows of `world`, and the canonical light is
    (1, 1, 1). With `for_photographs`, each light and example has channel gains of its own, since no
    camera quite matches its curves.
    """

    for_photographs: bool = False

    @cached_property
    def lights(self) -> Floats:
        return peak_scaled(self._usual_lights @ self.world.camera.T * self._gains(_LIGHTS))

    @cached_property
    def canonical(self) -> Floats:
        return np.ones(3)

    @cached_property
    def colours(self) -> Floats:
        seen = self._sampled_world.responses(self.world.canonical[None])
        return self._recorded(seen, "colours")[0] / self._white

    @cached_property
    def responses(self) -> Floats:
        gains = self.lights / np.maximum(self._sampled_world.whites, 1e-12)
        return self._recorded(self._sampled_world.responses() * gains[:, None], "responses")

    @shared_examples
    def examples(self, count: int) -> Iterator[Scenes]:
        gains, done = self._gains(count), 0
        for scenes in super().examples(count):
            own, done = gains[done : done + len(scenes)], done + len(scenes)
            yield _with_gains(scenes, own) if self.for_photographs else scenes

    @shared_examples
    def canonical_examples(self, count: int) -> Iterator[Observation]:
        for each in super().canonical_examples(count):
            whites = (self._white * self._peaks(each.responses)).astype(np.float32)
            yield replace(each, responses=each.responses / whites)

    @cached_property
    def _white(self) -> Floats:
        return np.maximum(self.world.camera @ self.world.canonical, 1e-12)

    @cached_property
    def _sampled_world(self) -> World:
        sizes = self._each_size(self._example_settings)
        count, step = _SCENES // len(sizes), batch_size(sizes[0].samples)
        batches = np.split(np.arange(count), range(step, count, step))
        pixels = np.concatenate([self._pixels(size, each) for size in sizes for each in batches])
        return replace(self.world, lights=self._usual_lights, reflectances=pixels)

    @cached_property
    def _usual_lights(self) -> Floats:
        chances = Natural.of(self._example_settings).light_chances(self.world)
        steps = (np.arange(_LIGHTS) + 0.5) / _LIGHTS
        return self.world.lights[np.searchsorted(np.cumsum(chances), steps)]

    def _pixels(self, settings: SceneSettings, scenes: Ints) -> Floats:
        """The spectra of some unclipped pixels."""
        seed = seeds.derive(self.seed, "training", "pixels", settings.surfaces)
        drawn = Natural.of(settings).draw(self.world, Batch(seed, scenes), settings.specular)
        layout = replace(drawn, blur=0)
        seen = layout.render(self.world.weights(self.world.canonical[None]), np.zeros_like(scenes))
        unclipped = largest_channel(seen) <= 1
        pixels = seeds.integers(seed, "pixels", scenes, settings.samples, _PIXELS_A_SCENE)
        spectra = layout.spectra(pixels) / self._peaks(seen * unclipped[..., None])
        return spectra[np.take_along_axis(unclipped, pixels, axis=1)]

    def _peaks(self, responses: Floats) -> Floats:
        """(scenes, 1, 1), as shares of white. With exposure unknown, a peak stands for white."""
        peaks = (responses / self._white).max(axis=(1, 2), keepdims=True)
        return np.where(peaks > 0, peaks, 1)

    def _gains(self, count: int) -> Floats:
        if not self.for_photographs:
            return np.ones((count, 3))
        draws = seeds.normal(self.seed, "camera doubt", np.arange(count), 2)
        return np.exp(log_gains(*(draws * fitted_camera_doubt()).T))


def _with_gains(scenes: Scenes, gains: Floats) -> Scenes:
    gains = gains / largest_channel(scenes.lights * gains)[:, None]
    by_scene = gains[:, None].astype(np.float32)
    observation = scenes.observation.with_each(
        lambda each: replace(each, responses=each.responses * by_scene)
    )
    return replace(scenes, observation=observation, lights=scenes.lights * gains, light_rows=None)
