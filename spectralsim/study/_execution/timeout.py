"""Ending a worker whose task takes too long, by a clock that counts only the task's own time."""

import faulthandler
import os
import sys
import threading
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, TextIO

_TICK_SECONDS = 0.1
# Imports and compilation are free for this long, so that one which hangs is still stopped.
_MOST_LOADING_SECONDS = 600
_LOADERS = ("importlib._bootstrap", "_frozen_importlib", "numba.core.")
# A process that gets less than this share of a core is taken to be asleep, and not crowded out.
_ASLEEP = 0.02


def with_timeout(seconds: float, marker: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """Call the function. If it runs out of time, write to the file `marker` and end the process."""
    ended = threading.Event()
    with Path(marker).open("a") as file:
        clock = threading.Thread(target=_count, args=(seconds, threading.get_ident(), ended, file))
        clock.start()
        try:
            return function(*arguments)
        finally:
            ended.set()
            clock.join()
            faulthandler.cancel_dump_traceback_later()


def _count(seconds: float, thread: int, ended: threading.Event, marker: TextIO) -> None:
    used, loading, was_loading = 0.0, 0.0, False
    while used < seconds and loading < _MOST_LOADING_SECONDS:
        # Compiled code may hold Python's lock and so stop this thread. faulthandler needs no lock.
        limit = _MOST_LOADING_SECONDS if was_loading else 4 * seconds + 5
        faulthandler.dump_traceback_later(limit, file=marker, exit=True)
        wall, cpu = time.monotonic(), time.process_time() - time.thread_time()
        if ended.wait(_TICK_SECONDS):
            return
        wall, cpu = time.monotonic() - wall, time.process_time() - time.thread_time() - cpu
        if (is_loading := _is_loading(thread)) or was_loading:
            loading += wall
        else:
            used += wall if cpu < _ASLEEP * wall else min(cpu, wall)
        was_loading = is_loading
    print("timeout", file=marker, flush=True)
    os._exit(1)


def _is_loading(thread: int) -> bool:
    stack = traceback.walk_stack(sys._current_frames()[thread])
    return any(str(frame.f_globals.get("__name__")).startswith(_LOADERS) for frame, _ in stack)
