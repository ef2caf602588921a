"""Stored trials: parts that are added as a run goes, joined at its end into trials.parquet.

A part holds consecutive chunks and is named after them, so the work done is always a prefix.
"""

import json
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from spectralsim._base.errors import naming, parsing
from spectralsim._base.files import atomic
from spectralsim.estimators import Status
from spectralsim.scoring.internal import MEASURES
from spectralsim.study._plan import Plan
from spectralsim.study._supply import Chunk
from spectralsim.study._work import Scored

TRIALS, _PARTS = "trials.parquet", "parts"
TRUE = [f"true_{channel}" for channel in "rgb"]
ESTIMATE = [f"estimate_{channel}" for channel in "rgb"]
STATUSES = [status.label for status in Status]
_ROWS_AT_ONCE = 2**17


class Tabulator:
    """Turns a chunk's outcome into rows."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._levels = {key: pa.array(levels) for key, levels in plan.sweep.levels.items()}
        self._labels, self._statuses = pa.array(plan.labels), pa.array(STATUSES)
        self._has_radius = any(e.estimator and e.estimator.gives_radius for e in plan.entries)

    def rows(self, chunk: Chunk, scored: Scored) -> pa.RecordBatch:
        estimators, scenes = scored.status.shape
        count, coded = estimators * scenes, pa.DictionaryArray.from_arrays
        columns = {
            "estimator": coded(
                np.repeat(np.arange(estimators, dtype=np.int32), scenes), self._labels
            )
        }
        for key, place in self._plan.sweep.places(chunk.condition).items():
            levels = self._levels[key]
            is_text = pa.types.is_string(levels.type)
            columns[key] = (
                coded(np.full(count, place, np.int32), levels)
                if is_text
                else pa.repeat(levels[place], count)
            )
        columns["condition"] = np.full(count, chunk.condition, np.int64)
        columns["scene"] = np.tile(chunk.scenes.astype(np.int64), estimators)
        if self._plan.supply.has_photographs:
            photographs = self._plan.supply.values(chunk.condition)["images"]
            columns["file"] = [photographs[scene].name for scene in chunk.scenes] * estimators
        columns |= {name: np.tile(scored.truths[:, c], estimators) for c, name in enumerate(TRUE)}
        columns |= {name: scored.lights[..., c].ravel() for c, name in enumerate(ESTIMATE)}
        columns |= {MEASURES[name].column: errors.ravel() for name, errors in scored.errors.items()}
        columns["status"] = coded(scored.status.ravel().astype(np.int8), self._statuses)
        if self._has_radius:
            columns["radius"] = scored.radii.ravel()
        return pa.record_batch(columns)


class TrialStore:
    def __init__(self, folder: Path) -> None:
        self._folder, self.joined = folder, folder / TRIALS

    def parts(self) -> list[Path]:
        """The parts that follow one another from the first chunk on."""
        found, end = [], 0
        for path in sorted((self._folder / _PARTS).glob("[0-9]*-[0-9]*.arrow")):
            if _chunk_range(path)[0] == end:
                found.append(path)
                end = _chunk_range(path)[1]
        return found

    def chunks_done(self) -> int:
        parts = self.parts()
        return _chunk_range(parts[-1])[1] if parts else 0

    def tally(self) -> dict[str, Any] | None:
        """What the runner had noted when it wrote the last part."""
        for path in self.parts()[-1:]:
            with naming(path), parsing("part of a run"), pa.OSFile(str(path)) as file:
                return dict(json.loads(pa.ipc.open_file(file).schema.metadata[b"tally"]))
        return None

    def add(self, first: int, batches: list[pa.RecordBatch], tally: dict[str, Any]) -> None:
        table = pa.Table.from_batches(batches).combine_chunks()
        table = table.replace_schema_metadata({"tally": json.dumps(tally)})
        path = self._folder / _PARTS / f"{first:012d}-{first + len(batches):012d}.arrow"
        with (
            atomic(path) as temporary,
            temporary.open("wb") as file,
            pa.ipc.new_file(file, table.schema) as writer,
        ):
            writer.write_table(table)

    def join(self) -> None:
        """Write trials.parquet, in row groups that do not depend on how the run was cut up."""
        schema = next(self._read_parts()).schema.remove_metadata()
        coded = [
            f.name
            for f in schema
            if not f.name.startswith("estimate_") and not f.name.endswith(("error", "radius"))
        ]
        with (
            atomic(self.joined) as temporary,
            temporary.open("wb") as file,
            # Without the Arrow schema, text columns read back as plain text, not categories.
            pq.ParquetWriter(file, schema, use_dictionary=coded, store_schema=False) as writer,
        ):
            waiting = schema.empty_table()
            for part in self._read_parts():
                waiting = pa.concat_tables([waiting, part.replace_schema_metadata()])
                while len(waiting) >= _ROWS_AT_ONCE:
                    writer.write_table(waiting.slice(0, _ROWS_AT_ONCE).combine_chunks())
                    waiting = waiting.slice(_ROWS_AT_ONCE)
            if len(waiting):
                writer.write_table(waiting.combine_chunks())

    def drop_parts(self) -> None:
        shutil.rmtree(self._folder / _PARTS, ignore_errors=True)

    def read(self, columns: list[str] | None = None) -> Iterator[pa.Table]:
        """The trials in order, a piece at a time, from the joined file or else from the parts."""
        if not self.joined.exists():
            yield from (
                part if columns is None else part.select(columns) for part in self._read_parts()
            )
            return
        with naming(self.joined), parsing("Parquet file"):
            file = pq.ParquetFile(self.joined, read_dictionary=["estimator", "status"])
        for group in range(file.num_row_groups):
            with naming(self.joined), parsing("Parquet file"):
                piece = file.read_row_group(group, columns, use_threads=False)
            yield piece

    def _read_parts(self) -> Iterator[pa.Table]:
        for path in self.parts():
            with naming(path), parsing("part of a run"), pa.OSFile(str(path)) as file:
                part = pa.ipc.open_file(file).read_all()
            yield part


def _chunk_range(part: Path) -> tuple[int, int]:
    first, end = part.stem.split("-")
    return int(first), int(end)


def codes(column: pa.ChunkedArray, names: list[str]) -> np.ndarray:
    """Each row's place in `names`, for a dictionary column."""
    array = column.combine_chunks()
    places = np.array([names.index(name) for name in array.dictionary.to_pylist()], np.int32)
    return places[array.indices.to_numpy()]
