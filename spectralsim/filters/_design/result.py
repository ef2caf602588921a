"""A design, and what it gains or loses against none, in words."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from spectralsim.filters._design.answer import answer_of, decision_of
from spectralsim.filters._optics.component import NOUNS
from spectralsim.spectra import Spectra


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
            over that from RGB alone: by spectral-bayes, or by the best of the `rivals`.
        gains_by_surfaces, gains_by_family: the design's gain, for each count and family of lamps.
        left_out: each family's gain from a design and a training that never saw the family.
        stock_tolerance: as `tolerance`, for the best stack and the best stock filter.
        throughput, variants: the gains of brighter variants of the design, and their curves.
        layers, indices: a coating's recipe from the air side, and its refractive indices.
        rivals: for a realistic design, the error of each method with no filter.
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
    rivals: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def decision(self) -> list[str]:
        """Whether to build the design, buy a stock one or use none; by how much; and where."""
        return decision_of(self, noun_of(self))

    @property
    def answer(self) -> list[str]:
        """What the design gains or loses against none, and where, in a few sentences."""
        return answer_of(self, noun_of(self))


def noun_of(design: FilterDesign) -> str:
    return NOUNS[design.settings.get("capture", "filtered")]


def data_line(design: FilterDesign) -> str:
    names = {key: source["label"] for key, source in design.settings["data"].items()}
    designed_on, tested = names["train_lights"], f"{names['test_lights']} lights"
    if "lamps" in names:
        tested += f" and {names['lamps']}"
        designed_on += " and half of the lamps" * design.settings["designed_on_lamps"]
    if "daylights" in names:
        tested += f" and {names['daylights']}"
        designed_on += " and a few daylights"
    stock = f"; stock from {names['catalogue']}" if "catalogue" in names else ""
    surfaces = f"{names['reflectances']} surfaces"
    return f"{surfaces}, {tested} (designed on {designed_on}), {names['camera']}{stock}"


def missing_note(settings: dict[str, Any]) -> str:
    """A sentence on the data sets that a realistic design had to do without."""
    if not (missing := settings.get("missing")):
        return ""
    return (
        f"These data sets are not installed, so the design lacks them: {', '.join(missing)}. "
        "`spectralsim data list` says how to get them."
    )
