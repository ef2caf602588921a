"""The constants of natural scenes. `python -m benchmarks.natural` fits and writes them."""

import functools
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spectralsim._base.types import Floats

FILE = Path(__file__).with_name("fitted.json")


@dataclass(frozen=True, kw_only=True)
class Look:
    """What a scene looks like. Spreads are standard deviations of natural logarithms.

    Warmth is log R/B and greenness is log G/sqrt(RB), both to the observer of `choices.py`.
    """

    # Regions: the k-th has a radius of `radius` times k to the minus `radius_power`.
    regions: float
    regions_spread: float
    radius: float
    radius_power: float
    area_power: float
    gathering: float

    # Surfaces: some are near grey, and the rest scatter about the scene's own palette.
    grey_share: float
    grey_spread: float
    warmth: float
    greenness: float
    palette_warmth_spread: float
    palette_greenness_spread: float
    warmth_spread: float
    greenness_spread: float
    saturation_spread: float
    darkening: float

    # Shading, in brightness and then in colour.
    contrast_spread: float
    surface_shading: float
    region_shading: float
    smooth_shading: float
    cast: float
    cast_spread: float
    region_tint: float
    smooth_tint: float
    green_tint: float
    warmth_of_light: float

    # Texture, likewise.
    grain: float
    grain_spread: float
    colour_grain: float
    colour_grain_spread: float
    green_grain: float
    dark_grain: float
    rough_grain: float
    blur: float

    # Highlights, and the exposure that decides what clips.
    glossy_share: float
    highlight: float
    sheen: float
    mean_level: float
    mean_level_spread: float


@dataclass(frozen=True, eq=False)
class LightSpread:
    """A Gaussian mixture over the lights' warmth and greenness."""

    shares: Floats
    means: Floats
    covariances: Floats


@functools.cache
def fitted_look() -> Look:
    return Look(**json.loads(FILE.read_text("utf-8"))["look"])


@functools.cache
def fitted_camera_doubt() -> Floats:
    """(2,): the spread of white's warmth and greenness about what a camera's curves predict."""
    return np.array(json.loads(FILE.read_text("utf-8"))["camera_doubt"])


@functools.cache
def fitted_lights() -> LightSpread:
    lights = json.loads(FILE.read_text("utf-8"))["lights"]
    return LightSpread(**{name: np.array(values) for name, values in lights.items()})
