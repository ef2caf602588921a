"""What every perturbation declares."""

from dataclasses import dataclass
from typing import ClassVar

from spectralsim.scenes._batch import Batch
from spectralsim.scenes._keys import KeyGroup
from spectralsim.scenes._lighting import Lighting
from spectralsim.scenes._observation import Observation

RGB_CAPTURES = ("plain", "filtered", "flash")
ALL_CAPTURES = (*RGB_CAPTURES, "extra", "ambient")


@dataclass(frozen=True, eq=False)
class Perturbation(KeyGroup):
    """One effect. Its fields are its keys, and it is left out while all are at their defaults."""

    #: Its place among the others: the light is 0 to 29, the lens 30 to 49, and the sensor follows.
    order: ClassVar[float]
    #: The captures that it changes. The ambient sensor is outside the lens, so most leave it alone.
    captures: ClassVar[tuple[str, ...]] = (*RGB_CAPTURES, "extra")
    #: Whether it only scales each scene. The measure `delta-e` divides such gains out again.
    is_exposure: ClassVar[bool] = False

    def light(self, lighting: Lighting, batch: Batch, shape: tuple[int, int] | int) -> Lighting:
        """Change the true light of images of this `shape`, or of sets of this many samples."""
        return lighting

    def apply(self, seen: Observation, batch: Batch, capture: str) -> Observation:
        """Change one capture, and what estimators are told of it."""
        return seen
