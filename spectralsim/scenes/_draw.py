"""Drawing a batch of scenes: a light, things to shine it on, and one or more captures."""

from dataclasses import replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from spectralsim._base import seeds
from spectralsim._base.colours import largest_channel
from spectralsim._base.types import Floats, Ints
from spectralsim.scenes._cube import CubeViews
from spectralsim.scenes._lighting import Lighting, second_light_mix
from spectralsim.scenes._mondrian import Mondrians
from spectralsim.scenes._natural_images import NaturalImages
from spectralsim.scenes._observation import Observation
from spectralsim.scenes._perturb import exposed, record, record_average, with_noise
from spectralsim.scenes._settings import SceneSettings
from spectralsim.scenes._surfaces import SurfaceSets
from spectralsim.scenes._truth import Scenes
from spectralsim.scenes._world import World

_SAMPLES_A_BATCH = 2**17
_MOST_SCENES_A_BATCH = 4096
_SWATCHES_A_SIDE = 8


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
    "natural": NaturalImages,
    "cube": CubeViews,
}


def draw_scenes(world: World, settings: SceneSettings, seed: int, indices: ArrayLike) -> Scenes:
    """The scenes with the given indices, such as `range(1000)`.

    A scene depends on the seed, its index and its number of surfaces. Other settings perturb
    that same scene, and the rest of the batch changes nothing.
    """
    scenes, seed, layout, lighting = _drawn(world, settings, seed, indices)

    def seen(sensor: Floats, through: Floats | float = 1.0) -> Floats:
        spectra = lighting.spectra * through
        return lighting.shine(lambda rows: _sensed(layout, spectra, sensor, rows))

    plain, others = seen(world.camera), dict[str, Any]()
    unclipped = None
    if settings.kind == "natural" and settings.clip is None:
        unclipped = largest_channel(plain) <= 1

    def capture(name: str, responses: Floats) -> Observation:
        return record(responses, settings, seed, scenes, name, unclipped)

    if settings.filter is not None:
        filtered = seen(world.camera, world.transmittance(settings.filter))
        others["filtered"] = capture("filtered", filtered)
    if settings.flash is not None:
        flash = layout.render(world.weights(world.exposed(settings.flash)), np.zeros_like(scenes))
        others["flash"] = capture("flash", plain + flash)
    if settings.extra_channels is not None:
        others["extra"] = capture("extra", seen(world.sensor(settings.extra_channels)))
    if settings.ambient_sensor is not None:
        ambient = seen(world.sensor(settings.ambient_sensor))
        others["ambient"] = record_average(ambient, settings, seed, scenes)
    return Scenes(
        replace(capture("plain", plain), **others),
        lighting.whites,
        lighting.rows if settings.relight is None else None,
        layout.surfaces,
        lighting.second_rows,
        lighting,
    )


def draw_swatches(
    world: World, settings: SceneSettings, seed: int, indices: ArrayLike, reference: Floats
) -> tuple[Floats, Floats]:
    """The same scenes' surfaces, matte and unshaded, each (scenes, surfaces, 3).

    First as the camera records them, with its noise but at the standard exposure; then summed
    against the `reference` weights, (3, samples). A cube gives some of its pixels.
    """
    scenes, seed, layout, lighting = _drawn(world, settings, seed, indices)
    if isinstance(layout, CubeViews):
        swatches: _Layout = replace(layout, windows=_thinned(layout.windows), highlights=None)
    else:
        assert layout.surfaces is not None
        swatches = SurfaceSets(world, layout.surfaces, None)
    wanted = swatches.render(reference[None], np.zeros_like(scenes))
    mix = second_light_mix(settings.second_light, seed, scenes, wanted.shape[1])
    weights = world.weights(lighting.spectra)
    clean = replace(lighting, mix=mix).shine(lambda rows: swatches.render(weights, rows))
    gains = exposed(np.ones((len(scenes), 1, 1)), settings, seed, scenes)
    return with_noise(clean * gains, settings, seed, scenes, "plain") / gains, wanted


def batch_size(samples: int) -> int:
    """How many scenes of this many samples to handle at once."""
    return int(np.clip(_SAMPLES_A_BATCH // samples, 1, _MOST_SCENES_A_BATCH))


def _drawn(
    world: World, settings: SceneSettings, seed: int, indices: ArrayLike
) -> tuple[Ints, int, _Layout, Lighting]:
    scenes = np.asarray(indices, np.int64)
    seed = seeds.derive(seed, "scenes", settings.surfaces)
    layout = _LAYOUTS[settings.kind].draw(world, settings, seed, scenes)
    return scenes, seed, layout, Lighting.draw(world, settings, seed, scenes)


def _sensed(layout: _Layout, spectra: Floats, sensor: Floats, lights: Ints) -> Floats:
    """(scenes, samples, channels). Layouts render three channels at a time."""
    if len(sensor) == 3:
        return layout.render(spectra[:, None] * sensor, lights)
    padded = np.pad(sensor, ((0, -len(sensor) % 3), (0, 0))).reshape(-1, 3, sensor.shape[1])
    rendered = [layout.render(spectra[:, None] * three, lights) for three in padded]
    return np.concatenate(rendered, axis=2)[..., : len(sensor)]


def _thinned(windows: list[Floats]) -> list[Floats]:
    down, across = (side // _SWATCHES_A_SIDE for side in windows[0].shape[:2])
    return [window[::down, ::across] for window in windows]
