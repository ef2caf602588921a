"""The camera and the flaws that a realistic design is made for."""

from dataclasses import dataclass
from typing import Annotated, Any

from annotated_types import Ge, Le

from spectralsim._base.settings import check_fields
from spectralsim.filters._optics.component import Component
from spectralsim.scenes import SceneSettings


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """All but `binning` are keys of a study's [scene], and mean what they do there.

    The sensor is a phone's. Each sample is the sum of `binning` x `binning` of its pixels.
    """

    lux: float = 200.0
    binning: Annotated[int, Ge(1), Le(1000)] = 4
    exposure_stops: float = 1.0
    misregistration: float = 1.0
    exposure_mismatch: float = 0.05
    motion: float = 0.1
    shared_time: bool = True

    def __post_init__(self) -> None:
        check_fields(self)
        SceneSettings(**self.camera(), **self.flaws(Component(), is_image=True))

    def camera(self) -> dict[str, Any]:
        """The scene keys that apply with or without a second capture."""
        phone = SceneSettings()
        return {
            "lux": self.lux,
            "exposure_stops": self.exposure_stops,
            "pixel_um": phone.pixel_um * self.binning,
            "full_well": phone.full_well * self.binning**2,
            "read_electrons": phone.read_electrons * self.binning,
        }

    def flaws(self, component: Component, *, is_image: bool = False) -> dict[str, Any]:
        """The scene keys that apply to the added capture. Only a filter needs a second picture."""
        names = {
            "filtered": ["misregistration", "exposure_mismatch", "shared_time"],
            "ambient": ["exposure_mismatch"],
            "extra": [],
        }[component.capture] + ["motion"] * (is_image and component.is_filter)
        return {name: getattr(self, name) for name in names}
