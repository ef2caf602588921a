"""Large arguments, such as cubes, that go to each worker once and not with every task.

Pickles here only cross the pipe or socket to a worker; none is ever read from a file.
"""

import functools
import pickle
import threading
import uuid
from collections.abc import Callable
from typing import Any, NamedTuple

import cloudpickle
from threadpoolctl import ThreadpoolController

from spectralsim._base.errors import InputError
from spectralsim._base.version import code_version

_MOST_CACHED, _MOST_CACHED_BYTES = 512, 2**29
_ALWAYS_SENT_BYTES = 2**16
# In a worker: each value that it has received, with its size. The least recently used is first.
_received: dict[str, tuple[Any, int]] = {}
_lock = threading.Lock()


class WorkerError(RuntimeError):
    """The workers or the machine failed, not the study."""


class Reference(NamedTuple):
    """What a task carries in place of a `Broadcast`: its token, and perhaps its pickle."""

    token: str
    pickled: bytes | None


class Broadcast:
    """A value that is pickled at most once, and unpickled only where it is used."""

    def __init__(self, value: Any = None, pickled: bytes = b"") -> None:
        self.value, self._pickled, self._token = value, pickled, uuid.uuid4().hex
        self._times_sent = 0

    def __reduce__(self) -> tuple[Any, ...]:
        return Broadcast, (None, self.pickled())

    def pickled(self) -> bytes:
        try:
            self._pickled = self._pickled or cloudpickle.dumps(self.value)
        except (TypeError, pickle.PicklingError) as error:
            raise InputError(
                f"An estimator cannot be sent between workers: {error}. Run with --jobs 1."
            ) from None
        return self._pickled

    def reference(self, workers: int, *, resend: bool = False) -> Reference:
        """The first few tasks carry the value, since they will probably reach every worker."""
        self._times_sent += 1
        is_sent = resend or self._times_sent <= workers or len(self.pickled()) <= _ALWAYS_SENT_BYTES
        return Reference(self._token, self.pickled() if is_sent else None)


def run_on_worker(function: Callable[..., Any], arguments: list[Any], version: str) -> Any:
    """The function's result, or None if this worker needs a value to be sent again."""
    if version != code_version():
        raise WorkerError(f"A worker has spectralsim {code_version()}, and this run has {version}.")
    with _lock:
        # Searching for thread pools can deadlock with an import in another task's thread.
        _thread_pools()
        references = [each for each in arguments if isinstance(each, Reference)]
        for token, pickled in references:
            if token in _received:
                _received[token] = _received.pop(token)
            elif pickled is None:
                return None
            else:
                _received[token] = cloudpickle.loads(pickled), len(pickled)
        values = [_received[a.token][0] if isinstance(a, Reference) else a for a in arguments]
        while len(_received) > len(references) and (
            len(_received) > _MOST_CACHED
            or sum(size for _, size in _received.values()) > _MOST_CACHED_BYTES
        ):
            del _received[next(iter(_received))]
    return on_one_thread(function, values)


def on_one_thread(function: Callable[..., Any], arguments: list[Any]) -> Any:
    """With one thread, sums are added in the same order in every process."""
    with _thread_pools().limit(limits=1):
        return function(*arguments)


@functools.cache
def _thread_pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  It brings a BLAS of its own, which must be loaded to be found.

    return ThreadpoolController()
