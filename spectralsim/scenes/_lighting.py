"""Which light falls on each scene, and how a second one is mixed into it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from spectralsim._base import seeds
from spectralsim._base.colours import largest_channel
from spectralsim._base.errors import naming
from spectralsim._base.types import Floats, Ints
from spectralsim.scenes._fields import smooth_field
from spectralsim.scenes._natural.choices import light_chances
from spectralsim.scenes._settings import SceneSettings
from spectralsim.scenes._shares import chances
from spectralsim.scenes._world import World
from spectralsim.spectra import Spectra

# The second light's share is a logistic function of a field with this standard deviation.
_UNEVENNESS, _CYCLES = 2.0, 0.7
_BISECTIONS = 40


@dataclass(frozen=True, eq=False)
class Lighting:
    """A batch's lights, as rows of `spectra`.

    Attributes:
        mix: (scenes, samples), the second light's share of each sample's light, or None.
        gains: (scenes, 3) or (scenes, 1), which multiply every response, or None.
        whites: (scenes, 3), the true light: the response to white, averaged over the scene.
    """

    world: World
    spectra: Floats
    rows: Ints
    second_rows: Ints | None
    mix: Floats | None
    gains: Floats | None
    whites: Floats

    @classmethod
    def draw(cls, world: World, settings: SceneSettings, seed: int, scenes: Ints) -> "Lighting":
        spectra = world.lights if settings.relight is None else world.canonical[None]
        every_white = spectra @ world.camera.T
        rows, second_rows = _rows(world, settings, len(spectra), seed, "light", scenes), None
        whites, gains = every_white[rows], None
        if settings.relight is not None:
            # Gijsenij's experiment 3.
            gains = 1 + settings.relight * (2 * seeds.uniform(seed, "relight", scenes, 3) - 1)
        elif share := settings.second_light:
            second_rows = _rows(world, settings, len(spectra), seed, "second light", scenes)
            whites = (1 - share) * whites + share * every_white[second_rows]
            gains = np.ones((len(scenes), 1))
        if gains is not None:  # White keeps 1.0 in its largest channel.
            gains = gains / largest_channel(whites * gains)[:, None]
            whites = whites * gains
        mix = second_light_mix(
            settings.second_light, seed, scenes, settings.shape or settings.samples
        )
        return cls(world, spectra, rows, second_rows, mix, gains, whites)

    def shine(self, render: Callable[[Ints], Floats]) -> Floats:
        """Responses under this lighting, from those under any rows of its spectra."""
        responses = render(self.rows)
        if self.second_rows is not None and self.mix is not None:
            responses += self.mix[..., None] * (render(self.second_rows) - responses)
        if self.gains is not None:
            responses *= self.gains[:, None]
        return responses

    def local_gains(self) -> Floats | float:
        """(scenes, samples, 3): each sample's light, divided by its scene's mean light."""
        if self.mix is None:
            return 1.0
        whites, samples = self.spectra @ self.world.camera.T, self.mix.shape[1]
        local = self.shine(lambda rows: np.repeat(whites[rows, None], samples, axis=1))
        return local / np.maximum(self.whites, 1e-12)[:, None]

    def spectrum(self, wavelengths: Floats) -> Floats | None:
        """(scenes, wavelengths): the mean light. Relit scenes, whose gains are RGB, have none."""
        if self.gains is not None and self.second_rows is None:
            return None
        spectra = Spectra(self.world.wavelengths, self.spectra, "light").resampled(wavelengths)
        mean = self if self.mix is None else replace(self, mix=self.mix.mean(1, keepdims=True))
        return mean.shine(lambda rows: spectra.values[rows, None])[:, 0]


def second_light_mix(
    share: float, seed: int, scenes: Ints, shape: tuple[int, int] | int
) -> Floats | None:
    """(scenes, samples): the second light's part of each sample's light, with a mean of `share`.

    It varies smoothly across an image of this `shape`, or freely among this many surfaces.
    """
    if not share:
        return None
    if isinstance(shape, int):
        field = seeds.normal(seed, "second light's place", scenes, shape)
    else:
        field = smooth_field(seed, "second light's place", scenes, shape, _CYCLES)
        field = field.reshape(len(scenes), -1)
        field = (field - field.mean(axis=1, keepdims=True)) / field.std(axis=1, keepdims=True)
    odds = np.exp(-_UNEVENNESS * field)
    shift, step = np.zeros((len(scenes), 1)), 32.0
    for _ in range(_BISECTIONS):
        mix = 1 / (1 + odds * np.exp(-shift))
        shift += np.where(mix.mean(axis=1, keepdims=True) < share, step, -step)
        step /= 2
    return mix


def chances_of_lights(world: World, settings: SceneSettings) -> Floats | None:
    """Each light's chance of being drawn, or None if all are equal."""
    if settings.light_shares is not None:
        with naming("light_shares"):
            return chances(settings.light_shares, world.light_families, world.light_names)
    if settings.kind == "natural" and settings.relight is None:
        return light_chances(world.lights, world.wavelengths)
    return None


def _rows(
    world: World, settings: SceneSettings, count: int, seed: int, purpose: str, scenes: Ints
) -> Ints:
    if (odds := chances_of_lights(world, settings)) is None:
        return seeds.integers(seed, purpose, scenes, count)
    ends = np.cumsum(odds)
    return np.searchsorted(ends, seeds.uniform(seed, purpose, scenes) * ends[-1])
