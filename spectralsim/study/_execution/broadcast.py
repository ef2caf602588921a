"""Large arguments that are sent to a worker once, and then referred to by a token.

Pickles here only cross the pipe or socket to a worker; none is ever read from a file.
"""

import functools
import pickle
import threading
import uuid
from collections import OrderedDict
from collections.abc import Callable
from typing import Any

import cloudpickle
from threadpoolctl import ThreadpoolController

from spectralsim._base.errors import InputError
from spectralsim._base.version import code_version

_MOST_KEPT_BYTES = 2**29
_MOST_KEPT = 512
_ALWAYS_SENT_BYTES = 2**16


class WorkerError(RuntimeError):
    """The workers or the machine failed, not the study."""


class Broadcast:
    """A value that is pickled at most once, and unpickled only where it is used."""

    def __init__(self, value: Any = None, packed: bytes | None = None) -> None:
        self.value, self._packed, self.token = value, packed, uuid.uuid4().hex
        self._sent = 0

    def __reduce__(self) -> tuple[Any, ...]:
        return Broadcast, (None, self.packed())

    def packed(self) -> bytes:
        if self._packed is None:
            try:
                self._packed = cloudpickle.dumps(self.value)
            except (TypeError, pickle.PicklingError) as error:
                raise InputError(
                    f"An estimator cannot be sent between workers: {error}. Run with --jobs 1."
                ) from None
        return self._packed

    def label(self, workers: int, *, with_content: bool) -> "Label":
        """The content goes with the first few tasks, which most likely reach each worker."""
        self._sent += 1
        is_small = len(self.packed()) <= _ALWAYS_SENT_BYTES
        enclosed = with_content or is_small or self._sent <= workers
        return Label(self.token, self.packed() if enclosed else None)


class Label:
    """What a worker gets in a parcel's place."""

    def __init__(self, token: str, content: bytes | None) -> None:
        self.token, self.content = token, content


class NotDelivered:
    """A worker's answer when it lacks a parcel: send the task again, with the contents."""


_KEPT: OrderedDict[str, tuple[Any, int]] = OrderedDict()
_KEPT_LOCK = threading.Lock()


def run_on_worker(function: Callable[..., Any], arguments: list[Any], version: str) -> Any:
    if version != code_version():
        raise WorkerError(f"A worker has spectralsim {code_version()}, and this run has {version}.")
    with _KEPT_LOCK:
        # This search deadlocks with an import in another thread, so it comes before any task.
        _thread_pools()
        labels = [each for each in arguments if isinstance(each, Label)]
        if any(label.content is None and label.token not in _KEPT for label in labels):
            return NotDelivered()
        opened = [_opened(each) if isinstance(each, Label) else each for each in arguments]
        while len(_KEPT) > len(labels) and (
            len(_KEPT) > _MOST_KEPT or sum(size for _, size in _KEPT.values()) > _MOST_KEPT_BYTES
        ):
            _KEPT.popitem(last=False)
    return on_one_thread(function, opened)


def on_one_thread(function: Callable[..., Any], arguments: list[Any]) -> Any:
    """Sums are then added in the same order everywhere, and workers do not crowd each other."""
    with _thread_pools().limit(limits=1):
        return function(*arguments)


def _opened(label: Label) -> Any:
    if label.token not in _KEPT and label.content is not None:
        _KEPT[label.token] = cloudpickle.loads(label.content), len(label.content)
    _KEPT.move_to_end(label.token)
    return _KEPT[label.token][0]


@functools.cache
def _thread_pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  It brings a BLAS of its own, which must be loaded to be found.

    return ThreadpoolController()
