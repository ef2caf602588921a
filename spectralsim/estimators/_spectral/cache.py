"""Tables for each level of noise, which are large and quick to make again."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")


class Cache:
    """Keeps the latest few. Threads may share it, and a copy of it is empty."""

    def __init__(self, size: int = 32) -> None:
        self._size = size
        self._kept: dict[Hashable, Any] = {}

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        kept = self._kept
        found: T = kept[key] if key in kept else make()
        self._kept = dict([*self._kept.items(), (key, found)][-self._size :])
        return found

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return Cache, (self._size,)
