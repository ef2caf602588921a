"""Swept keys and their product, the conditions."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from spectralsim._base.errors import InputError, unknown
from spectralsim._base.types import Ints

Label = int | float | str | bool
# For each of some swept keys, a level or a list of levels.
Where = Mapping[str, Any]

_MOST_SHOWN = 12


@dataclass(frozen=True)
class Sweep:
    """Each swept key's levels, as tables show them. The last key changes fastest.

    `surfaces`, if swept, is last, so the conditions that differ in it alone are neighbours.
    Such a run of conditions is a group: its scenes are independent, and can be pooled.
    """

    levels: dict[str, list[Label]]

    @property
    def conditions(self) -> int:
        return math.prod(map(len, self.levels.values()))

    @property
    def group_size(self) -> int:
        return len(self.levels.get("surfaces", [0]))

    @property
    def group_keys(self) -> list[str]:
        return [key for key in self.levels if key != "surfaces"]

    def places(self, condition: int) -> dict[str, int]:
        """Which level of each key a condition has."""
        places = {}
        for key in reversed(self.levels):
            condition, places[key] = divmod(condition, len(self.levels[key]))
        return {key: places[key] for key in self.levels}

    def places_of(self, key: str, conditions: Ints) -> Ints:
        """Which level of one key each of many conditions has; 0 if it is not swept."""
        if key not in self.levels:
            return np.zeros_like(conditions)
        keys = list(self.levels)
        stride = math.prod(len(self.levels[later]) for later in keys[keys.index(key) + 1 :])
        return conditions // stride % len(self.levels[key])

    def condition(self, places: Mapping[str, int]) -> int:
        """The condition with these levels, and the last level of each other key."""
        condition = 0
        for key, levels in self.levels.items():
            condition = condition * len(levels) + places.get(key, len(levels) - 1)
        return condition

    def labels(self, condition: int) -> dict[str, Label]:
        return {key: self.levels[key][place] for key, place in self.places(condition).items()}

    def levels_of(self, key: str, where: Where | None = None) -> list[Label]:
        """A key's levels, in the sweep's order; only those that `where` asks for, if it does."""
        if key not in self.levels:
            raise unknown("swept key", key, self.levels)
        levels = self.levels[key]
        if where is None or key not in where:
            return levels
        asked = where[key] if isinstance(where[key], list) else [where[key]]
        for each in asked:
            if not any(_same(each, level) for level in levels):
                shown = ", ".join(map(str, levels[:_MOST_SHOWN]))
                raise InputError(f"{key} = {each!r} is not among the swept levels: {shown}.")
        return [level for level in levels if any(_same(each, level) for each in asked)]

    def select(self, where: Where) -> list[int]:
        """The conditions that `where` describes, in order."""
        self.check(where)
        conditions = [0]
        for key, levels in self.levels.items():
            places = [levels.index(level) for level in self.levels_of(key, where)]
            conditions = [c * len(levels) + place for c in conditions for place in places]
        return conditions

    def check(self, where: Where) -> None:
        for key in where:
            self.levels_of(key, where)


def _same(asked: Any, level: Label) -> bool:
    return asked == level or (isinstance(level, str) and level_text(asked) == level)


def level_text(label: Any) -> str:
    """A level as a study file writes it."""
    if label is None or isinstance(label, bool | np.bool_):
        return str(label).lower()
    return f"{label:g}" if isinstance(label, float) else str(label)


def tidy_labels(labels: Iterable[Any]) -> list[Label]:
    """Labels of one type, so that they can be a column: numbers if all are, and else text."""
    labels = list(labels)
    if all(isinstance(label, int | float) and math.isfinite(label) for label in labels):
        return labels
    return [level_text(label) for label in labels]


def describe_levels(labels: Mapping[str, Any]) -> str:
    """
    >>> describe_levels({"surfaces": 8, "clip": 0.5})
    'surfaces = 8, clip = 0.5'
    """
    return ", ".join(f"{key} = {level_text(label)}" for key, label in labels.items())
