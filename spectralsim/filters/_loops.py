"""Loops that report their progress, or that use several cores."""

import os
import threading
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from spectralsim._base.types import Progress

T = TypeVar("T")
R = TypeVar("R")
_MOST_THREADS = 4


def in_parallel(
    work: Callable[[T], R], items: Collection[T], progress: Progress | None = None
) -> list[R]:
    """Threads suffice, since numpy and the compiled kernels release the interpreter's lock."""
    if threading.current_thread().name.startswith(__name__):  # An outer loop has the cores.
        return [work(item) for item in counted(items, progress)]
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with ThreadPoolExecutor(min(cores or 1, _MOST_THREADS), __name__) as pool:
        results = pool.map(work, items)
        return [next(results) for _ in counted(items, progress)]


def counted(items: Collection[T], progress: Progress | None) -> Iterator[T]:
    for done, item in enumerate(items, 1):
        yield item
        if progress is not None:
            progress(done, len(items))
