"""The photographs that are fitted to, each set with the curves of its camera or a near one."""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from benchmarks.findings import data_path
from benchmarks.natural.statistics import measure
from spectralsim import InputWarning
from spectralsim._base.types import Floats
from spectralsim.data import ImageOptions, Photograph, load_camera, load_photographs, load_spectra
from spectralsim.scenes import World
from spectralsim.scenes._natural.choices import chroma, chroma_of

_MEASURED_TWICE = (
    ("Canon 600D", "Canon*600D"),
    ("Canon 5DMarkII", "Canon*5D*Mark?II"),
    ("Nikon D200", "Nikon*D200"),
    ("Nikon D700", "Nikon*D700"),
    ("Nikon D5100", "Nikon*D5100"),
)
# Of a normal distribution, in standard deviations.
_MEDIAN_DEVIATION = 0.6745


@dataclass(frozen=True, eq=False)
class Reference:
    photographs: list[Photograph]
    world: World

    @cached_property
    def statistics(self) -> list[dict[str, float]]:
        return [measure(each.image, each.valid, each.light) for each in self.photographs]

    @property
    def lights(self) -> Floats:
        """The lights' chroma to the scenes' observer, by a map fitted on measured lights."""
        world = self.world
        seen = np.insert(chroma(world.whites), 2, 1, axis=1)
        mapping = np.linalg.lstsq(seen, chroma_of(world.lights, world.wavelengths))[0]
        lights = chroma(np.array([each.light for each in self.photographs]))
        return np.insert(lights, 2, 1, axis=1) @ mapping


def references() -> list[Reference]:
    """Gehler-Shi's Canon 5D, since no curves of its 1D are known, and Cube+'s Canon 550D."""
    found = []
    for folder, mark, camera in (("gehler-shi", "IMG", "5D"), ("cube-plus", "", "600D")):
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            every = load_photographs(data_path("images", folder), ImageOptions(clip_level="none"))
        curves = load_camera(f"rawtoaces#Canon*{camera}")
        world = World.of(load_spectra("sfu"), load_spectra("sfu-287"), curves)
        found.append(Reference([each for each in every if mark in each.name], world))
    return found


def camera_doubt() -> Floats:
    """The spread of white's chroma between two laboratories' curves for one model of camera.

    Published curves are of another body and lens than the photographs', so lights are this unsure.
    """
    surfaces, daylight = load_spectra("sfu"), load_spectra("daylight:5500")

    def white(camera: str) -> Floats:
        return chroma(World.of(surfaces, daylight, load_camera(camera)).whites[0])

    gaps = [white(f"jiang#{one}") - white(f"rawtoaces#{other}") for one, other in _MEASURED_TWICE]
    return np.median(np.abs(gaps), axis=0) / _MEDIAN_DEVIATION
