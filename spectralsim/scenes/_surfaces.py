"""Scenes that are sets of distinct surfaces."""

from dataclasses import dataclass

import numpy as np

from spectralsim._base import seeds
from spectralsim._base.compiled import compiled
from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats, Ints
from spectralsim.scenes._settings import SceneSettings
from spectralsim.scenes._world import World

_GLOSSY_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class SurfaceSets:
    """Rows of the world's reflectances, (scenes, surfaces), and each one's specular strength."""

    world: World
    surfaces: Ints
    highlights: Floats | None

    @classmethod
    def draw(cls, world: World, settings: SceneSettings, seed: int, scenes: Ints) -> "SurfaceSets":
        surfaces = draw_surfaces(world, settings.surfaces, seed, scenes)
        if not settings.specular:
            return cls(world, surfaces, None)
        glossy = seeds.uniform(seed, "glossy", scenes, settings.surfaces) < _GLOSSY_SHARE
        strength = seeds.uniform(seed, "highlights", scenes, settings.surfaces)
        return cls(world, surfaces, settings.specular * strength * glossy)

    def render(self, weights: Floats, lights: Ints) -> Floats:
        body = integrate(self.world.reflectances, self.surfaces, weights, lights)
        if self.highlights is None:
            return body
        # The dichromatic model: a highlight has the colour of the light (Hordley 2006, eq. 14).
        return body + self.highlights[..., None] * weights.sum(axis=2)[lights, None]


def check_enough_surfaces(world: World, count: int) -> None:
    if count > len(world.reflectances):
        raise InputError(
            f"A scene cannot have {count} distinct surfaces: there are only "
            f"{len(world.reflectances)} to draw from. Lower surfaces, or use more reflectances."
        )


def draw_surfaces(world: World, count: int, seed: int, scenes: Ints) -> Ints:
    """(scenes, count): reflectances drawn uniformly, without replacement."""
    check_enough_surfaces(world, count)
    return _partial_shuffles(
        seeds.uniform(seed, "surfaces", scenes, count), len(world.reflectances)
    )


@compiled()
def _partial_shuffles(uniforms: Floats, population: int) -> Ints:
    scenes, count = uniforms.shape
    drawn = np.empty((scenes, count), np.int64)
    deck = np.arange(population)
    for scene in range(scenes):
        for place in range(count):
            other = place + int(uniforms[scene, place] * (population - place))
            drawn[scene, place] = deck[other]
            deck[other] = deck[place]
        # Each card that moved was first drawn from its own place, so this restores the deck.
        for place in range(count):
            deck[drawn[scene, place]] = drawn[scene, place]
    return drawn


@compiled(fastmath={"reassoc", "contract"})
def integrate(reflectances: Floats, surfaces: Ints, weights: Floats, lights: Ints) -> Floats:
    """(scenes, surfaces, 3): Hordley's eq. 2, without gathering a spectrum for each surface."""
    scenes, count = surfaces.shape
    responses = np.empty((scenes, count, 3))
    for scene in range(scenes):
        weight = weights[lights[scene]]
        for place in range(count):
            reflectance = reflectances[surfaces[scene, place]]
            red = green = blue = 0.0
            for sample in range(len(reflectance)):
                red += reflectance[sample] * weight[0, sample]
                green += reflectance[sample] * weight[1, sample]
                blue += reflectance[sample] * weight[2, sample]
            responses[scene, place, 0] = red
            responses[scene, place, 1] = green
            responses[scene, place, 2] = blue
    return responses
