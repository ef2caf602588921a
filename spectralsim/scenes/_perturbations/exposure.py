"""An exposure other than the standard one, which all of a scene's captures share."""

from dataclasses import dataclass, replace
from typing import Annotated

from annotated_types import Ge, Le

from spectralsim.scenes._keys import key
from spectralsim.scenes._observation import Observation
from spectralsim.scenes._perturbations.base import ALL_CAPTURES, Capture, Perturbation


@dataclass(frozen=True, eq=False)
class Exposure(Perturbation):
    order = 50
    captures = ALL_CAPTURES
    is_gain_or_noise = True
    exposure: Annotated[float, Ge(1e-12), Le(1e12)] = 1.0
    exposure_stops: Annotated[float, Ge(0), Le(30)] = key(
        0.0,
        noun="unknown exposure",
        axis="Unknown exposure (± stops)",
        template="exposure within ±{} stops",
        phrases={"0": "known exposure"},
    )

    def apply(self, seen: Observation, capture: Capture) -> Observation:
        responses = seen.responses * 2 ** (
            self.exposure_stops * capture.batch.signed("exposure", 1, 1)
        )
        return replace(seen, responses=responses * self.exposure, known_exposure=False)
