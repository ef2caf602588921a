"""From the verdict on each reading to one outcome for each claim.

Rows with the same paper and text are readings of one claim, in whichever studies they are. Those
on the data nearest the paper's count. The first of them decides, unless two contradict each other.
The study's own variants never count.
"""

from dataclasses import dataclass
from typing import Any

import pandas as pd

THUMBNAILS = "thumbnails"
# The values of the column `basis`, the best first. A reading that was not judged has none.
BASES = ("own data", THUMBNAILS, "other data", "")
CONTESTED = "depends on the reading"
_DECISIVE = {"reproduced", "not reproduced"}
OUTCOMES = (
    *("reproduced", "not reproduced", "carries over", "does not carry over"),
    *(CONTESTED, "inconclusive", "needs data"),
)


@dataclass(frozen=True)
class Entry:
    """One claim. `readings` are its rows of the claims table, the deciding one first."""

    paper: str
    readings: list[dict[str, Any]]

    @property
    def basis(self) -> str:
        return str(self.readings[0]["basis"])

    @property
    def outcome(self) -> str:
        counted = {each["verdict"] for each in self.readings if each["basis"] == self.basis}
        return CONTESTED if counted >= _DECISIVE else str(self.readings[0]["outcome"])


def ledger(claims: pd.DataFrame) -> list[Entry]:
    """A study whose claims name no paper stands for one."""
    found: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for row in claims.to_dict("records"):
        if not row["variant"]:
            found.setdefault((row["paper"] or row["study"], row["claim"]), []).append(row)
    return [
        Entry(paper, sorted(rows, key=lambda row: BASES.index(row["basis"])))
        for (paper, _), rows in found.items()
    ]
