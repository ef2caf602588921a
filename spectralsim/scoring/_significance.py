"""Whether one estimator's errors are smaller than another's, and the rankings that follow."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats

TESTS = ("sign", "wilcoxon", "ks")
LEVEL = 0.01
COMPARISON_COLUMNS = ["first", "second", "scenes", "wins", "losses"] + [
    f"{test}_{part}" for test in TESTS for part in ("p", "better")
]

# Errors this close differ by rounding alone, and count as a tie.
_TIE_DECIMALS = 9


def compare(errors: Mapping[str, ArrayLike], level: float = LEVEL) -> pd.DataFrame:
    """Two-sided sign, Wilcoxon and Kolmogorov-Smirnov tests on each pair of estimators.

    `errors` gives each estimator's errors on the same scenes. `wins` and `losses` are those of
    `first`. `<test>_better` is "first" or "second" where `<test>_p` is below `level`, else "tie".

    >>> compare({"a": np.arange(20), "b": np.arange(20) + 1}).sign_better.item()
    'first'
    """
    samples = {name: np.asarray(each, float) for name, each in errors.items()}
    if len({each.shape for each in samples.values()}) > 1:
        raise InputError("Paired tests need each estimator's errors on the same scenes.")
    rows = [
        (first, second, *_compared(samples[first], samples[second], level))
        for first, second in combinations(samples, 2)
    ]
    return pd.DataFrame(rows, columns=COMPARISON_COLUMNS)


def _compared(first: Floats, second: Floats, level: float) -> list[int | float | str]:
    from scipy import stats

    gains = (second - first).round(_TIE_DECIMALS)
    gains = gains[gains != 0]
    wins = int((gains > 0).sum())
    row: list[int | float | str] = [len(first), wins, len(gains) - wins]
    if not len(gains):
        return row + [1.0, "tie"] * len(TESTS)
    ks = stats.ks_2samp(first, second, method="exact" if len(first) < 200 else "asymp")
    # Each test's p-value, and a number that is positive if it favours the first.
    for p, lead in (
        (stats.binomtest(wins, len(gains)).pvalue, 2 * wins - len(gains)),
        (stats.wilcoxon(gains).pvalue, stats.rankdata(np.abs(gains)) @ np.sign(gains)),
        (ks.pvalue, ks.statistic_sign),
    ):
        row += [float(p), "tie" if p >= level else "first" if lead > 0 else "second"]
    return row


def rank(statistics: pd.DataFrame, comparisons: pd.DataFrame) -> pd.DataFrame:
    """Ranks by each column of `statistics`, which has a row an estimator, and by each test.

    A rank is one more than the number of estimators that are better, so ties share it. Statistics
    tie when they agree to the 0.01 that tables show, and tests when they are not significant.
    """
    ranks = statistics.round(2).rank(method="min").astype(int)
    for test in TESTS:
        better = comparisons[f"{test}_better"]
        beaten = [
            *comparisons["second"][better == "first"],
            *comparisons["first"][better == "second"],
        ]
        ranks[test] = [1 + beaten.count(name) for name in ranks.index]
    return ranks
