"""The scorecard: each method's error in each cell, and its ratio to the best method's there."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spectralsim._base.errors import naming, parsing
from spectralsim._base.files import write_text
from spectralsim._base.spreadsheets import write_csv
from spectralsim._base.types import Floats
from spectralsim._scorecard.scores import SceneScores
from spectralsim.scoring.internal import Z_95

_STORED = "scorecard.json"


@dataclass(frozen=True, eq=False, repr=False)
class Scorecard:
    """What `benchmark` returns. `docs/tasks/benchmark.md` defines the columns.

    Attributes:
        cells: a row for each cell and method, as in scorecard.csv.
        skipped: the `cell`, `estimator` and `reason` of whatever was not scored.
        methods: the labels of the methods that were asked for.
        titles: what each cell is, by its name.
        panel: which panel this is, in words.
        notes: warnings, and cells in which the shipped scores could not be used.
    """

    cells: pd.DataFrame
    skipped: pd.DataFrame
    methods: list[str]
    titles: dict[str, str]
    panel: str
    notes: list[str]

    def __repr__(self) -> str:
        return self.overall.to_string(index=False, float_format="{:.2f}".format)

    @cached_property
    def overall(self) -> pd.DataFrame:
        """Each method's `typical` (median) and `worst` ratio, and its range of coverage."""
        by_method = self.cells.groupby("estimator", sort=False)
        table = by_method.agg(
            cells=("cell", "size"),
            typical=("ratio", "median"),
            worst=("ratio", "max"),
            worst_cell=("ratio", lambda ratios: self.cells["cell"][ratios.idxmax()]),
            least_coverage=("coverage", "min"),
            most_coverage=("coverage", "max"),
        )
        return table.sort_values(["typical", "worst"]).reset_index()

    def _save(self, folder: Path) -> None:
        frames = {name: getattr(self, name) for name in ("cells", "skipped")}
        stored = {name: each.to_dict("list") for name, each in frames.items()}
        stored |= {name: getattr(self, name) for name in ("methods", "titles", "panel", "notes")}
        write_text(folder / _STORED, json.dumps(stored) + "\n")
        write_csv(self.cells, folder / "scorecard.csv")
        write_csv(self.skipped, folder / "skipped.csv")
        write_csv(self.overall, folder / "overall.csv")

    @classmethod
    def _load(cls, folder: Path) -> "Scorecard":
        with naming(folder), parsing(_STORED):
            stored = json.loads((folder / _STORED).read_bytes())
            return cls(
                **stored | {name: pd.DataFrame(stored[name]) for name in ("cells", "skipped")}
            )


def cell_rows(cell: str, scores: Mapping[str, SceneScores]) -> Iterator[dict[str, Any]]:
    """The best method first. `rival` is the best of the others, so its ratio can be below one."""
    ranked = sorted(scores, key=lambda label: scores[label].errors.mean())
    for label in ranked:
        own, rival = scores[label], next((each for each in ranked if each != label), label)
        ratio, low, high = paired_ratio(own.errors, scores[ranked[0]].errors)
        yield {
            "cell": cell,
            "estimator": label,
            "mean": own.errors.mean(),
            "ratio": ratio,
            "coverage": own.covered.sum() / own.has_radius.sum()
            if own.has_radius.any()
            else np.nan,
            "ratio_low": low,
            "ratio_high": high,
            "rival": rival,
            "rival_ratio": paired_ratio(own.errors, scores[rival].errors)[0],
            "median": np.median(own.errors),
            "scenes": len(own.errors),
            "failures": int(own.failed.sum()),
            "shipped": own.is_shipped,
        }


def paired_ratio(errors: Floats, best: Floats) -> tuple[float, float, float]:
    """The ratio of two means over the same scenes, with 95% limits by the delta method."""
    # This keeps a method with no error at all from dividing by zero.
    errors, best = errors + 1e-9, best + 1e-9
    spread = np.std(errors / errors.mean() - best / best.mean(), ddof=1) / np.sqrt(len(errors))
    ratio = errors.mean() / best.mean()
    return ratio, ratio * np.exp(-Z_95 * spread), ratio * np.exp(Z_95 * spread)
