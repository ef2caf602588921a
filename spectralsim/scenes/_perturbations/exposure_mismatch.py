"""Each capture that has its own shutter has its own error in exposure."""

from dataclasses import dataclass, replace
from typing import Annotated

from annotated_types import Ge, Lt

from spectralsim.scenes._keys import key
from spectralsim.scenes._observation import Observation
from spectralsim.scenes._perturbations.base import LATER_CAPTURES, Capture, Perturbation


@dataclass(frozen=True, eq=False)
class ExposureMismatch(Perturbation):
    order = 56
    captures = (*LATER_CAPTURES, "ambient")
    exposure_mismatch: Annotated[float, Ge(0), Lt(1)] = key(
        0.0, axis="Mismatch of exposure (± share)", needs=("filter", "flash", "ambient_sensor")
    )

    def apply(self, seen: Observation, capture: Capture) -> Observation:
        errors = self.exposure_mismatch * capture.batch.signed(f"{capture.name} mismatch", 1, 1)
        return replace(seen, responses=seen.responses * (1 + errors))
