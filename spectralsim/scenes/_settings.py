"""The `[scene]` table of a study, gathered from the keys that its parts declare."""

from dataclasses import dataclass, field, fields, make_dataclass
from functools import cached_property
from typing import Annotated, Any

from pydantic import AfterValidator

from spectralsim._base.memory import check_memory
from spectralsim._base.settings import check_fields
from spectralsim._base.types import Floats
from spectralsim.scenes._keys import Key, KeyGroup, key
from spectralsim.scenes._kinds import KINDS, kind_named, read_kind
from spectralsim.scenes._kinds.base import SceneKind
from spectralsim.scenes._own_perturbations import OwnPerturbations
from spectralsim.scenes._perturbations import PERTURBATIONS
from spectralsim.scenes._perturbations.base import Perturbation
from spectralsim.scenes._perturbations.noise import Noise
from spectralsim.spectra import Spectra

# The keys that add a capture, by the name of the `Observation` attribute that holds it.
CAPTURES = {
    "filtered": "filter",
    "flash": "flash",
    "extra": "extra_channels",
    "ambient": "ambient_sensor",
}


@dataclass(frozen=True, eq=False)
class _KindAndCaptures(KeyGroup):
    checked_keys = ("unequal_areas",)  # For users' own kinds.

    kind: Annotated[Any, AfterValidator(read_kind)] = key(
        "surfaces",
        noun="kind of scene",
        template="{} scenes",
        phrases={"surfaces": "sets of surfaces"},
        redraws=True,
        is_appearance=True,
    )
    filter: Spectra | None = None
    flash: Spectra | None = None
    extra_channels: Spectra | None = None
    ambient_sensor: Spectra | None = None


_GROUPS: list[type[KeyGroup]] = [
    _KindAndCaptures,
    *KINDS.values(),
    *PERTURBATIONS,
    OwnPerturbations,
]
_FIELDS = {each.name: each for group in _GROUPS for each in fields(group)}
KEYS = {name: Key(each.default, **each.metadata) for name, each in _FIELDS.items()}
# The keys that training images share with test images.
APPEARANCE = tuple(name for name in KEYS if KEYS[name].is_appearance)
# Each of these holds keys whose levels can be wrong in combination.
CHECKED_TOGETHER = {("kind", *group.checked_keys) for group in _GROUPS}

_AllKeys: Any = make_dataclass(
    "_AllKeys",
    [(name, each.type, field(default=each.default)) for name, each in _FIELDS.items()],
    namespace={"__post_init__": lambda self: self._check(), "__module__": __name__},
    frozen=True,
    kw_only=True,
    eq=False,
)


class SceneSettings(_AllKeys):
    """What one condition's scenes hold, and how they are perturbed.

    Args:
        **keys: any keys of a study's `[scene]`, with one value each, as `docs/reference/scenes.md`
            defines them. Levels are shares of white. Filters, flashes and sensors are `Spectra`.

    >>> SceneSettings(kind="mondrian", surfaces=12, height=32, width=48, read_noise=0.004).samples
    1536
    """

    def _check(self) -> None:
        check_fields(self)
        for group in (self._kind, *self._perturbations):
            group.check(self)
        if self.shape is not None:
            what = f"A scene of {self.width} x {self.height} pixels"
            check_memory(self.samples * self._kind.bytes_a_sample, what, "Lower width and height.")

    def noise_of(self, capture: str) -> tuple[float, float]:
        """A capture's read and shot noise: the camera's, unless its sensor has its own.

        Args:
            capture: "plain", "filtered", "flash", "extra" or "ambient".
        """
        return Noise.of(self).levels(capture)

    @property
    def shape(self) -> tuple[int, int] | None:
        """(height, width) for images, and None for surface sets."""
        return self._kind.shape

    @property
    def samples(self) -> int:
        """Responses in one scene."""
        return self._kind.samples

    @property
    def areas(self) -> Floats:
        """(surfaces,): each one's share of the scene, falling as a power of its rank."""
        return self._kind.areas

    @cached_property
    def _kind(self) -> SceneKind:
        return kind_named(self.kind).of(self)

    @cached_property
    def _perturbations(self) -> list[Perturbation]:
        """Those that are switched on, in the order in which they apply."""
        built_in = [each for cls in PERTURBATIONS if not (each := cls.of(self)).is_default]
        return sorted(built_in + OwnPerturbations.of(self).steps(), key=lambda each: each.order)
