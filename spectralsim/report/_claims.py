"""Claims and their verdicts, laid out for reading."""

from collections import Counter
from typing import Any

import pandas as pd

from spectralsim.report._ledger import BASES, OUTCOMES, THUMBNAILS, Entry, ledger
from spectralsim.report._table import Table

_HEADINGS = ["Claim", "Verdict", "Published", "Measured", "Notes"]
_CAPTION = "Verdicts computed from the trials; ± is a 95% limit of the measurement."
_VARIANTS = "Variants that the paper does not describe, which are not counted"
_JUDGED_ON = dict(
    zip(BASES, ("its own data", "thumbnails of its data", "other data", "nothing yet"), strict=True)
)


def claims_table(claims: pd.DataFrame, data: str) -> Table:
    """Each claim with its readings under it, and then any variants."""
    rows = [row for entry in ledger(claims) for row in _rows_of(entry)]
    if variants := [row for row in claims.to_dict("records") if row["variant"]]:
        rows.append([f"{_VARIANTS}:", "", "", "", ""])
        rows += [_cells(f"– {_cited([row])}", row, row["reading"]) for row in variants]
    return Table.of("claims", _CAPTION, pd.DataFrame(rows, columns=_HEADINGS), data)


def _rows_of(entry: Entry) -> list[list[str]]:
    # A bare "needs data" adds nothing to another reading.
    shown = [row for row in entry.readings if row["measured"] or row["reading"]]
    first, *others = shown or entry.readings[:1]
    if not others:
        return [_cells(_cited([first]), first, first["reading"])]
    note = "Judged on thumbnails." if entry.basis == THUMBNAILS else ""
    readings = [_reading(row) for row in shown]
    return [[_cited(entry.readings), entry.outcome, "", "", note], *readings]


def _cited(rows: list[dict[str, Any]]) -> str:
    sources = ", ".join(dict.fromkeys(row["source"] for row in rows if row["source"]))
    return f"{rows[0]['claim']} ({sources})" if sources else str(rows[0]["claim"])


def _reading(row: dict[str, Any]) -> list[str]:
    if row["reading"]:
        return _cells(f"– {row['reading']}", row, "")
    return _cells(f"– {row['note'] or row['study']}", row | {"note": ""}, "")


def _cells(lead: str, row: dict[str, Any], reading: str) -> list[str]:
    notes = f"{reading} {row['note']}".strip()
    return [lead, row["outcome"], row["published"], row["measured"], notes]


def verdicts_table(claims: pd.DataFrame) -> Table:
    """How many claims have each outcome, by paper and by what they were judged on."""
    entries = ledger(claims)
    counts = Counter((entry.paper, entry.basis, entry.outcome) for entry in entries)
    outcomes = [each for each in OUTCOMES if any(entry.outcome == each for entry in entries)]
    rows = [
        [paper, _JUDGED_ON[basis], *(counts[paper, basis, each] for each in outcomes)]
        for paper in dict.fromkeys(entry.paper for entry in entries)
        for basis in BASES
        if any(counts[paper, basis, each] for each in outcomes)
    ]
    frame = pd.DataFrame(rows, columns=["Paper", "Judged on", *outcomes])
    return Table.of("verdicts", "Claims by verdict, each once.", frame, "as each study states")


def claims_sentence(claims: pd.DataFrame) -> str:
    entries, variants = ledger(claims), int(claims["variant"].sum())
    counts = Counter(entry.outcome for entry in entries)
    reduced = Counter(entry.outcome for entry in entries if entry.basis == THUMBNAILS)
    parts = [
        f"{each} {counts[each]}" + (f" ({reduced[each]} on thumbnails)" if reduced[each] else "")
        for each in OUTCOMES
        if counts[each]
    ]
    apart = f" Variants, not counted: {variants}." if variants else ""
    return f"Claims: {', '.join(parts) or 'none'}.{apart}"
