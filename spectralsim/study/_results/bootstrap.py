"""A statistic of some trials, followed by its value in each resample of their scenes."""

import functools
from collections.abc import Callable

import numpy as np

from spectralsim._base import seeds
from spectralsim._base.types import Floats, Ints
from spectralsim.scoring.internal import Statistic, statistic_of

# Given conditions, a column and a limit on scenes: the errors by estimator and condition.
ErrorSource = Callable[[list[int], str, int], dict[tuple[str, int], Floats]]

RESAMPLES = 400
_FEWEST_SCENES, _MOST_SCENES = 10, 100_000
_MOST_DRAWN_AT_ONCE = 2**22


class Bootstrap:
    """Claims ask for the same quantities again and again, so each is worked out once."""

    def __init__(self, errors: ErrorSource, group_size: int) -> None:
        self._errors, self._group_size = errors, group_size
        self._stored = functools.lru_cache(maxsize=4)(self._read)
        self._all_draws = functools.lru_cache(maxsize=8)(_all_draws)
        self.quantity = functools.cache(self._quantity)

    def values(self, label: str, conditions: tuple[int, ...], column: str) -> list[Floats]:
        """For each condition, those of the scenes that are resampled."""
        return [self._stored(conditions, column)[label, each] for each in conditions]

    def _read(self, conditions: tuple[int, ...], column: str) -> dict[tuple[str, int], Floats]:
        return self._errors(list(conditions), column, max(2, _MOST_SCENES // len(conditions)))

    def _quantity(
        self, label: str, conditions: tuple[int, ...], column: str, statistic: Statistic
    ) -> Floats:
        errors = self.values(label, conditions, column)
        found, total = np.full(1 + RESAMPLES, np.nan), sum(map(len, errors))
        found[0] = statistic_of(np.concatenate(errors), statistic)
        if total < _FEWEST_SCENES:  # So few scenes cannot show their own spread.
            return found
        # Conditions with the same surface count show the same scenes, so they resample alike.
        streams = [condition % self._group_size for condition in conditions]
        randoms = [seeds.generator(0, "bootstrap", stream) for stream in streams]
        step = min(RESAMPLES, _MOST_DRAWN_AT_ONCE // total)
        for start in range(0, RESAMPLES, step):
            count = min(step, RESAMPLES - start)
            drawn = [
                each.take(
                    self._all_draws(stream, len(each))
                    if count == RESAMPLES
                    else random.integers(len(each), size=(count, len(each)))
                )
                for each, stream, random in zip(errors, streams, randoms, strict=True)
            ]
            found[1 + start :][:count] = _of_each_row(np.hstack(drawn), statistic)
        return found


def _all_draws(stream: int, scenes: int) -> Ints:
    return seeds.generator(0, "bootstrap", stream).integers(scenes, size=(RESAMPLES, scenes))


def _of_each_row(rows: Floats, statistic: Statistic) -> Floats:
    """The rows are overwritten."""
    if statistic == "mean":
        return rows.mean(axis=1)
    if statistic == "rms":
        return np.sqrt(np.vecdot(rows, rows) / rows.shape[1])
    if statistic != "median":
        return np.array([statistic_of(row, statistic) for row in rows])
    # Partitioning at one place is several times as fast as at the two of `np.median`.
    middle = rows.shape[1] // 2
    rows.partition(middle, axis=1)
    return (rows[:, middle] + rows[:, : rows.shape[1] - middle].max(axis=1)) / 2
