"""Telling the machine's faults from an estimator's, and protecting a run from users' code."""

import contextlib
import dataclasses
import re
import signal
import threading
import traceback
from collections.abc import Iterator
from typing import Any, TypeVar

import numpy as np

from spectralsim.data import Photograph

T = TypeVar("T")

# OpenCV, PyTorch and ONNX Runtime raise exceptions of their own when memory runs out.
_NO_MEMORY = re.compile(
    r"insufficient memory|out of memory|not enough memory|bad.alloc|can't start new thread"
    r"|(can't|cannot|could not|failed to|unable to) allocate",
    re.IGNORECASE,
)


class MachineFault(Exception):
    """The same estimator could have worked on the same scene elsewhere."""


def estimators_own_fault(error: BaseException, described: bool = True) -> str:
    """Its traceback, if wanted. Raises `MachineFault` if the machine is to blame."""
    cause: BaseException | None = error
    while cause is not None:
        said = "".join(traceback.format_exception_only(cause))
        is_memory = isinstance(cause, MemoryError) or _NO_MEMORY.search(said)
        if is_memory or isinstance(cause, OSError | ImportError):
            what = "ran out of memory" if is_memory else "met a fault of the machine or its files"
            raise MachineFault(f"{what} ({' '.join(said.split())})") from error
        cause = cause.__cause__
    return "".join(traceback.format_exception(error)) if described else ""


def read_only(value: T) -> T:
    """Training data with views of its arrays that cannot be written to."""
    same: Any = value
    if isinstance(value, np.ndarray):
        same = value.view()
        same.flags.writeable = False
    elif isinstance(value, Photograph):  # It may read its pixels anew each time, and hold none.
        for held in vars(value).values():
            if isinstance(held, np.ndarray):
                held.flags.writeable = False
    elif isinstance(value, list | tuple):
        same = type(value)(map(read_only, value))
    elif dataclasses.is_dataclass(value):
        same = object.__new__(type(value))
        vars(same).update({name: read_only(each) for name, each in vars(value).items()})
    return same


@contextlib.contextmanager
def interruptible() -> Iterator[None]:
    """Ctrl-C ends the block, even if code in it catches `KeyboardInterrupt` and carries on."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    pressed = []

    def interrupt(*details: Any) -> None:
        pressed.append(True)
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if pressed:
        raise KeyboardInterrupt
