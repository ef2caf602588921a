"""The `[scene]` table of a study: what is drawn and how it is perturbed."""

from dataclasses import dataclass
from typing import Annotated, Literal

from annotated_types import Ge, Gt, Le, Lt

from spectralsim._base.errors import InputError
from spectralsim._base.settings import check_fields
from spectralsim._base.types import Count, Fraction, NonNegative, Positive
from spectralsim.scenes._observation import Edges
from spectralsim.spectra import Spectra

# The settings that training images share with test images. Training is never perturbed.
APPEARANCE = ("kind", "height", "width", "shading", "texture", "blur", "specular")

_Side = Annotated[int, Ge(8), Le(4096)]


@dataclass(frozen=True, kw_only=True, eq=False)
class SceneSettings:
    """One condition's scenes. Levels are fractions of white; `docs/scenes.md` defines each key."""

    kind: Literal["surfaces", "mondrian", "cube"] = "surfaces"
    surfaces: Count = 8
    edges: Edges = "all"
    filter: Spectra | None = None
    flash: Spectra | None = None

    height: _Side = 64
    width: _Side = 96
    shading: Fraction = 0.5
    texture: Fraction = 0.1
    blur: Annotated[float, Ge(0), Le(100)] = 0.7

    specular: NonNegative = 0.0
    relight: Annotated[float, Ge(0), Lt(1)] | None = None
    offset: NonNegative = 0.0
    local_offset: NonNegative = 0.0
    exposure: Positive = 1.0
    exposure_stops: Annotated[float, Ge(0), Le(30)] = 0.0
    shot_noise: NonNegative = 0.0
    read_noise: NonNegative = 0.0
    clip: Annotated[float, Gt(0)] | None = None
    clip_mode: Literal["drop", "clamp"] = "drop"
    bits: Annotated[int, Ge(1), Le(24)] | None = None

    def __post_init__(self) -> None:
        check_fields(self)
        if self.local_offset and self.kind == "surfaces":
            raise InputError(
                'local_offset varies across an image. Set kind = "mondrian" or "cube".'
            )
        if self.kind == "mondrian" and self.surfaces * 4 > self.height * self.width:
            raise InputError(
                f"{self.surfaces} surfaces do not fit a {self.width} x {self.height} image. "
                "Allow at least four pixels a surface: raise width and height."
            )

    @property
    def shape(self) -> tuple[int, int] | None:
        return None if self.kind == "surfaces" else (self.height, self.width)

    @property
    def samples(self) -> int:
        """Responses in one scene."""
        return self.surfaces if self.kind == "surfaces" else self.height * self.width
