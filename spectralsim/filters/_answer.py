"""The answer in words: what a design gains or loses against none, and where."""

from typing import Any

import pandas as pd

from spectralsim.filters._gains import AS_MADE, DESIGNED, SECOND_CAPTURE
from spectralsim.filters._tolerance import OFF_SPEC

OFF = f"{DESIGNED}, {OFF_SPEC}"
_ASIDES = {
    OFF: f"Made {OFF_SPEC}, it",
    AS_MADE: "Over all the tolerances, it",
    SECOND_CAPTURE: "A second capture with no filter",
}


def answer_of(
    noun: str,
    gains: pd.DataFrame,
    by_surfaces: pd.DataFrame,
    by_family: pd.DataFrame,
    left_out: pd.DataFrame,
) -> list[str]:
    if gains.empty:
        return [f"This design was not scored on unseen data against no {noun}."]
    sentences, designed = [], gains[gains["role"] == DESIGNED]
    own = designed["estimator"].iloc[0]
    for row in designed[designed["estimator"] == own].itertuples():
        sentences.append(
            f"{_place(row.test).capitalize()}, the {noun} with {own} {_change(row, limits=True)} "
            f"against no {noun}: {row.mean:.2f} degrees for {row.without:.2f}."
        )
    for role, opening in _ASIDES.items():
        if len(rows := gains[gains["role"] == role]):
            sentences.append(f"{opening} {_each_test(rows)}.")

    for estimator, rows in designed[designed["estimator"] != own].groupby("estimator"):
        sentences.append(f"With {estimator} instead, the {noun} {_each_test(rows)}.")

    counts = by_surfaces[by_surfaces["estimator"] == own]
    places = [f"with {row.surfaces} surfaces {_place(row.test)}" for row in counts.itertuples()]
    sentences += _extremes("By count of surfaces", counts, places)
    for opening, rows in (("Among the lamps", by_family), ("With each family left out", left_out)):
        if not rows.empty:
            rows = rows[rows["estimator"] == own]
            sentences += _extremes(opening, rows, [f"under {each}" for each in rows["family"]])
    return sentences


def losses(noun: str, gains: pd.DataFrame) -> str | None:
    """A warning, if the design has more error than none on any test."""
    if gains.empty:
        return None
    own = gains["estimator"][gains["role"] == DESIGNED].iloc[0]
    mine = gains[gains["role"].isin([DESIGNED, OFF, AS_MADE]) & (gains["estimator"] == own)]
    losing = mine[mine["ratio"] > 1].drop_duplicates("test")
    if losing.empty:
        return None
    places = [
        f"{row.ratio:.2f} times the error {_place(row.test)}"
        + ("" if row.role == DESIGNED else " when it is made inexactly")
        for row in losing.itertuples()
    ]
    return f"This {noun} is worse than no {noun}: with {own} it has {_listed(places)}."


def _place(test: str) -> str:
    return f"{'on' if 'surfaces' in test else 'under'} {test}"


def _change(row: Any, *, limits: bool = False) -> str:
    """
    >>> from types import SimpleNamespace as Row
    >>> _change(Row(ratio=0.8, ratio_low=0.75, ratio_high=0.85), limits=True)
    'gains 20% (error ratio 0.80, 95% limits 0.75 to 0.85)'
    """
    share = abs(1 - row.ratio)
    amount = f"{share:.0%}" if share > 0.005 else "less than 1%"
    size = f"{'gains' if row.ratio <= 1 else 'loses'} {amount}"
    if not (row.ratio_high < 1 or row.ratio_low > 1):
        size = "makes no clear difference"
    bounds = f"95% limits {row.ratio_low:.2f} to {row.ratio_high:.2f}"
    return f"{size} (error ratio {row.ratio:.2f}, {bounds})" if limits else size


def _each_test(rows: pd.DataFrame) -> str:
    places: dict[str, list[str]] = {}
    for row in rows.itertuples():
        places.setdefault(_change(row), []).append(_place(row.test))
    return _listed([f"{change} {_listed(each)}" for change, each in places.items()])


def _extremes(opening: str, rows: pd.DataFrame, places: list[str]) -> list[str]:
    if len(rows) < 2:
        return []
    ratios = rows["ratio"].to_numpy()
    best, worst = (f"{ratios[at]:.2f} {places[at]}" for at in (ratios.argmin(), ratios.argmax()))
    return [f"{opening}, the ratio runs from {best} to {worst}."]


def _listed(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
