"""Parts: Arrow files of pieces of work, each of which says what it holds and checks itself."""

import io
import json
import time
import zlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from spectralsim._base.background import Background
from spectralsim._base.files import atomic
from spectralsim._base.types import Floats
from spectralsim.study._results.manifest import DamageError
from spectralsim.study._values.pieces import FIELDS, ORIGINS, Effort, Piece, Series

_SECONDS_A_PART, _MOST_ROWS_A_PART = 2.0, 2**17
_WHOLE_NUMBERS = {"scene", "status", *ORIGINS}


@dataclass(frozen=True, eq=False)
class Part:
    """`runs` are its pieces in order, each a series and a number of rows."""

    path: Path
    maker: str
    measures: tuple[str, ...]
    runs: list[tuple[Series, int]]
    efforts: dict[str, Effort]

    @classmethod
    def write(cls, folder: Path, maker: str, pieces: Sequence[Piece]) -> "Part":
        """The pieces must have the same measures. A later part's name sorts after."""
        measures, efforts = pieces[0].trials.measures, dict[str, Effort]()
        for piece in pieces:
            efforts.setdefault(piece.series.estimator, Effort()).add(piece.effort)
        runs = [(piece.series, len(piece.trials)) for piece in pieces]
        header = {
            "maker": maker,
            "runs": runs,
            "efforts": {k: asdict(e) for k, e in efforts.items()},
        }
        names = [*FIELDS, *measures]
        columns = zip(*(piece.trials.values for piece in pieces), strict=True)
        rows = pa.record_batch(
            list(map(_joined, names, columns)), names, metadata={"pieces": json.dumps(header)}
        )
        _write(rows, summed := _Checksum())
        path = folder / f"{time.time_ns():020d}-{summed.total:08x}.arrow"
        with atomic(path) as temporary, temporary.open("wb") as file:
            _write(rows, file)
        return cls(path, maker, measures, runs, efforts)

    @classmethod
    def read(cls, path: Path) -> "Part":
        content = path.read_bytes()
        if not path.stem.endswith(f"-{zlib.crc32(content):08x}"):
            raise DamageError(f"{path} is damaged: its checksum differs.")
        schema = pa.ipc.open_file(content).schema
        header = json.loads(schema.metadata[b"pieces"])
        return cls(
            path,
            header["maker"],
            tuple(schema.names[len(FIELDS) :]),
            [(Series(*series), rows) for series, rows in header["runs"]],
            {key: Effort(**effort) for key, effort in header["efforts"].items()},
        )

    def columns(self) -> list[Floats]:
        """Views of the file, which stays mapped for as long as any is held."""
        with pa.memory_map(str(self.path)) as file:
            return [column.to_numpy() for column in pa.ipc.open_file(file).get_batch(0).columns]


def _joined(name: str, pieces: Sequence[Floats]) -> Floats:
    """In the narrowest type that loses nothing, since writing is much of a quick run's time."""
    column = np.concatenate(pieces)
    if name in _WHOLE_NUMBERS:
        return column.astype(np.min_scalar_type(-int(column.max()) - 2))
    return column.astype(np.float16) if name == "radius" and np.isnan(column).all() else column


def _write(rows: pa.RecordBatch, file: Any) -> None:
    with pa.ipc.new_file(file, rows.schema) as writer:
        writer.write_batch(rows)


class _Checksum(io.RawIOBase):
    """A file that keeps only the checksum of what is written to it."""

    total = 0

    def writable(self) -> bool:
        return True

    def write(self, content: Any) -> int:
        self.total = zlib.crc32(content, self.total)
        return len(content)


class Saver:
    """Gathers pieces, and saves them as a part when enough time or rows have built up."""

    def __init__(self, folder: Path, maker: str) -> None:
        self._folder, self._maker = folder, maker
        self._waiting: list[Piece] = []
        self._rows, self._saved_at = 0, time.monotonic()
        self._writing = Background()
        self.saved: list[Part] = []

    def add(self, piece: Piece) -> None:
        if self._waiting and self._waiting[0].trials.measures != piece.trials.measures:
            self.save()
        self._waiting.append(piece)
        self._rows += len(piece.trials)
        if self._rows >= _MOST_ROWS_A_PART or time.monotonic() - self._saved_at >= _SECONDS_A_PART:
            self._start_saving()

    def save(self) -> None:
        """All that has been added is on disk, and in `saved`, when this returns."""
        self._start_saving()
        self._writing.wait()

    def _start_saving(self) -> None:
        self._writing.wait()
        pieces, self._waiting = self._waiting, []
        if pieces:
            self._writing.start(self._write, pieces)
        self._rows, self._saved_at = 0, time.monotonic()

    def _write(self, pieces: list[Piece]) -> None:
        self.saved.append(Part.write(self._folder, self._maker, pieces))
