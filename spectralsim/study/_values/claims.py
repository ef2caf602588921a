"""The [[claims]] of a study: statements that the trials can bear out or not."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, Literal

from spectralsim._base.errors import InputError, unknown
from spectralsim._base.settings import check_fields
from spectralsim._base.types import NonNegative, Positive
from spectralsim.scoring.internal import Statistic
from spectralsim.study._values.sweep import Sweep

# Each kind's fewest and most estimators, and the keys that it cannot do without.
_KINDS = {
    "order": (2, 1000, ()),
    "best": (2, 1000, ()),
    "worst": (2, 1000, ()),
    "crossing": (2, 2, ("along", "between")),
    "trend": (1, 2, ("along", "direction")),
    "value": (1, 1, ("value", "tolerance")),
    "patchwork": (0, 0, ("degrees", "value", "tolerance")),
}


@dataclass(frozen=True, kw_only=True)
class Claim:
    """One claim. `docs/reference/claims.md` describes each key."""

    text: str
    kind: Literal["order", "best", "worst", "crossing", "trend", "value", "patchwork"]
    estimators: list[str | dict[str, Any]] = field(default_factory=list)
    statistic: Statistic = "mean"
    measure: str = "angular"
    where: dict[str, Any] = field(default_factory=dict)
    each: str | None = None
    along: str | None = None
    between: tuple[float, float] | None = None
    direction: Literal["rises", "falls", "flat"] | None = None
    value: float | None = None
    tolerance: NonNegative | None = None
    degrees: Positive | None = None
    encoded: bool = False

    paper: str = ""
    source: str = ""
    published: str = ""
    reading: str = ""
    variant: bool = False
    data: str | None = None
    only_on_data: bool = False

    def __post_init__(self) -> None:
        check_fields(self)
        fewest, most, required = _KINDS[self.kind]
        if not fewest <= len(self.estimators) <= most:
            wanted = (
                f"{fewest}" if fewest == most else f"at least {fewest}" if most > 2 else "1 or 2"
            )
            raise InputError(f"A claim of kind {self.kind} takes {wanted} estimator(s).")
        for key in (
            *required,
            *["tolerance"] * (self.direction == "flat"),
            *["data"] * self.only_on_data,
        ):
            if getattr(self, key) is None:
                raise InputError(f"This claim needs the key {key!r}. Add it.")

    @property
    def subjects(self) -> list[tuple[str, dict[str, Any]]]:
        """Each estimator's label, and the levels that apply to it alone."""
        tables = [{"label": each} if isinstance(each, str) else each for each in self.estimators]
        return [(str(t.get("label")), {k: v for k, v in t.items() if k != "label"}) for t in tables]

    def check_against(self, sweep: Sweep, labels: Collection[str]) -> None:
        for label, where in self.subjects:
            if label not in labels:
                raise unknown("estimator label", label, labels)
            sweep.check(where)
        sweep.check(self.where)
        if self.each is not None:
            sweep.levels_of(self.each)
        if self.along is None:
            return
        levels = sweep.levels_of(self.along, self.where)
        if len(levels) < 2:
            raise InputError(f"{self.along} must have at least two levels to run along.")
        if self.between is not None:
            numbers = [level for level in levels if not isinstance(level, str)]
            if not numbers or not min(numbers) <= self.between[0] < self.between[1] <= max(numbers):
                raise InputError(
                    f"between must be two rising values within the sweep of {self.along}."
                )
