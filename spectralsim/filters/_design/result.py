"""A design, and what it gains or loses against none, in words."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from spectralsim.filters._evaluation.gains import (
    AS_MADE,
    DESIGNED,
    MADE_OFF_SPEC,
    OFF_SPEC,
    SECOND_CAPTURE,
)
from spectralsim.filters._optics.component import NOUNS
from spectralsim.spectra import Spectra

_OPENINGS = {
    MADE_OFF_SPEC: f"Made {OFF_SPEC}, it",
    AS_MADE: "Over all the tolerances, it",
    SECOND_CAPTURE: "A second capture with no filter",
}


@dataclass(frozen=True, eq=False)
class FilterDesign:
    """The outcome of `design_filter`. Errors are angular, in degrees, on the test scenes.

    A table that does not apply to a design is empty.

    Attributes:
        filter: the designed curve, or a designed sensor's channels.
        comparison: the designed filter, the best stack and the best stock filter, over all
            scenes; `ratio` is each mean over the best stock filter's.
        by_surfaces: the same three for each count of surfaces.
        curves: their transmittances, and the camera's sensitivities, by wavelength.
        ranking: the whole catalogue.
        tolerance: the designed filter's error when it is made inexactly.
        convergence: the search's mean error on design scenes, step by step.
        settings: the problem, the limits and the data's checksums.
        gains: for each `test` of unseen data, the design and its rivals; `ratio` is each mean
            over that of spectral-bayes from RGB alone, on the same scenes.
        gains_by_surfaces, gains_by_family: the design's gain, for each count and family of lamps.
        left_out: each family's gain from a design and a training that never saw the family.
        stock_tolerance: as `tolerance`, for the best stack and the best stock filter.
        throughput, variants: the gains of brighter variants of the design, and their curves.
        layers, indices: a coating's recipe from the air side, and its refractive indices.
        split: the side that each surface and light was on.
    """

    filter: Spectra
    comparison: pd.DataFrame
    by_surfaces: pd.DataFrame
    curves: pd.DataFrame
    ranking: pd.DataFrame
    tolerance: pd.DataFrame
    convergence: pd.DataFrame
    settings: dict[str, Any]
    gains: pd.DataFrame = field(default_factory=pd.DataFrame)
    gains_by_surfaces: pd.DataFrame = field(default_factory=pd.DataFrame)
    gains_by_family: pd.DataFrame = field(default_factory=pd.DataFrame)
    left_out: pd.DataFrame = field(default_factory=pd.DataFrame)
    stock_tolerance: pd.DataFrame = field(default_factory=pd.DataFrame)
    throughput: pd.DataFrame = field(default_factory=pd.DataFrame)
    variants: pd.DataFrame = field(default_factory=pd.DataFrame)
    layers: pd.DataFrame = field(default_factory=pd.DataFrame)
    indices: pd.DataFrame = field(default_factory=pd.DataFrame)
    split: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def answer(self) -> list[str]:
        """What the design gains or loses against none, and where, in a few sentences."""
        return _answer(self)


def noun_of(design: FilterDesign) -> str:
    return NOUNS[design.settings.get("capture", "filtered")]


def data_line(design: FilterDesign) -> str:
    names = {key: source["label"] for key, source in design.settings["data"].items()}
    designed_on, tested = names["train_lights"], f"{names['test_lights']} lights"
    if "lamps" in names:
        tested += f" and {names['lamps']}"
        designed_on += " and half of the lamps" * design.settings["designed_on_lamps"]
    stock = f"; stock from {names['catalogue']}" if "catalogue" in names else ""
    surfaces = f"{names['reflectances']} surfaces"
    return f"{surfaces}, {tested} (designed on {designed_on}), {names['camera']}{stock}"


def _answer(design: FilterDesign) -> list[str]:
    noun, gains, by_surfaces = noun_of(design), design.gains, design.gains_by_surfaces
    if gains.empty:
        return [f"This design was not scored on unseen data against no {noun}."]
    sentences, designed = [], gains[gains["role"] == DESIGNED]
    own = designed["estimator"].iloc[0]
    for row in designed[designed["estimator"] == own].itertuples():
        sentences.append(
            f"{_place(row.test).capitalize()}, the {noun} with {own} {_change(row, limits=True)} "
            f"against no {noun}: {row.mean:.2f} degrees for {row.without:.2f}."
        )
    for role, opening in _OPENINGS.items():
        if len(rows := gains[gains["role"] == role]):
            sentences.append(f"{opening} {_each_test(rows)}.")

    for estimator, rows in designed[designed["estimator"] != own].groupby("estimator"):
        sentences.append(f"With {estimator} instead, the {noun} {_each_test(rows)}.")

    counts = by_surfaces[by_surfaces["estimator"] == own]
    places = [f"with {row.surfaces} surfaces {_place(row.test)}" for row in counts.itertuples()]
    sentences += _extremes("By count of surfaces", counts, places)
    families = {
        "Among the lamps": design.gains_by_family,
        "With each family left out": design.left_out,
    }
    for opening, rows in families.items():
        if not rows.empty:
            rows = rows[rows["estimator"] == own]
            sentences += _extremes(opening, rows, [f"under {each}" for each in rows["family"]])
    return sentences


def loss_warning(design: FilterDesign) -> str | None:
    """A warning, if the design has more error than none on any test."""
    noun, gains = noun_of(design), design.gains
    if gains.empty:
        return None
    own = gains["estimator"][gains["role"] == DESIGNED].iloc[0]
    mine = gains[
        gains["role"].isin([DESIGNED, MADE_OFF_SPEC, AS_MADE]) & (gains["estimator"] == own)
    ]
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
