"""Doing once the work that several estimators need.

A result is cached under its subject, the training or observation that it was computed from, and is
freed with it. Nothing is cached outside a `sharing` block. Inside one, subjects and results must
not be modified, so users' code is never run there.
"""

import contextlib
import functools
import time
from collections.abc import Callable, Hashable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])

_MOST_STREAMED_BYTES = 2**28


class SharedCache:
    """Where shared results are kept. Caches of one `name` have equal subjects, in any process."""

    def __init__(self, subject: Any = None, name: str = "") -> None:
        self.subject, self.name = subject, name
        self.seconds_saved, self.free_bytes = 0.0, _MOST_STREAMED_BYTES
        self._results = WeakKeyDictionary[Any, dict[Hashable, tuple[Any, float]]]()

    def clock(self) -> float:
        """A clock that charges each cache hit the time that its result first took."""
        return time.perf_counter() + self.seconds_saved

    def holds(self, subject: Any, key: Hashable) -> bool:
        return key in self._results.get(subject, ())

    def take(self, subject: Any, key: Hashable) -> Any:
        result, seconds = self._results[subject][key]
        self.seconds_saved += seconds
        return result

    def put(self, subject: Any, key: Hashable, result: Any, seconds: float) -> None:
        self._results.setdefault(subject, {})[key] = result, seconds


_CURRENT: ContextVar[SharedCache | None] = ContextVar("shared_cache", default=None)
current_cache = _CURRENT.get


@contextlib.contextmanager
def sharing(cache: SharedCache | None) -> Iterator[None]:
    token = _CURRENT.set(cache)
    try:
        yield
    finally:
        _CURRENT.reset(token)


def once(subject: Any, key: Hashable, work: Callable[[], T]) -> T:
    if (cache := current_cache()) is None:
        return work()
    if cache.holds(subject, key):
        return cast(T, cache.take(subject, key))
    start = cache.clock()
    result = work()
    cache.put(subject, key, result, cache.clock() - start)
    return result


def shared(function: F) -> F:
    """Cache a function whose first argument is the subject, and whose others can be hashed."""

    @functools.wraps(function)
    def wrapper(subject: Any, *others: Hashable, **named: Hashable) -> Any:
        key = function, *others, *named.items()
        return once(subject, key, lambda: function(subject, *others, **named))

    return cast(F, wrapper)


def shared_stream(
    subject: Any, key: Hashable, items: Iterator[T], size: Callable[[T], int]
) -> Iterator[T]:
    """`items`, which are kept if they are read to the end and fit in the cache."""
    if (cache := current_cache()) is None:
        yield from items
        return
    if cache.holds(subject, key):
        yield from cache.take(subject, key)
        return
    kept, needed, seconds, start = list[T](), 0, 0.0, cache.clock()
    for item in items:
        seconds += cache.clock() - start
        needed += size(item)
        kept = [*kept, item] if needed <= cache.free_bytes else []
        yield item
        start = cache.clock()
    if needed <= cache.free_bytes:
        cache.free_bytes -= needed
        cache.put(subject, key, kept, seconds)
