"""One pass over the trials, in bounded memory, that yields every table."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Any, Protocol

import numpy as np
import pandas as pd
import pyarrow as pa

from spectralsim._base.background import ahead
from spectralsim._base.types import Floats
from spectralsim.scoring.internal import (
    COMPARISON_COLUMNS,
    STATISTICS,
    ErrorSample,
    comparison_rows,
    measure_named,
    ranking_rows,
)
from spectralsim.study._results.rows import codes
from spectralsim.study._values.pieces import ESTIMATE, STATUSES, TRUE
from spectralsim.study._values.sweep import Sweep

# Paired tests need the errors themselves, so they take this many of a group's scenes at most.
MOST_PAIRED = 100_000
_WORST_KEPT = 3
# What names a scene, where the trials have it.
_ORIGINS = ["light", "second_light_name", "kelvin", "file"]

# Arrays, but for the origins, which stay as they are stored.
_Columns = dict[str, Any]


class TrialSource(Protocol):
    def read(
        self, columns: list[str] | None = None, is_wanted: Callable[[int], bool] | None = None
    ) -> Iterator[pa.Table]:
        """The trials in order, a piece at a time, with those of the columns that they have.

        A piece may be skipped if, when its turn comes, none of its conditions `is_wanted`.
        """


@dataclass(frozen=True, eq=False)
class Tables:
    """`summaries` and `pooled` are by measure. Pooling is over the surface counts."""

    summaries: dict[str, pd.DataFrame]
    pooled: dict[str, pd.DataFrame]
    rankings: pd.DataFrame
    significance: pd.DataFrame
    statuses: pd.DataFrame
    worst: pd.DataFrame


class _Tally:
    """One estimator's trials in one condition or group."""

    def __init__(self, measures: list[str]) -> None:
        self.errors = {measure: ErrorSample() for measure in measures}
        self.statuses = np.zeros(len(STATUSES), np.int64)
        self.with_radius = self.covered = 0

    def add(self, columns: _Columns) -> None:
        for measure, sample in self.errors.items():
            sample.add(columns[measure_named(measure).column])
        self.statuses += np.bincount(columns["status"], minlength=len(STATUSES))
        if "radius" in columns:
            self.with_radius += int(np.isfinite(columns["radius"]).sum())
            self.covered += int((columns["error"] <= columns["radius"]).sum())

    def extend(self, other: "_Tally") -> None:
        for measure, sample in self.errors.items():
            sample.extend(other.errors[measure])
        self.statuses += other.statuses
        self.with_radius += other.with_radius
        self.covered += other.covered

    def row(self, measure: str, skewed_rms: bool) -> dict[str, Any]:
        counts = {"scenes": int(self.statuses.sum()), "failures": int(self.statuses[1:].sum())}
        coverage = {"coverage": self.covered / self.with_radius} if self.with_radius else {}
        return (
            counts
            | self.errors[measure].summary(skewed_rms)
            | (coverage if measure == "angular" else {})
        )


class _Pass:
    def __init__(
        self, sweep: Sweep, labels: list[str], measures: list[str], skewed_rms: bool
    ) -> None:
        self.skewed_rms = skewed_rms
        self.sweep, self.labels, self.measures = sweep, labels, measures
        self.summaries: dict[str, list[dict[str, Any]]] = {measure: [] for measure in measures}
        self.pooled: dict[str, list[dict[str, Any]]] = {measure: [] for measure in measures}
        self.rankings: list[dict[str, Any]] = []
        self.significance: list[dict[str, Any]] = []
        self.statuses = np.zeros((len(labels), len(STATUSES)), np.int64)
        self.worst: list[list[dict[str, Any]]] = [[] for _ in labels]

    def add_group(self, pieces: Iterator[tuple[int, _Columns]]) -> None:
        pooled = [_Tally(self.measures) for _ in self.labels]
        paired: list[list[Floats]] = [[] for _ in self.labels]
        for condition, own in groupby(pieces, lambda piece: piece[0]):
            levels, tallies = self.sweep.labels(condition), self._tally(condition, own, paired)
            self._add_rows(self.summaries, levels, tallies)
            for whole, tally in zip(pooled, tallies, strict=True):
                whole.extend(tally)
        levels.pop("surfaces", None)
        self._add_rows(self.pooled, levels, pooled)
        self.statuses += [tally.statuses for tally in pooled]

        tests = comparison_rows(dict(zip(self.labels, map(np.concatenate, paired), strict=True)))
        rows = self.pooled["angular"][-len(pooled) :]
        ranks = ranking_rows(
            {row["estimator"]: {key: row[key] for key in STATISTICS} for row in rows}, tests
        )
        self.significance += [{**row, **levels} for row in tests]
        self.rankings += [{"estimator": label, **levels, **row} for label, row in ranks.items()]

    def _tally(
        self, condition: int, pieces: Iterator[tuple[int, _Columns]], paired: list[list[Floats]]
    ) -> list[_Tally]:
        tallies = [_Tally(self.measures) for _ in self.labels]
        room = [max(1, MOST_PAIRED // self.sweep.group_size)] * len(self.labels)
        for _, columns in pieces:
            order = np.argsort(columns["estimator"], kind="stable")
            counts = np.bincount(columns["estimator"], minlength=len(self.labels))
            for estimator, rows in enumerate(np.split(order, np.cumsum(counts)[:-1])):
                own = {
                    name: values[rows]
                    for name, values in columns.items()
                    if name not in TRUE + ESTIMATE + _ORIGINS
                }
                tallies[estimator].add(own)
                if room[estimator] > 0:
                    paired[estimator].append(own["error"][: room[estimator]])
                    room[estimator] -= len(rows)
                self._note_worst(estimator, condition, columns, rows, own["error"])
        return tallies

    def _note_worst(
        self, estimator: int, condition: int, columns: _Columns, rows: np.ndarray, errors: Floats
    ) -> None:
        worst = self.worst[estimator]
        worse = np.flatnonzero(errors > (worst[-1]["error"] if len(worst) == _WORST_KEPT else -1))
        for row in rows[worse[np.argsort(-errors[worse], kind="stable")[:_WORST_KEPT]]]:
            found = {
                name: columns[name][row].item() for name in ("scene", "error", *TRUE, *ESTIMATE)
            }
            found |= {name: columns[name][int(row)].as_py() for name in _ORIGINS if name in columns}
            worst.append({"estimator": self.labels[estimator], "condition": condition, **found})
        worst[:] = sorted(worst, key=lambda each: -each["error"])[:_WORST_KEPT]

    def _add_rows(
        self, rows: dict[str, list[dict[str, Any]]], levels: dict[str, Any], tallies: list[_Tally]
    ) -> None:
        for measure in self.measures:
            for label, tally in zip(self.labels, tallies, strict=True):
                rows[measure].append(
                    {"estimator": label, **levels, **tally.row(measure, self.skewed_rms)}
                )


def tabulate(
    store: TrialSource, sweep: Sweep, labels: list[str], measures: list[str], skewed_rms: bool
) -> Tables:
    found = _Pass(sweep, labels, measures, skewed_rms)
    for _, pieces in groupby(
        _by_condition(store, labels, measures), lambda piece: piece[0] // sweep.group_size
    ):
        found.add_group(pieces)

    compared = [*COMPARISON_COLUMNS[:2], *sweep.group_keys, *COMPARISON_COLUMNS[2:]]
    return Tables(
        summaries={measure: pd.DataFrame(rows) for measure, rows in found.summaries.items()},
        pooled={measure: pd.DataFrame(rows) for measure, rows in found.pooled.items()},
        rankings=pd.DataFrame(found.rankings),
        significance=pd.DataFrame(found.significance, columns=compared),
        statuses=pd.DataFrame(found.statuses, labels, STATUSES)
        .rename_axis("estimator")
        .reset_index(),
        worst=pd.DataFrame([row for rows in found.worst for row in rows]),
    )


def _by_condition(
    store: TrialSource, labels: list[str], measures: list[str]
) -> Iterator[tuple[int, _Columns]]:
    errors = [measure_named(name).column for name in measures]
    wanted = ["condition", "scene", "radius", *TRUE, *ESTIMATE, *errors]
    for piece in ahead(store.read(["estimator", "status", *wanted, *_ORIGINS])):
        columns = {name: piece[name].to_numpy() for name in piece.column_names if name in wanted}
        columns |= {name: piece[name] for name in _ORIGINS if name in piece.column_names}
        columns["estimator"] = codes(piece["estimator"], labels)
        columns["status"] = codes(piece["status"], STATUSES)
        conditions = columns.pop("condition")
        edges = [0, *(np.flatnonzero(np.diff(conditions)) + 1), len(conditions)]
        for start, end in pairwise(edges):
            yield int(conditions[start]), {name: each[start:end] for name, each in columns.items()}
