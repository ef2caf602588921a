"""Where tasks run: in this process, on local cores, or on a Dask cluster."""

import contextlib
import os
import signal
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from typing import Any, Protocol

from spectralsim._base.errors import InputError
from spectralsim.study._own_modules import sent_whole
from spectralsim.study._parcels import NotDelivered, Parcel, on_one_thread, run_on_worker

_Task = tuple[Hashable, Callable[..., Any], tuple[Any, ...]]

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "OPENCV_FOR_THREADS_NUM",
)
_CONNECT_SECONDS, _WORKER_SECONDS = 10, 60


class WorkerError(RuntimeError):
    """The workers or the cluster failed, not the study."""


class Engine(Protocol):
    #: How many chunks to keep under way.
    window: int

    def submit(self, tag: Hashable, function: Callable[..., Any], *arguments: Any) -> None:
        """Start a task. A `Parcel` among the arguments reaches the function as its value."""

    def collect(self) -> list[tuple[Hashable, Any]]:
        """Wait for at least one task, and return the tags and results of those that ended."""


class InProcess:
    window = 1

    def __init__(self) -> None:
        self._waiting: list[_Task] = []

    def submit(self, tag: Hashable, function: Callable[..., Any], *arguments: Any) -> None:
        self._waiting.append((tag, function, arguments))

    def collect(self) -> list[tuple[Hashable, Any]]:
        tag, function, arguments = self._waiting.pop(0)
        values = [each.value if isinstance(each, Parcel) else each for each in arguments]
        return [(tag, on_one_thread(function, values))]


class OnWorkers:
    def __init__(
        self, executor: Executor, workers: int, faults: tuple[type[BaseException], ...]
    ) -> None:
        self._executor, self._workers, self._faults = executor, workers, faults
        self._running: dict[Future[Any], _Task] = {}
        self.window = 8 * workers

    def submit(self, tag: Hashable, function: Callable[..., Any], *arguments: Any) -> None:
        self._send((tag, function, arguments), with_content=False)

    def collect(self) -> list[tuple[Hashable, Any]]:
        ended = []
        for future in wait(self._running, return_when=FIRST_COMPLETED).done:
            task = self._running.pop(future)
            with self._explaining_faults():
                result = future.result()
            if isinstance(result, NotDelivered):
                self._send(task, with_content=True)
            else:
                ended.append((task[0], result))
        return ended

    def _send(self, task: _Task, *, with_content: bool) -> None:
        _, function, arguments = task
        sent = [
            each.label(self._workers, with_content=with_content)
            if isinstance(each, Parcel)
            else each
            for each in arguments
        ]
        with self._explaining_faults():
            self._running[self._executor.submit(run_on_worker, function, sent)] = task

    @contextlib.contextmanager
    def _explaining_faults(self) -> Iterator[None]:
        try:
            yield
        except self._faults as error:
            reason = (str(error).splitlines() or [type(error).__name__])[0]
            raise WorkerError(f"The workers failed: {reason}") from error


@contextlib.contextmanager
def open_engine(jobs: int, scheduler: str | None, own_code: list[Any]) -> Iterator[Engine]:
    if scheduler is None and jobs == 1:
        yield InProcess()
        return
    with (
        sent_whole(own_code),
        _local(jobs) if scheduler is None else _cluster(scheduler) as engine,
    ):
        yield engine


def available_cores() -> int:
    import loky

    return int(loky.cpu_count())


@contextlib.contextmanager
def _local(jobs: int) -> Iterator[Engine]:
    import loky

    executor = loky.ProcessPoolExecutor(
        jobs,
        initializer=_follow,
        initargs=(os.getpid(),),
        env=dict.fromkeys(_THREAD_VARIABLES, "1"),
    )
    try:
        yield OnWorkers(executor, jobs, (BrokenExecutor,))
    finally:
        executor.shutdown(kill_workers=True)


def _follow(parent: int) -> None:
    """In a worker: leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.getppid() == parent:
        threading.Thread(target=watch, daemon=True).start()


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[Engine]:
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask. Install the "cluster" extra.') from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"The scheduler at {address} has no workers. Start some.") from None
        faults = (distributed.KilledWorker, distributed.CancelledError, OSError, ImportError)
        yield OnWorkers(client.get_executor(pure=False), sum(client.nthreads().values()), faults)
