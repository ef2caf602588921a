"""Doing once the work that several estimators need.

A result is known by its subject, such as a training or an observation, and is dropped with it.
Outside `sharing` nothing is kept. Inside it, no subject or result may be written to, so users'
code never runs there.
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
    """Where shared results are kept. Shelves of one `name`, in any process, have equal subjects.

    `spared` adds up the seconds that the results handed out again first took.
    """

    def __init__(self, subject: Any = None, name: str = "") -> None:
        self.subject, self.name = subject, name
        self.spared, self.room = 0.0, _MOST_STREAMED_BYTES
        self._kept: WeakKeyDictionary[Any, dict[Hashable, tuple[Any, float]]] = WeakKeyDictionary()

    def clock(self) -> float:
        """Seconds, as they would have passed with nothing shared."""
        return time.perf_counter() + self.spared

    def holds(self, subject: Any, key: Hashable) -> bool:
        return key in self._kept.get(subject, ())

    def take(self, subject: Any, key: Hashable) -> Any:
        result, seconds = self._kept[subject][key]
        self.spared += seconds
        return result

    def put(self, subject: Any, key: Hashable, result: Any, seconds: float) -> None:
        self._kept.setdefault(subject, {})[key] = result, seconds


_CURRENT: ContextVar[SharedCache | None] = ContextVar("shelf", default=None)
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
    """For a function of a subject, and of other arguments that can be hashed."""

    @functools.wraps(function)
    def sharer(subject: Any, *others: Hashable, **named: Hashable) -> Any:
        key = function, *others, *named.items()
        return once(subject, key, lambda: function(subject, *others, **named))

    return cast(F, sharer)


def shared_stream(
    subject: Any, key: Hashable, items: Iterator[T], size: Callable[[T], int]
) -> Iterator[T]:
    """`items`, which are kept if they are read to the end and fit in the shelf's room."""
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
        kept = [*kept, item] if needed <= cache.room else []
        yield item
        start = cache.clock()
    if needed <= cache.room:
        cache.room -= needed
        cache.put(subject, key, kept, seconds)
