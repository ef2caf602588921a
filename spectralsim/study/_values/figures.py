"""The [[figures]] of a study: what to draw. `report` draws them."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, Protocol, get_args

from annotated_types import Ge, Gt, Le, MinLen
from pydantic import StringConstraints

from spectralsim._base.errors import InputError, unknown
from spectralsim._base.settings import check_fields
from spectralsim._base.types import Floats
from spectralsim.scenes import Scenes
from spectralsim.scoring.internal import Statistic
from spectralsim.study._values.sweep import Sweep

# Figures that show one estimator at work on one scene, and the methods that each can show.
EXHIBITS = {
    "gamut": ("gamut", "edge-gamut"),
    "zeta-image": ("zeta",),
    "subband-scatter": ("spatio-spectral",),
    "subband-axes": ("spatio-spectral",),
    "subband-contours": ("spatio-spectral",),
    "luminance-chrominance": ("spatio-spectral",),
}

TABLES = ("table", "rankings")
# The names that a study's own tables and figures cannot have. A report's other usual ones give way.
USUAL_TABLES = (
    "errors",
    "rankings",
    "significance",
    "failures",
    "claims",
    "mean-by-surfaces",
    "median-by-surfaces",
)
USUAL_FIGURES = ("errors", "overview", "chromaticity")

Breakdown = Literal["light_family", "kelvin", "surface_class", "light"]
BREAKDOWNS: tuple[Breakdown, ...] = get_args(Breakdown)

_NAMED_WIDTHS = {"column": 3.5, "page": 7.2}
_UNITS_AN_INCH = {"mm": 25.4, "cm": 2.54, "pt": 72.27, "in": 1.0, "": 1.0}
_NARROWEST, _WIDEST = 2, 20


@dataclass(frozen=True, kw_only=True)
class FigureSpec:
    """One figure or table. `docs/reference/study-file.md` describes each key."""

    kind: Literal[
        "curves",
        "box",
        "overview",
        "levels",
        "breakdown",
        "table",
        "rankings",
        "chromaticity",
        "patchwork",
        "gamut",
        "zeta-image",
        "subband-scatter",
        "subband-axes",
        "subband-contours",
        "luminance-chrominance",
        "corrections",
    ] = "curves"
    name: Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,79}$")]
    title: str = ""
    estimators: list[str] = field(default_factory=list)
    statistics: Annotated[list[Statistic], MinLen(1)] = field(
        default_factory=lambda: ["mean", "median"]
    )
    measure: str = "angular"
    where: dict[str, Any] = field(default_factory=dict)
    x: str | None = None
    lines: str | None = None
    by: Breakdown = "light_family"
    relative: bool = False
    scene: Annotated[int, Ge(0)] = 0
    degrees: Annotated[list[Annotated[float, Gt(0), Le(30)]], MinLen(1)] = field(
        default_factory=lambda: [9.0, 7.0, 5.0, 3.0, 2.0]
    )
    width: float | str | None = None
    font: str | None = None
    font_size: Annotated[float, Ge(4), Le(24)] | None = None
    footer: bool = True
    formats: Annotated[list[Literal["png", "pdf", "svg"]], MinLen(1)] = field(
        default_factory=lambda: ["png", "pdf"]
    )

    def __post_init__(self) -> None:
        check_fields(self)
        inches(self.width)

    def check_name(self, measures: Collection[str]) -> None:
        """Many disks ignore case, so names that differ only in it would share a file."""
        is_table = self.kind in TABLES
        usual = [*(USUAL_TABLES if is_table else USUAL_FIGURES), *(f"errors-{m}" for m in measures)]
        # A figure of exactly a usual name takes that figure's place.
        if self.name.casefold() in map(str.casefold, usual) and (
            is_table or self.name not in usual
        ):
            what = "table" if is_table else "figure"
            raise InputError(f"Every report has a {what} named {self.name.lower()!r}. Rename this.")

    def check_against(self, sweep: Sweep, methods: dict[str, Any], scenes: int) -> None:
        """`methods` gives each label's method."""
        for label in self.estimators:
            if label not in methods:
                raise unknown("estimator label", label, methods)
        sweep.check(self.where)
        for key in filter(None, (self.x, self.lines)):
            sweep.levels_of(key)
        if self.kind == "curves" and (
            not sweep.levels or self.lines == (self.x or default_x(sweep))
        ):
            raise InputError("Curves need a swept key for x, and another if lines is set.")
        if self.kind == "levels":
            if self.x is None:
                raise InputError("Set x to the swept key whose levels are to be ranked.")
            if self.statistics[0] not in ("mean", "median"):
                raise InputError("Levels are ranked by the mean or the median. Put one first.")
        if self.kind in EXHIBITS:
            allowed = EXHIBITS[self.kind]
            if len(self.estimators) != 1 or methods[self.estimators[0]] not in allowed:
                raise InputError(
                    f"estimators must name one estimator of method {' or '.join(allowed)}."
                )
        if self.kind in (*EXHIBITS, "corrections") and self.scene >= scenes:
            raise InputError(f"scene = {self.scene}, but the scenes are 0 to {scenes - 1}.")


@dataclass(frozen=True)
class StudyFacts:
    """What a figure is checked against. `methods` gives each estimator's method, by its label."""

    sweep: Sweep
    methods: Mapping[str, Any]
    scenes: int
    has_photographs: bool


class ExampleSource(Protocol):
    """The `count` scenes of the last condition that a figure selects, at the end of a run."""

    count: int

    def scene(self, index: int) -> Scenes: ...

    def fitted(self, label: str, index: int) -> Any:
        """That estimator, trained as it was for that scene."""


@dataclass(frozen=True)
class FigureKind:
    """A kind of figure or table, which its module in `KINDS_PACKAGE` declares as `KIND`.

    Attributes:
        draw: yields its figures, given stored results, the spec and a canvas. It yields nothing
            if a partial run has not reached what they show.
        tabulate: for a table, makes it from stored results and the spec.
        check: refuses a spec that the study cannot supply.
        store: the arrays to keep with the results, so that drawing needs no data or estimator.
        default_measure: chooses among the study's measures, for a spec that names none.
        is_main: it takes the place of a report's default figures of errors.
        by_statistic: "<name>-<statistic>" names the figure of one statistic.
        in_terminal: the table is printed after a run.
    """

    draw: Callable[[Any, FigureSpec, Any], Iterable[Any]] = lambda results, spec, canvas: ()
    tabulate: Callable[[Any, FigureSpec], Any] | None = None
    check: Callable[[FigureSpec, StudyFacts], None] = lambda spec, study: None
    store: Callable[[FigureSpec, ExampleSource], dict[str, Floats]] = lambda spec, source: {}
    default_measure: Callable[[FigureSpec, Collection[str]], str] = lambda spec, _: spec.measure
    is_main: bool = False
    by_statistic: bool = False
    in_terminal: bool = False


def default_x(sweep: Sweep) -> str | None:
    """The surface count if it is swept, or else the last key that is a number, or else the last."""
    numeric = [key for key, levels in sweep.levels.items() if not isinstance(levels[0], str | bool)]
    return next(reversed(numeric or list(sweep.levels)), None)


def measure_for(key: str | None, measures: Collection[str]) -> str:
    """What ranks a key's levels. Angles, being in its own RGB, flatter a camera."""
    return "delta-e" if key == "camera" and "delta-e" in measures else "angular"


def inches(width: float | str | None) -> float | None:
    """
    >>> inches("column"), inches("127 mm"), inches(4)
    (3.5, 5.0, 4.0)
    """
    if width is None:
        return None
    text = str(width).strip().lower()
    match = re.fullmatch(r"(\d+\.?\d*) *(mm|cm|pt|in|)", text)
    found = float(match[1]) / _UNITS_AN_INCH[match[2]] if match else _NAMED_WIDTHS.get(text, 0)
    if not _NARROWEST <= found <= _WIDEST:
        raise InputError(
            f'width = {width!r} is not allowed: it should be "column", "page", or {_NARROWEST} to '
            f'{_WIDEST} inches. Give any other unit, as in "89mm", "8.9cm" or "252pt".'
        )
    return found
