"""A design, and everything that is reported about it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from spectralsim.filters._answer import answer_of
from spectralsim.filters._part import NOUNS
from spectralsim.spectra import Spectra

# Called with the stage's name, the work done in it and its total.
StageProgress = Callable[[str, int, int], None]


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
        throughput: the gain of brighter variants of the design, whose curves are in `variants`.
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
        tables = (self.gains, self.gains_by_surfaces, self.gains_by_family, self.left_out)
        return answer_of(noun_of(self), *tables)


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
