"""Choosing among a finite set of candidate lights."""

from typing import Literal

import numpy as np

from spectralsim._base.colours import chromaticity
from spectralsim._base.types import Floats

Selection = Literal["most-likely", "posterior-mean"]


def posterior(log_likelihood: Floats) -> Floats:
    """(scenes, lights) probabilities under a uniform prior."""
    odds = np.exp(log_likelihood - log_likelihood.max(axis=1, keepdims=True))
    return odds / odds.sum(axis=1, keepdims=True)


def select_light(log_likelihood: Floats, lights: Floats, selection: Selection) -> Floats:
    """(scenes, 3) from (scenes, lights). Lights that tie as most likely are averaged."""
    if selection == "posterior-mean":
        return posterior(log_likelihood) @ chromaticity(lights)
    best = log_likelihood.argmax(axis=1)
    is_best = log_likelihood == log_likelihood[np.arange(len(best)), best, None]
    if np.count_nonzero(is_best) == len(best) and is_best[np.arange(len(best)), best].all():
        return chromaticity(lights).take(best, axis=0)
    return is_best.astype(float) @ chromaticity(lights)
