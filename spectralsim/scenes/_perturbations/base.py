"""What every perturbation declares."""

from dataclasses import dataclass
from typing import ClassVar

from spectralsim._base.types import Floats
from spectralsim.scenes._batch import Batch
from spectralsim.scenes._keys import KeyGroup
from spectralsim.scenes._lighting import Lighting
from spectralsim.scenes._observation import Observation
from spectralsim.scenes._world import World

RGB_CAPTURES = ("plain", "filtered", "flash")
ALL_CAPTURES = (*RGB_CAPTURES, "extra", "ambient")
# These are taken after the plain one, so the camera and the scene can change in between.
LATER_CAPTURES = ("filtered", "flash")


@dataclass(eq=False)
class Capture:
    """One capture of a batch, while it is being recorded.

    Attributes:
        name: one of `ALL_CAPTURES`.
        lighting, plain: the scenes' lights, and their plain responses before any perturbation.
            Lists of training colours have neither.
        pictures: how many pictures the camera takes of each scene.
        time_share: this capture's share of the exposure time. Less of it means more noise.
        is_noiseless: whether to leave the noise out, so that only the gains show.
    """

    name: str
    batch: Batch
    world: World
    lighting: Lighting | None = None
    plain: Floats | None = None
    pictures: int = 1
    time_share: float = 1.0
    is_noiseless: bool = False


@dataclass(frozen=True, eq=False)
class Perturbation(KeyGroup):
    """One effect. Its fields are its keys, and it is left out while all are at their defaults."""

    #: Its place among the others: the scene is 0 to 29, the lens 30 to 49, and the sensor follows.
    order: ClassVar[float]
    #: The captures that it changes. The ambient sensor is outside the lens, so most leave it alone.
    captures: ClassVar[tuple[str, ...]] = (*RGB_CAPTURES, "extra")
    #: Whether it is a gain or noise. The measure `delta-e` counts noise, and divides gains out.
    is_gain_or_noise: ClassVar[bool] = False

    def light(self, lighting: Lighting, batch: Batch, shape: tuple[int, int] | int) -> Lighting:
        """Change the true light of images of this `shape`, or of sets of this many samples."""
        return lighting

    def apply(self, seen: Observation, capture: Capture) -> Observation:
        """Change one capture, and what estimators are told of it."""
        return seen
