"""Errors set against those of a rival on the same scenes."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from spectralsim._base.types import Floats
from spectralsim.filters._evaluation.split import LAMPS, NATURAL, Split
from spectralsim.scoring import summarise

RGB_ALONE, SECOND_CAPTURE = "RGB alone", "second unfiltered capture"
DESIGNED, AS_MADE, FREE = "designed", "designed, over all tolerances", "free curve"
STACK, STOCK = "best stack", "best stock"
OFF_SPEC = "2 nm off and 2% dark"
MADE_OFF_SPEC = f"{DESIGNED}, {OFF_SPEC}"
BAYES, BEST_RIVAL = "spectral-bayes", "the best method"

#: For each test, (surface counts, scenes).
Errors = dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Contender:
    """One contender's errors, those from RGB alone, and the row of each scene's light."""

    role: str
    name: str
    estimator: str
    errors: Errors
    without: Errors
    lights: Errors

    def scores(self, test: str, where: Any = ...) -> dict[str, Any]:
        errors, without = self.errors[test][where], self.without[test][where]
        return {
            "estimator": self.estimator,
            **mean_with_limits(errors),
            "without": without.mean(),
            **ratio_with_limits(errors, without, self.lights[test][where]),
        }


def ratio_with_limits(
    errors: Floats, rival: Floats, lights: Floats | None = None
) -> dict[str, float]:
    """A ratio of means on the same scenes, with 95% limits by the delta method.

    Given each scene's light, the limits allow for the choice of lights as well as of scenes.
    """
    from scipy.special import stdtrit

    errors, rival = errors.ravel(), rival.ravel()
    total = max(rival.sum(), 1e-12)
    ratio = errors.sum() / total
    residuals = errors - ratio * rival
    if lights is not None and np.ptp(lights):
        residuals = np.bincount(np.unique(lights.ravel(), return_inverse=True)[1], residuals)
    count, margin = len(residuals), np.nan
    if count > 1:
        margin = stdtrit(count - 1, 0.975) * residuals.std(ddof=1) * np.sqrt(count) / total
    return {"ratio": ratio, "ratio_low": max(ratio - margin, 0), "ratio_high": ratio + margin}


def mean_with_limits(errors: Floats) -> dict[str, float]:
    summary = summarise(errors)
    return {key: summary[key] for key in ("mean", "mean_low", "mean_high", "median")}


def gain_tables(contenders: list[Contender], split: Split) -> dict[str, pd.DataFrame]:
    """Every contender's gain on each test, and the design's by count of surfaces and by lamp."""
    overall = [
        {"test": test, "role": each.role, "filter": each.name, **each.scores(test)}
        for test in contenders[0].errors
        for each in contenders
        if test in each.errors
    ]
    by_surfaces, by_family = [], []
    for design in (each for each in contenders if each.role == DESIGNED):
        of_sets = [test for test in design.errors if test != NATURAL]
        for test, (place, count) in product(of_sets, enumerate(split.surfaces)):
            by_surfaces.append({"test": test, "surfaces": count, **design.scores(test, place)})
        if LAMPS in design.errors:
            families = split.test_lights[LAMPS].families
            lit_by = np.array(families)[design.lights[LAMPS].astype(int)]
            for family in np.unique(lit_by).tolist():
                scores = design.scores(LAMPS, lit_by == family)
                by_family.append({"family": family, "lamps": families.count(family), **scores})
    tables = {"gains": overall, "gains_by_surfaces": by_surfaces, "gains_by_family": by_family}
    return {name: pd.DataFrame(rows) for name, rows in tables.items()}
