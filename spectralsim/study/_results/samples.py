"""The first scenes of each condition, with every estimator's trials lined up on them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np
import pyarrow as pa

from spectralsim._base.types import Bools, Floats, Ints
from spectralsim.scoring.internal import measure_named
from spectralsim.study._results.rows import codes
from spectralsim.study._results.tables import TrialSource
from spectralsim.study._values.pieces import STATUSES

# However many trials there are, an analysis holds about this many errors at once.
MOST_HELD = 4_000_000

_Columns = dict[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Sample:
    """Some scenes, in order.

    Attributes:
        errors: by measure, (estimators, scenes).
        failed: (estimators, scenes).
        facts: `scene`, and other columns of the trials that describe a scene, each (scenes,).
    """

    errors: dict[str, Floats]
    failed: Bools
    facts: _Columns

    def __len__(self) -> int:
        return self.failed.shape[1]

    @classmethod
    def joined(cls, parts: Sequence["Sample"]) -> "Sample":
        return cls(
            {name: np.hstack([part.errors[name] for part in parts]) for name in parts[0].errors},
            np.hstack([part.failed for part in parts]),
            {name: np.hstack([part.facts[name] for part in parts]) for name in parts[0].facts},
        )

    def take(self, places: Ints | Bools) -> "Sample":
        return Sample(
            {name: each[:, places] for name, each in self.errors.items()},
            self.failed[:, places],
            {name: each[places] for name, each in self.facts.items()},
        )


def on_common_scenes(samples: Sequence[Sample]) -> list[Sample]:
    common = samples[0].facts["scene"]
    if all(np.array_equal(common, each.facts["scene"]) for each in samples):
        return list(samples)
    for each in samples[1:]:
        common = np.intersect1d(common, each.facts["scene"])
    return [each.take(np.isin(each.facts["scene"], common)) for each in samples]


def read_samples(
    source: TrialSource,
    labels: list[str],
    conditions: Sequence[int],
    measures: Sequence[str],
    facts: Sequence[str],
    most: int,
) -> Iterator[tuple[int, Sample]]:
    """Each condition that has trials, with its scenes below `most`. Absent facts are left out."""
    errors = {name: measure_named(name).column for name in measures}
    pieces = _pieces(source, labels, conditions, [*errors.values(), *facts], most)
    for condition, own in groupby(pieces, lambda piece: piece[0]):
        parts = [columns for _, columns in own]
        joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        order = np.lexsort((joined["scene"], joined["estimator"])).reshape(len(labels), -1)
        yield (
            condition,
            Sample(
                {name: joined[column][order] for name, column in errors.items()},
                joined["status"][order] != 0,
                {name: joined[name][order[0]] for name in ("scene", *facts) if name in joined},
            ),
        )


def _pieces(
    source: TrialSource, labels: list[str], conditions: Sequence[int], names: list[str], most: int
) -> Iterator[tuple[int, _Columns]]:
    wanted, unfinished = np.asarray(conditions), set(conditions)
    columns = ["estimator", "status", "condition", "scene", *names]
    for table in source.read(columns, unfinished.__contains__):
        stored, is_early = table["condition"].to_numpy(), table["scene"].to_numpy() < most
        rows = np.flatnonzero(np.isin(stored, wanted) & is_early)
        if not is_early.any():
            unfinished.discard(int(stored[-1]))
        if len(rows):
            kept = table.take(rows)
            found = {n: _plain(kept[n]) for n in ("scene", *names) if n in kept.column_names}
            found["estimator"] = codes(kept["estimator"], labels)
            found["status"] = codes(kept["status"], STATUSES)
            edges = [0, *(np.flatnonzero(np.diff(stored[rows])) + 1), len(rows)]
            for start, end in pairwise(edges):
                yield int(stored[rows[start]]), {n: each[start:end] for n, each in found.items()}
        if stored[-1] > wanted.max(initial=-1):
            break


def _plain(column: pa.ChunkedArray) -> np.ndarray:
    array = column.combine_chunks()
    if pa.types.is_dictionary(array.type):
        return np.array(array.dictionary.to_pylist(), object)[array.indices.to_numpy()]
    return array.to_numpy(zero_copy_only=False)
