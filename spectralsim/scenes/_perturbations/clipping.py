"""Samples above the sensor's range, which are dropped or clamped."""

from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Gt

from spectralsim._base.colours import largest_channel
from spectralsim._base.errors import InputError
from spectralsim.scenes._keys import key
from spectralsim.scenes._observation import Observation
from spectralsim.scenes._perturbations.base import Capture, Perturbation


@dataclass(frozen=True, eq=False)
class Clipping(Perturbation):
    order = 70
    checked_keys = ("clip_mode", "edges")
    clip: Annotated[float, Gt(0)] | None = key(
        None, noun="clipping", axis="Clipping level (share of white)", template="clipping at {}"
    )
    clip_mode: Literal["drop", "clamp", "drop-one-edge", "drop-one-edge-clamped"] = key(
        "drop",
        noun="treatment of clipping",
        phrases={"drop": "clipped samples dropped", "clamp": "clipped samples clamped"},
    )

    def check(self, settings: Any) -> None:
        if "one-edge" in self.clip_mode and (settings.shape or settings.edges == "all"):
            raise InputError(
                f"clip_mode = {self.clip_mode!r} needs surfaces with an edge each. Set "
                'kind = "surfaces", and edges = "ring" or "chain".'
            )

    def apply(self, seen: Observation, capture: Capture) -> Observation:
        if self.clip is None:
            return seen
        responses = seen.responses
        if self.clip_mode == "clamp":
            return replace(seen, responses=np.minimum(responses, self.clip))
        if "one-edge" in self.clip_mode:
            level = self.clip if self.clip_mode.endswith("clamped") else np.inf
            seen = replace(seen, edge_ends=np.minimum(responses, level))
        peaks = responses.max(axis=2) if capture.name == "extra" else largest_channel(responses)
        return replace(seen, valid=seen.valid & (peaks <= self.clip))
