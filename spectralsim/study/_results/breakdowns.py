"""Errors by what the scenes were made of: the light, and the class of surface."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from spectralsim._base.errors import InputError, unknown
from spectralsim._base.types import Bools, Floats
from spectralsim.scoring import summarise
from spectralsim.study._results.samples import Sample
from spectralsim.study._results.stored import Stored
from spectralsim.study._values.figures import BREAKDOWNS
from spectralsim.study._values.sweep import Where

_KELVIN_EDGES = (3000, 4000, 5000, 6500, 10000)
KELVIN_BANDS = [
    "below 3000 K",
    "3000–4000 K",
    "4000–5000 K",
    "5000–6500 K",
    "6500–10000 K",
    "10000 K and above",
    "unknown",
]


def errors_by(
    results: Stored,
    by: str,
    measure: str = "angular",
    where: Where | None = None,
    hardest: int | None = None,
) -> pd.DataFrame:
    """As `pooled`, with a row for each value of `by`; or only for those that are `hardest`."""
    return breakdowns(results, [by], measure, where, hardest)[by]


def breakdowns(
    results: Stored, columns: Sequence[str], measure: str, where: Where | None, hardest: int | None
) -> dict[str, pd.DataFrame]:
    """Several at once, in one pass over the trials."""
    for by in columns:
        if by not in BREAKDOWNS:
            raise unknown("breakdown", by, BREAKDOWNS)
        if by not in results.columns:
            raise InputError(
                f"These trials do not record {by}. Photographs have no such thing, and a folder "
                "of format 1 gains it when its study is run again."
            )
    rows: dict[str, list[dict[str, Any]]] = {by: [] for by in columns}
    for levels, sample in results.groups(where or {}, [measure], columns):
        for by in columns:
            for value, part in _parts(sample, by, measure, hardest):
                rows[by] += [
                    {"estimator": label, **levels, by: value, **described(errors, failed)}
                    for label, errors, failed in zip(
                        results.labels, part.errors[measure], part.failed, strict=True
                    )
                ]
    return {by: pd.DataFrame(each) for by, each in rows.items()}


def described(errors: Floats, failed: Bools) -> dict[str, Any]:
    return {"scenes": len(errors), "failures": int(failed.sum()), **summarise(errors)}


def _parts(
    sample: Sample, by: str, measure: str, hardest: int | None
) -> Iterator[tuple[str, Sample]]:
    """Temperatures in order, and anything else by falling mean error over the estimators."""
    values = sample.facts[by]
    if by == "kelvin":
        places = np.where(
            np.isnan(values), len(KELVIN_BANDS) - 1, np.digitize(values, _KELVIN_EDGES)
        )
        names, order = KELVIN_BANDS, np.unique(places)
    else:
        places, names = pd.factorize(values)
        means = np.bincount(places, sample.errors[measure].mean(axis=0)) / np.bincount(places)
        order = np.argsort(-means, kind="stable")[:hardest]
    for place in order:
        yield str(names[place]), sample.take(places == place)
