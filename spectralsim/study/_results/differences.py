"""How far apart sets of errors are, and whether they may be paired."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import special

from spectralsim._base import seeds
from spectralsim._base.types import Floats
from spectralsim.scenes.internal import KEYS
from spectralsim.scoring.internal import Statistic, statistic_of

# These decide which lights and surfaces are drawn. Other keys change how the same ones are seen.
_DRAWING = {"seed", "images", "cubes", "reflectances", "test_lights", "holdout"}
_DRAWING |= {name for name, key in KEYS.items() if key.redraws}
# Errors this close differ by rounding alone.
_TIE_DECIMALS = 9
_RESAMPLES = 200


def drawing_keys(keys: Collection[str], *, holdout: bool, cubes: bool) -> list[str]:
    """Those of `keys` whose levels have different scenes.

    >>> drawing_keys(["camera", "surfaces", "train_lights"], holdout=True, cubes=False)
    ['surfaces', 'train_lights']
    """
    deciding = _DRAWING | ({"train_lights"} if holdout else set())
    deciding |= {"folds", "height", "width"} if cubes else set()
    return [key for key in keys if key in deciding]


@dataclass(frozen=True, eq=False)
class Differences:
    """At [i, j]: the mean of set i less that of set j, its 95% margin, and a two-sided p-value."""

    change: Floats
    margin: Floats
    p: Floats


def mean_differences(errors: Sequence[Floats] | Floats, paired: bool) -> Differences:
    """By Student's t on the scenes' differences if they are `paired`, and else by Welch's."""
    means, counts = np.array([[each.mean(), len(each)] for each in errors]).T
    change = (means[:, None] - means).round(_TIE_DECIMALS)
    if counts.min() < 2:
        return Differences(change, np.full_like(change, np.nan), np.ones_like(change))
    with np.errstate(divide="ignore", invalid="ignore"):
        if paired:
            covariance = np.atleast_2d(np.cov(errors)) / counts[0]
            own = np.diag(covariance)
            variance, freedom = np.maximum(own[:, None] + own - 2 * covariance, 0), counts[0] - 1
        else:
            own = np.array([each.var(ddof=1) for each in errors]) / counts
            variance, parts = own[:, None] + own, own**2 / (counts - 1)
            freedom = np.nan_to_num(variance**2 / (parts[:, None] + parts), nan=1.0)
        spread = np.sqrt(variance)
        p = np.where(change == 0, 1.0, 2 * special.stdtr(freedom, -np.abs(change) / spread))
    return Differences(change, special.stdtrit(freedom, 0.975) * spread, p)


def median_tests(errors: Sequence[Floats], paired: bool) -> tuple[Floats, Floats]:
    """At [i, j]: a number that is positive if set i tends to be larger, and a two-sided p-value.

    By the sign test if they are `paired`, and else by Mann and Whitney's.
    """
    lead, p = np.zeros((len(errors),) * 2), np.ones((len(errors),) * 2)
    for i, j in combinations(range(len(errors)), 2):
        if paired:
            gaps = (errors[i] - errors[j]).round(_TIE_DECIMALS)
            above, below = int((gaps > 0).sum()), int((gaps < 0).sum())
            lead[i, j] = above - below
            if above != below:
                p[i, j] = min(1.0, 2 * special.bdtr(min(above, below), above + below, 0.5))
        else:
            from scipy.stats import mannwhitneyu

            count, p[i, j] = mannwhitneyu(errors[i], errors[j])
            lead[i, j] = count - len(errors[i]) * len(errors[j]) / 2
    return lead - lead.T, np.minimum(p, p.T)


def change_margin(first: Floats, second: Floats, statistic: Statistic, paired: bool) -> float:
    """The 95% margin of a change in any statistic. All but the mean's come from a bootstrap."""
    if statistic == "mean":
        return float(mean_differences([first, second], paired).margin[0, 1])
    random, changes = seeds.generator(0, "change"), []
    for _ in range(_RESAMPLES):
        before = random.integers(len(first), size=len(first))
        after = before if paired else random.integers(len(second), size=len(second))
        changes.append(
            statistic_of(second[after], statistic) - statistic_of(first[before], statistic)
        )
    return 1.96 * float(np.std(changes, ddof=1))
