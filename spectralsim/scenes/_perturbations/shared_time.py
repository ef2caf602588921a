"""The pictures divide one exposure time, so each has more noise than one alone would."""

from dataclasses import dataclass

from spectralsim.scenes._keys import key
from spectralsim.scenes._observation import Observation
from spectralsim.scenes._perturbations.base import Capture, Perturbation


@dataclass(frozen=True, eq=False)
class SharedTime(Perturbation):
    order = 57
    is_gain_or_noise = True
    shared_time: bool = key(False, noun="shared exposure time", needs=("filter", "flash"))

    def apply(self, seen: Observation, capture: Capture) -> Observation:
        capture.time_share = 1 / capture.pictures
        return seen
