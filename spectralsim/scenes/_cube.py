"""Images cut from hyperspectral cubes and relit."""

from dataclasses import dataclass

import numpy as np

from spectralsim._base import seeds
from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats, Ints
from spectralsim.data import Cube
from spectralsim.scenes._fields import highlight
from spectralsim.scenes._settings import SceneSettings
from spectralsim.scenes._world import World
from spectralsim.spectra import Spectra

_HIGHLIGHTS = 4
# A highlight's standard deviation, as a fraction of the image's shorter side.
_HIGHLIGHT_WIDTH = 0.04


@dataclass(frozen=True, eq=False)
class CubeViews:
    """Each scene's cube, and a view of a window in it. Nothing is copied."""

    world: World
    cubes: Ints
    windows: list[Floats]
    highlights: Floats | None
    surfaces: None = None

    @classmethod
    def draw(cls, world: World, settings: SceneSettings, seed: int, scenes: Ints) -> "CubeViews":
        shape = (settings.height, settings.width)
        check_cubes_fit(world.cubes, shape)
        cubes = seeds.integers(seed, "cube", scenes, len(world.cubes))
        places = seeds.uniform(seed, "window", scenes, 3)
        windows = [
            _window(world.cubes[cube].values, shape, place)
            for cube, place in zip(cubes, places, strict=True)
        ]
        highlights = None
        if settings.specular:
            highlights = settings.specular * _highlights(seed, scenes, shape)
        return cls(world, cubes, windows, highlights)

    def render(self, weights: Floats, lights: Ints) -> Floats:
        # Resampling is linear, so it can be applied to the weights instead of to every pixel.
        by_band = [weights @ self._band_shapes(cube).T for cube in self.world.cubes]
        scenes = zip(self.windows, self.cubes, lights, strict=True)
        images = np.stack([window @ by_band[cube][light].T for window, cube, light in scenes])
        if self.highlights is not None:
            images += self.highlights[..., None] * weights.sum(axis=2)[lights, None, None]
        return images.reshape(len(images), -1, 3)

    def _band_shapes(self, cube: Cube) -> Floats:
        bands = Spectra(cube.wavelengths, np.eye(len(cube.wavelengths)), "reflectance")
        return bands.resampled(self.world.wavelengths).values


def check_cubes_fit(cubes: tuple[Cube, ...], shape: tuple[int, int]) -> None:
    if not cubes:
        raise InputError('kind = "cube" needs hyperspectral images. Name them in [data] cubes.')
    for cube in cubes:
        height, width = cube.values.shape[:2]
        if height < shape[0] or width < shape[1]:
            raise InputError(
                f"The cube {cube.name} is {width} x {height}, smaller than the scenes "
                f"({shape[1]} x {shape[0]}). Lower width and height."
            )


def sample_reflectances(cube: Cube, count: int, seed: int) -> Spectra:
    """Some of a cube's pixels, for the estimators that learn from surfaces."""
    height, width = cube.values.shape[:2]
    random = seeds.generator(seed, "cube pixels", cube.name)
    rows, columns = np.divmod(random.permutation(height * width)[:count], width)
    return Spectra(cube.wavelengths, cube.values[rows, columns], "reflectance", label=cube.name)


def _window(values: Floats, shape: tuple[int, int], place: Floats) -> Floats:
    """Every nth pixel of a random window, so that scenes range from details to whole views."""
    sides = np.array(values.shape[:2])
    stride = 1 + int(place[2] * (sides // shape).min())
    spans = (np.array(shape) - 1) * stride + 1
    top, left = (place[:2] * (sides - spans + 1)).astype(int)
    return values[top : top + spans[0] : stride, left : left + spans[1] : stride]


def _highlights(seed: int, scenes: Ints, shape: tuple[int, int]) -> Floats:
    draws = seeds.uniform(seed, "highlights", scenes, 3, _HIGHLIGHTS, 1, 1)
    down, across, peak = draws.swapaxes(0, 1)
    rows, columns = np.indices(shape)
    width = _HIGHLIGHT_WIDTH * min(shape)
    lobes = highlight((rows - down * shape[0]) / width, (columns - across * shape[1]) / width)
    return ((0.5 + 0.5 * peak) * lobes).max(axis=1)
