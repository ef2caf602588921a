"""An error in the exposure, which estimators are not told of."""

from dataclasses import dataclass, replace
from typing import Annotated

from annotated_types import Ge, Le

from spectralsim.scenes._keys import key
from spectralsim.scenes._observation import Observation
from spectralsim.scenes._perturbations.base import ALL_CAPTURES, Capture, Perturbation


@dataclass(frozen=True, eq=False)
class ExposureError(Perturbation):
    order = 55
    captures = ALL_CAPTURES
    is_gain_or_noise = True
    exposure_error: Annotated[float, Ge(0), Le(30)] = key(
        0.0, axis="Exposure error (± stops)", template="exposure wrong by up to {} stops"
    )

    def apply(self, seen: Observation, capture: Capture) -> Observation:
        stops = self.exposure_error * capture.batch.signed("exposure error", 1, 1)
        return replace(seen, responses=seen.responses * 2**stops)
