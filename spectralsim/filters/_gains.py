"""Errors set against those of a rival on the same scenes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from spectralsim._base.types import Floats
from spectralsim.filters._stock import mean_with_limits

NOTHING, SECOND_CAPTURE = "RGB alone", "second unfiltered capture"
DESIGNED, AS_MADE, FREE = "designed", "designed, over all tolerances", "free curve"
STACK, STOCK = "best stack", "best stock"
BEST = "spectral-bayes"


@dataclass(frozen=True, eq=False)
class Entry:
    """One contender's errors for each test, (surface counts, scenes), and those from RGB alone.

    `lights` holds the row of each scene's light.
    """

    role: str
    name: str
    estimator: str
    errors: dict[str, Floats]
    without: dict[str, Floats]
    lights: dict[str, Floats]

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


def gains(entries: list[Entry]) -> pd.DataFrame:
    return pd.DataFrame(
        {"test": test, "role": entry.role, "filter": entry.name, **entry.scores(test)}
        for test in entries[0].errors
        for entry in entries
        if test in entry.errors
    )


def gains_by_surfaces(entries: list[Entry], counts: list[int]) -> pd.DataFrame:
    return pd.DataFrame(
        {"test": test, "surfaces": count, **entry.scores(test, place)}
        for entry in entries
        for test in entry.errors
        for place, count in enumerate(counts)
    )


def gains_by_family(entries: list[Entry], test: str, families: tuple[str, ...]) -> pd.DataFrame:
    rows = []
    for entry in entries:
        lit_by = np.array(families)[entry.lights[test].astype(int)]
        for family in np.unique(lit_by).tolist():
            scores = entry.scores(test, lit_by == family)
            rows.append({"family": family, "lamps": families.count(family), **scores})
    return pd.DataFrame(rows)


def against_stock(
    errors: dict[str, Floats],
    names: dict[str, str],
    throughputs: dict[str, float],
    counts: list[int],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A design's `comparison` and `by_surfaces`, from values for each role."""
    overall, by_surfaces = [], []
    for role, found in errors.items():
        who = {"role": role, "filter": names[role]}
        ratio = ratio_with_limits(found, errors[STOCK])
        overall.append({**who, **mean_with_limits(found), **ratio, "throughput": throughputs[role]})
        for surfaces, row in zip(counts, found, strict=True):
            by_surfaces.append({**who, "surfaces": surfaces, **mean_with_limits(row)})
    return pd.DataFrame(overall), pd.DataFrame(by_surfaces)
