"""The `[scene]` table of a study: what is drawn and how it is perturbed."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge, Gt, Le, Lt, MinLen

from spectralsim._base.errors import InputError
from spectralsim._base.settings import check_fields
from spectralsim._base.types import Count, Floats, Fraction
from spectralsim.scenes._natural.fitted import fitted_look
from spectralsim.scenes._observation import Edges
from spectralsim.spectra import Spectra

# The settings that training images share with test images.
APPEARANCE = ("kind", "height", "width", "shading", "texture", "blur", "specular")

# The keys that add a capture, by the name of the `Observation` attribute that holds it.
CAPTURES = {
    "filtered": "filter",
    "flash": "flash",
    "extra": "extra_channels",
    "ambient": "ambient_sensor",
}

# A surface set shows unequal areas by repeating its surfaces, this many times on average.
_SAMPLES_A_SURFACE = 8
# In units of white. Far larger levels would overflow an image's single precision.
_Level = Annotated[float, Ge(0), Le(1e6)]
_Shares = Annotated[dict[str, Fraction], MinLen(1)]
_Side = Annotated[int, Ge(8), Le(4096)]


@dataclass(frozen=True, kw_only=True, eq=False)
class SceneSettings:
    """What one condition's scenes hold, and how they are perturbed.

    Levels are shares of white. `docs/reference/scenes.md` defines each key.
    """

    kind: Literal["surfaces", "mondrian", "natural", "cube"] = "surfaces"
    surfaces: Count = 8
    edges: Edges = "all"
    surface_shares: _Shares | None = None
    light_shares: _Shares | None = None
    unequal_areas: Annotated[float, Ge(0), Le(4)] | None = None
    second_light: Fraction = 0.0
    filter: Spectra | None = None
    flash: Spectra | None = None
    extra_channels: Spectra | None = None
    ambient_sensor: Spectra | None = None

    height: _Side = 64
    width: _Side = 96
    shading: Fraction = 0.5
    texture: Fraction = 0.1
    blur: Annotated[float, Ge(0), Le(100)] = 0.7

    specular: _Level = 0.0
    relight: Annotated[float, Ge(0), Lt(1)] | None = None
    offset: _Level = 0.0
    local_offset: _Level = 0.0
    exposure: Annotated[float, Ge(1e-12), Le(1e12)] = 1.0
    exposure_stops: Annotated[float, Ge(0), Le(30)] = 0.0
    shot_noise: _Level = 0.0
    read_noise: _Level = 0.0
    extra_shot_noise: _Level | None = None
    extra_read_noise: _Level | None = None
    ambient_shot_noise: _Level | None = None
    ambient_read_noise: _Level | None = None
    clip: Annotated[float, Gt(0)] | None = None
    clip_mode: Literal["drop", "clamp", "drop-one-edge", "drop-one-edge-clamped"] = "drop"
    bits: Annotated[int, Ge(1), Le(24)] | None = None

    def __post_init__(self) -> None:
        check_fields(self)
        if "one-edge" in self.clip_mode and (self.kind != "surfaces" or self.edges == "all"):
            raise InputError(
                f"clip_mode = {self.clip_mode!r} needs surfaces with an edge each. Set "
                'kind = "surfaces", and edges = "ring" or "chain".'
            )
        if self.local_offset and self.kind == "surfaces":
            raise InputError(
                'local_offset varies across an image. Set kind = "mondrian", "natural" or "cube".'
            )
        if self.relight is not None and (self.extra_channels or self.ambient_sensor):
            raise InputError(
                "relight scales R, G and B, and gives the light no spectrum for extra_channels or "
                "an ambient_sensor to see. Remove one of them."
            )
        if self.relight is not None and (self.second_light or self.light_shares):
            raise InputError(
                "relight replaces the test lights, which second_light and light_shares draw from. "
                "Remove one of them."
            )
        if self.kind == "cube" and (self.surface_shares or self.unequal_areas is not None):
            raise InputError(
                "A cube has the surfaces that it has. Remove surface_shares and unequal_areas."
            )
        if self.kind in ("mondrian", "natural") and self.surfaces * 4 > self.height * self.width:
            raise InputError(
                f"{self.surfaces} surfaces do not fit a {self.width} x {self.height} image. "
                "Allow at least four pixels a surface: raise width and height."
            )

    def noise_of(self, capture: str) -> tuple[float, float]:
        """A capture's read and shot noise: the camera's, unless its sensor has its own."""
        read, shot = (getattr(self, f"{capture}_{kind}_noise", None) for kind in ("read", "shot"))
        return self.read_noise if read is None else read, self.shot_noise if shot is None else shot

    @property
    def shape(self) -> tuple[int, int] | None:
        """(height, width) for images, and None for surface sets."""
        return None if self.kind == "surfaces" else (self.height, self.width)

    @property
    def samples(self) -> int:
        """Responses in one scene."""
        if self.kind != "surfaces":
            return self.height * self.width
        return self.surfaces * (1 if self.unequal_areas is None else _SAMPLES_A_SURFACE)

    @property
    def areas(self) -> Floats:
        """(surfaces,): each one's share of the scene, falling as a power of its rank."""
        power = self.unequal_areas
        if power is None:
            power = fitted_look().area_power if self.kind == "natural" else 0
        sizes = np.arange(1.0, self.surfaces + 1) ** -power
        return sizes / sizes.sum()
