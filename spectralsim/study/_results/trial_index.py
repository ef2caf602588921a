"""Which trials some parts hold, and taking any of them out."""

import functools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spectralsim._base.errors import say
from spectralsim._base.types import Bools, Ints
from spectralsim.study._results.manifest import DamageError
from spectralsim.study._results.parts import Part
from spectralsim.study._values.pieces import FIELDS, Effort, Series, Trials

_SCENES_A_BUCKET = 1024
_MOST_OPEN = 4


@dataclass(frozen=True, eq=False, slots=True)
class _Run:
    """Consecutive rows of a part, of one series, with rising scenes."""

    part: Part
    start: int
    scenes: range | Ints


class TrialIndex:
    """The trials of one version of the package. Where parts overlap, the last added counts."""

    def __init__(self, maker: str) -> None:
        self.maker = maker
        self.parts: list[Part] = []
        self._buckets: defaultdict[tuple[Series, int], list[_Run]] = defaultdict(list)
        self._columns = functools.lru_cache(_MOST_OPEN)(Part.columns)

    def add(self, parts: Iterable[Part]) -> None:
        for part in (part for part in parts if part.maker == self.maker):
            self.parts.append(part)
            for series, run in self._runs(part):
                first, last = (int(run.scenes[end]) // _SCENES_A_BUCKET for end in (0, -1))
                for bucket in range(first, last + 1):
                    self._buckets[series, bucket].append(run)

    def add_files(self, paths: Iterable[Path]) -> None:
        """A damaged part is named, and passed over."""
        for path in paths:
            try:
                self.add([Part.read(path)])
            except DamageError as error:
                say(f"{error} Its trials are left out; a run computes them again.")

    def close(self) -> None:
        """Let go of the files, which some systems cannot delete while they are open."""
        self._columns.cache_clear()

    def held(self, series: Series, scenes: Ints, measures: Sequence[str] = ()) -> Bools:
        """Which of these rising scenes it has, with all these measures."""
        found = np.zeros(len(scenes), bool)
        for _, places, _ in self._matches(series, scenes, measures):
            found[places] = True
        return found

    def take(self, series: Series, scenes: Ints, measures: Sequence[str] = ()) -> Trials:
        """All the scenes must be held."""
        values, filled = (
            np.empty((len(FIELDS) + len(measures), len(scenes))),
            np.zeros(len(scenes), bool),
        )
        for run, places, rows in self._matches(series, scenes, measures):
            columns = self._columns(run.part)
            wanted = [
                *range(len(FIELDS)),
                *(len(FIELDS) + run.part.measures.index(m) for m in measures),
            ]
            for row, column in zip(values, wanted, strict=True):
                row[places] = columns[column][rows]
            filled[places] = True
        assert filled.all()
        return Trials(values, tuple(measures))

    def pieces(self, part: Part) -> Iterator[tuple[Series, Ints]]:
        return ((series, np.asarray(run.scenes)) for series, run in self._runs(part))

    def efforts(self) -> dict[str, Effort]:
        totals: dict[str, Effort] = {}
        for part in self.parts:
            for key, effort in part.efforts.items():
                totals.setdefault(key, Effort()).add(effort)
        return totals

    def _runs(self, part: Part) -> Iterator[tuple[Series, _Run]]:
        every, start = self._columns(part)[FIELDS.index("scene")], 0
        for series, rows in part.runs:
            first, last = int(every[start]), int(every[start + rows - 1])
            is_whole = last - first == rows - 1
            scenes = (
                range(first, last + 1) if is_whole else every[start : start + rows].astype(np.int64)
            )
            yield series, _Run(part, start, scenes)
            start += rows

    def _matches(
        self, series: Series, scenes: Ints, measures: Sequence[str]
    ) -> Iterator[tuple[_Run, slice | Ints, slice | Ints]]:
        """Each run that has any of the scenes, their places among those, and its part's rows."""
        first, last = int(scenes[0]), int(scenes[-1])
        buckets = range(first // _SCENES_A_BUCKET, last // _SCENES_A_BUCKET + 1)
        runs = dict.fromkeys(
            run for bucket in buckets for run in self._buckets.get((series, bucket), ())
        )
        for run in runs:
            own = run.scenes
            if own[0] > last or own[-1] < first or not set(measures) <= set(run.part.measures):
                continue
            if isinstance(own, range) and last - first == len(scenes) - 1:
                low, high, shift = max(first, own[0]), min(last, own[-1]) + 1, run.start - own[0]
                yield run, slice(low - first, high - first), slice(low + shift, high + shift)
            else:
                _, places, rows = np.intersect1d(scenes, own, True, return_indices=True)
                yield run, places, rows + run.start
