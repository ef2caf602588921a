"""An index of the trials in some parts, by series and scene."""

import functools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from spectralsim._base.types import Bools, Ints
from spectralsim.study._results.parts import Part
from spectralsim.study._values.trials import FIELDS, EstimatorLog, Series, Trials

_SCENES_A_BUCKET = 1024
_MOST_OPEN = 4


@dataclass(frozen=True, eq=False, slots=True)
class _Span:
    """Consecutive rows of a part, of one series, with rising scenes."""

    part: Part
    start: int
    scenes: range | Ints


class TrialIndex:
    """The trials of one environment. Where parts overlap, the last added counts."""

    def __init__(self, parts: Iterable[Part] = ()) -> None:
        self.parts: list[Part] = []
        self._buckets: defaultdict[tuple[Series, int], list[_Span]] = defaultdict(list)
        self._columns = functools.lru_cache(_MOST_OPEN)(Part.columns)
        self.add(parts)

    def add(self, parts: Iterable[Part]) -> None:
        for part in parts:
            self.parts.append(part)
            for series, span in self._spans(part):
                first, last = (int(span.scenes[end]) // _SCENES_A_BUCKET for end in (0, -1))
                for bucket in range(first, last + 1):
                    self._buckets[series, bucket].append(span)

    def close(self) -> None:
        """Unmap the files, which some systems cannot delete while they are open."""
        self._columns.cache_clear()

    def held(self, series: Series, scenes: Ints, measures: Sequence[str] = ()) -> Bools:
        """Which of these rising scenes it has, with all these measures."""
        found = np.zeros(len(scenes), bool)
        for _, places, _ in self._matches(series, scenes, measures):
            found[places] = True
        return found

    def take(self, series: Series, scenes: Ints, measures: Sequence[str] = ()) -> Trials:
        """The trials of these scenes, which must all be stored."""
        values = np.empty((len(FIELDS) + len(measures), len(scenes)))
        filled = np.zeros(len(scenes), bool)
        for span, places, rows in self._matches(series, scenes, measures):
            columns = self._columns(span.part)
            errors = [len(FIELDS) + span.part.measures.index(each) for each in measures]
            for row, column in zip(values, [*range(len(FIELDS)), *errors], strict=True):
                row[places] = columns[column][rows]
            filled[places] = True
        assert filled.all()
        return Trials(values, tuple(measures))

    def segments(self, part: Part) -> Iterator[tuple[Series, Ints]]:
        return ((series, np.asarray(span.scenes)) for series, span in self._spans(part))

    def logs(self) -> dict[str, EstimatorLog]:
        totals: dict[str, EstimatorLog] = {}
        for part in self.parts:
            for key, log in part.logs.items():
                totals.setdefault(key, EstimatorLog()).add(log)
        return totals

    def _spans(self, part: Part) -> Iterator[tuple[Series, _Span]]:
        every, start = self._columns(part)[FIELDS.index("scene")], 0
        for series, rows in part.sizes:
            first, last = int(every[start]), int(every[start + rows - 1])
            scenes: range | Ints = range(first, last + 1)
            if len(scenes) != rows:
                scenes = every[start : start + rows].astype(np.int64)
            yield series, _Span(part, start, scenes)
            start += rows

    def _matches(
        self, series: Series, scenes: Ints, measures: Sequence[str]
    ) -> Iterator[tuple[_Span, slice | Ints, slice | Ints]]:
        """Each span that has any of the scenes, with their places in `scenes` and in its part."""
        first, last = int(scenes[0]), int(scenes[-1])
        buckets = range(first // _SCENES_A_BUCKET, last // _SCENES_A_BUCKET + 1)
        spans = dict.fromkeys(
            span for bucket in buckets for span in self._buckets.get((series, bucket), ())
        )
        for span in spans:
            own = span.scenes
            if own[0] > last or own[-1] < first or not set(measures) <= set(span.part.measures):
                continue
            if isinstance(own, range) and last - first == len(scenes) - 1:
                low, high, shift = max(first, own[0]), min(last, own[-1]) + 1, span.start - own[0]
                yield span, slice(low - first, high - first), slice(low + shift, high + shift)
            else:
                _, places, rows = np.intersect1d(scenes, own, True, return_indices=True)
                yield span, places, rows + span.start
