"""Judging claims against the trials.

A claim is a set of margins, each of which must be above zero. Their standard errors come from a
bootstrap over scenes, which keeps estimators and perturbations paired. A claim is reproduced if
every margin is above zero with 95% confidence, and not reproduced if one is at or below zero
with that confidence, allowing for their number. Otherwise it is inconclusive, as it is if an
estimator in it broke down.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from spectralsim._base.types import Floats
from spectralsim.scoring.internal import measure_named, patchwork_cielab_error
from spectralsim.study._results.bootstrap import Bootstrap, ErrorSource
from spectralsim.study._results.sources import DataUsed
from spectralsim.study._values.claims import Claim
from spectralsim.study._values.published import Outline
from spectralsim.study._values.sweep import Sweep, describe_levels
from spectralsim.study._values.trials import STATUSES

VERDICTS = ("reproduced", "not reproduced", "inconclusive", "needs data")
# `Stored` fills in `data`.
COLUMNS = [
    *("claim", "published", "measured", "verdict", "source", "reading", "note", "data"),
    *("paper", "variant", "basis", "outcome"),
]
OWN_DATA, THUMBNAILS, OTHER_DATA = "own data", "thumbnails", "other data"
# Other data can neither reproduce a claim nor refute it, so pages use these words.
_ELSEWHERE = {"reproduced": "carries over", "not reproduced": "does not carry over"}

_ALPHA = 0.05
# For each kind of failure, the share of scenes above which a verdict cannot stand.
_FAILURES = {
    "error": (0.0, "raised"),
    "invalid": (0.01, "returned no light"),
    "no-data": (0.99, "found nothing to use"),
}


@dataclass
class _Evidence:
    """Each array is a quantity as measured, followed by its value in each resample.

    `margins` must be above zero. `guards` can only refute: they must not be clearly below it.
    """

    text: str
    margins: Sequence[Floats]
    guards: Sequence[Floats] = ()


def judge_all(
    claims: list[Claim],
    sweep: Sweep,
    errors: ErrorSource,
    tested: DataUsed,
    unanswered: Sequence[str] = (),
) -> pd.DataFrame:
    bootstrap = Bootstrap(errors, sweep.group_size)
    rows = [_judged(claim, sweep, bootstrap, tested, unanswered) for claim in claims]
    return pd.DataFrame(rows, columns=COLUMNS)


def unjudged(outline: Outline) -> pd.DataFrame:
    """The claims of a study whose photographs are not at hand, laid out as a study's are."""
    needed = " and ".join(outline.photographs)
    rows = [_row(claim, "", "needs data", "", f"Needs {needed}.") for claim in outline.claims]
    table = pd.DataFrame(rows, columns=COLUMNS)
    table.insert(0, "study", outline.name)
    return table


def _judged(
    claim: Claim, sweep: Sweep, bootstrap: Bootstrap, tested: DataUsed, unanswered: Sequence[str]
) -> list[Any]:
    basis = _basis(claim, tested.under(sweep, claim.where))
    if basis == OTHER_DATA and claim.only_on_data:
        return _row(claim, "", "needs data", "", f"Needs {claim.data}.")
    judge = _Judge(claim, sweep, bootstrap)
    found = judge.evidence()
    if judge.failures.keys() & set(unanswered):
        return _row(claim, "", "inconclusive", basis, " ".join(judge.failures.values()))
    measured = "; ".join(each.text for each in found)
    if basis == THUMBNAILS and (claim.only_on_data or claim.kind == "value"):
        note = f"Measured on thumbnails; a verdict needs the full images of {claim.data}."
        return _row(claim, measured, "needs data", "", note)
    notes = list(judge.failures.values())
    if claim.tolerance is not None:
        notes.append(f"The study's own tolerance is {claim.tolerance:g}.")
    if basis == OTHER_DATA:
        notes.append(f"Tested on {tested.name}, not on the paper's {claim.data}.")
    elif basis == THUMBNAILS:
        notes.append(f"Tested on thumbnails of {claim.data}.")
    verdict = "inconclusive" if judge.failures else _verdict(found)
    return _row(claim, measured, verdict, basis, " ".join(notes))


def _basis(claim: Claim, folders: Sequence[Mapping[str, Any]]) -> str:
    if claim.data is None:
        return OWN_DATA
    if not all(claim.data in (each["label"], *each.get("names", ())) for each in folders):
        return OTHER_DATA
    return THUMBNAILS if any(each.get("thumbnails") for each in folders) else OWN_DATA


def _row(claim: Claim, measured: str, verdict: str, basis: str, note: str) -> list[Any]:
    published = claim.published or _as_published(claim)
    described = [claim.source, claim.reading, note, "", claim.paper, claim.variant]
    outcome = _ELSEWHERE.get(verdict, verdict) if basis == OTHER_DATA else verdict
    return [claim.text, published, measured, verdict, *described, basis, outcome]


def _verdict(evidence: list[_Evidence]) -> str:
    margins = [margin for each in evidence for margin in each.margins]
    guards = [guard for each in evidence for guard in each.guards]
    z = NormalDist().inv_cdf(1 - _ALPHA / 2)
    z_refuting = NormalDist().inv_cdf(1 - _ALPHA / 2 / len(margins + guards))
    if any(m[0] + z_refuting * m[1:].std() <= 0 for m in margins) or any(
        g[0] + z_refuting * g[1:].std() < 0 for g in guards
    ):
        return "not reproduced"
    return "reproduced" if all(m[0] > z * m[1:].std() for m in margins) else "inconclusive"


def _names(claim: Claim) -> list[str]:
    return [f"{label} ({describe_levels(own)})" if own else label for label, own in claim.subjects]


def _as_published(claim: Claim) -> str:
    names = _names(claim)
    if claim.kind == "order":
        return " < ".join(names)
    if claim.kind in ("best", "worst"):
        return f"{names[0]} is {'lowest' if claim.kind == 'best' else 'highest'}"
    if claim.kind == "crossing" and claim.between:
        return f"they cross between {claim.along} = {claim.between[0]:g} and {claim.between[1]:g}"
    if claim.kind == "trend":
        return f"{claim.direction} along {claim.along}"
    return str(claim.value)


def _shown(quantity: Floats, sign: str = "") -> str:
    return f"{quantity[0]:{sign}.2f} ± {1.96 * quantity[1:].std():.2f}"


class _Judge:
    def __init__(self, claim: Claim, sweep: Sweep, bootstrap: Bootstrap) -> None:
        self._claim, self._sweep, self._bootstrap = claim, sweep, bootstrap
        self._names = _names(claim)
        #: By label, a sentence on each estimator whose errors say little about its method.
        self.failures: dict[str, str] = {}

    def evidence(self) -> list[_Evidence]:
        claim = self._claim
        test = getattr(self, f"_{claim.kind}")
        if claim.each is None:
            return [test(claim.where)]
        found = []
        for level in self._sweep.levels_of(claim.each, claim.where):
            found.append(test({**claim.where, claim.each: level}))
            found[-1].text = f"{describe_levels({claim.each: level})}: {found[-1].text}"
        return found

    def _quantities(self, where: dict[str, Any]) -> list[Floats]:
        """The claim's statistic for each of its estimators."""
        return [self._quantity(label, {**where, **own}) for label, own in self._claim.subjects]

    def _quantity(self, label: str, where: dict[str, Any]) -> Floats:
        conditions, claim = tuple(self._sweep.select(where)), self._claim
        statuses = self._bootstrap.values(label, conditions, "status")
        self._note_failures(label, np.concatenate(statuses))
        column = measure_named(claim.measure).column
        return self._bootstrap.quantity(label, conditions, column, claim.statistic)

    def _note_failures(self, label: str, statuses: Floats) -> None:
        """Such scenes are scored as uncorrected, which any rival beats."""
        for status, (tolerated, verb) in _FAILURES.items():
            count = int((statuses == STATUSES.index(status)).sum())
            if count > tolerated * len(statuses):
                self.failures.setdefault(
                    label, f"{label} {verb} on {count:,} of {len(statuses):,} scenes."
                )

    def _order(self, where: dict[str, Any]) -> _Evidence:
        found = self._quantities(where)
        margins = [worse - better for better, worse in pairwise(found)]
        listed = ", ".join(f"{name} {q[0]:.2f}" for name, q in zip(self._names, found, strict=True))
        least = min(margins, key=lambda margin: margin[0])
        return _Evidence(f"{listed} (least margin {_shown(least, '+')})", margins)

    def _best(self, where: dict[str, Any]) -> _Evidence:
        return self._extreme(where, 1, "best")

    def _worst(self, where: dict[str, Any]) -> _Evidence:
        return self._extreme(where, -1, "worst")

    def _extreme(self, where: dict[str, Any], sign: int, word: str) -> _Evidence:
        own, *others = self._quantities(where)
        margins = [sign * (other - own) for other in others]
        rival = int(np.argmin([margin[0] for margin in margins]))
        text = f"{word} of the others, {self._names[1 + rival]} {others[rival][0]:.2f}"
        margin = _shown(margins[rival], "+")
        return _Evidence(f"{self._names[0]} {own[0]:.2f}; {text} (margin {margin})", margins)

    def _along(self, where: dict[str, Any]) -> tuple[list[Any], list[list[Floats]]]:
        along = str(self._claim.along)
        levels = self._sweep.levels_of(along, where)
        return levels, [self._quantities({**where, along: level}) for level in levels]

    def _crossing(self, where: dict[str, Any]) -> _Evidence:
        assert self._claim.between is not None
        low, high = self._claim.between
        levels, found = self._along(where)
        leads = sorted(zip(levels, (b - a for a, b in found), strict=True), key=lambda p: p[0])
        before = [lead for level, lead in leads if level <= low]
        after = [-lead for level, lead in leads if level >= high]
        turns = [f"{a:g} and {b:g}" for (a, x), (b, y) in pairwise(leads) if x[0] * y[0] <= 0]
        place = f"cross between {', '.join(turns)}" if turns else "no crossing"
        ends = f"{_shown(before[-1], '+')} at {low:g} and {_shown(-after[0], '+')} at {high:g}"
        text = f"{place}; {self._names[0]} leads by {ends}"
        return _Evidence(text, [before[-1], after[0]], before[:-1] + after[1:])

    def _trend(self, where: dict[str, Any]) -> _Evidence:
        _, found = self._along(where)
        # With two estimators, the trend is that of the first's error less the second's.
        series = [each[0] - each[1] if len(each) == 2 else each[0] for each in found]
        ends = zip(self._names, found[0], found[-1], strict=True)
        moves = ", ".join(f"{name} {first[0]:.2f} to {last[0]:.2f}" for name, first, last in ends)
        text = f"{moves} (change {_shown(series[-1] - series[0], '+')})"
        if self._claim.direction == "flat":
            return _Evidence(
                text, [m for each in series[1:] for m in self._within(each - series[0])]
            )
        sign = 1 if self._claim.direction == "rises" else -1
        steps = [sign * (later - earlier) for earlier, later in pairwise(series)]
        return _Evidence(text, [sign * (series[-1] - series[0])], steps)

    def _value(self, where: dict[str, Any]) -> _Evidence:
        (found,) = self._quantities(where)
        return _Evidence(_shown(found), self._within(found - (self._claim.value or 0)))

    def _patchwork(self, where: dict[str, Any]) -> _Evidence:
        found = np.full(2, patchwork_cielab_error(self._claim.degrees or 0, self._claim.encoded))
        return _Evidence(f"{found[0]:.2f}", self._within(found - (self._claim.value or 0)))

    def _within(self, difference: Floats) -> list[Floats]:
        # The last digits' rounding must not refute a tolerance of zero.
        tolerance = (self._claim.tolerance or 0) + 1e-9
        return [tolerance - difference, tolerance + difference]
