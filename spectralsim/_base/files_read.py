"""Seeing which files a user's code opens while it runs."""

import contextlib
import functools
import os
import sys
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any

_NOTED: ContextVar[set[str] | None] = ContextVar("files read", default=None)
# Modules and compiled code are opened once in a process, and are not data.
_CODE = (".py", ".pyc", ".nbi", ".nbc")
_NOT_THE_USERS = (f"{sys.prefix}{os.sep}lib", f"{sys.base_prefix}{os.sep}lib", "/proc/", "/sys/")


@contextlib.contextmanager
def noting_files_read(files: set[str]) -> Iterator[None]:
    """Add to `files` each one that Python opens, only for reading, in the block."""
    _listen()
    token = _NOTED.set(files)
    try:
        yield
    finally:
        _NOTED.reset(token)


@functools.cache
def _listen() -> None:
    def hook(event: str, details: tuple[Any, ...]) -> None:
        if event != "open" or (files := _NOTED.get()) is None or isinstance(details[0], int):
            return
        path = os.path.realpath(os.fsdecode(details[0]))
        is_written = details[2] & (os.O_WRONLY | os.O_RDWR)
        if not (is_written or path.endswith(_CODE) or path.startswith(_NOT_THE_USERS)):
            files.add(path)

    sys.addaudithook(hook)
