"""Rounding to the converter's steps, which also raises negative values to zero."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from annotated_types import Ge, Le

from spectralsim._base.types import Floats
from spectralsim.scenes._keys import key
from spectralsim.scenes._observation import Observation
from spectralsim.scenes._perturbations.base import Capture, Perturbation


@dataclass(frozen=True, eq=False)
class Quantisation(Perturbation):
    order = 80
    bits: Annotated[int, Ge(1), Le(24)] | None = key(None, noun="quantisation", template="{} bits")

    def apply(self, seen: Observation, capture: Capture) -> Observation:
        ends = None if seen.edge_ends is None else self._rounded(seen.edge_ends)
        return replace(seen, responses=self._rounded(seen.responses), edge_ends=ends)

    def _rounded(self, responses: Floats) -> Floats:
        assert self.bits is not None
        levels = 2**self.bits - 1
        return np.round(np.maximum(responses, 0) * levels) / levels
