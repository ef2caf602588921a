"""Highlights, which have the light's own colour (Hordley 2006, eq. 14)."""

from dataclasses import dataclass

from spectralsim.scenes._keys import Level, key
from spectralsim.scenes._perturbations.base import Perturbation


@dataclass(frozen=True, eq=False)
class Specular(Perturbation):
    """Each kind of scene places the highlights itself, since they lie on its surfaces."""

    order = 0
    specular: Level = key(
        0.0, noun="highlights", axis="Highlight strength (share of white)", is_appearance=True
    )
