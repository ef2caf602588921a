"""Where tasks run: in this process, on local cores, or on a Dask cluster."""

import contextlib
import functools
import os
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cloudpickle

from spectralsim._base.errors import InputError, say
from spectralsim._base.processes import end_pool, local_pool
from spectralsim._base.version import VERSION, code_version
from spectralsim.study._definition.own_modules import modules_beside
from spectralsim.study._execution.broadcast import (
    Broadcast,
    WorkerError,
    on_one_thread,
    run_on_worker,
)
from spectralsim.study._execution.guards import interruptible
from spectralsim.study._execution.timeout import with_timeout

_CONNECT_SECONDS, _WORKER_SECONDS, _POLL_SECONDS = 10, 60, 3
_KILLED = "killed its worker, by a crash or for want of memory"


@dataclass(frozen=True)
class Workers:
    """Where to run. `timeout` is in seconds. Runs in a row may share one `pool`."""

    jobs: int = 1
    scheduler: str | None = None
    timeout: float | None = None
    pool: "LocalWorkers | None" = None

    def __post_init__(self) -> None:
        if self.jobs < 1:
            raise InputError(f"jobs = {self.jobs} is not allowed: it should be at least 1.")
        if self.timeout is not None and not 0 < self.timeout < float("inf"):
            raise InputError(f"timeout = {self.timeout} is not allowed: it should be above 0.")
        if self.timeout is not None and self.scheduler is not None:
            raise InputError("timeout needs local workers: a cluster's cannot be stopped.")


@dataclass(frozen=True, eq=False)
class Task:
    """A `Broadcast` among the arguments reaches the function as its value."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]


@dataclass(frozen=True)
class Lost:
    """Stands in for the result of a task that did not come back. Another task may be to blame."""

    reason: str


class Engine:
    """Runs tasks in this process, one at a time. Its subclasses use other processes."""

    #: How many workers there are, and how many tasks to keep under way.
    workers = window = 1
    #: Whether tasks run in this process, and whether they can read this machine's files.
    is_in_process = has_files = True

    def __init__(self) -> None:
        self._waiting: list[Task] = []

    def submit(self, task: Task) -> None:
        self._waiting.append(task)

    def collect(self) -> list[tuple[Task, Any]]:
        """Wait for at least one task, and return those that ended with their results."""
        task = self._waiting.pop(0)
        values = [each.value if isinstance(each, Broadcast) else each for each in task.arguments]
        with interruptible():
            return [(task, on_one_thread(task.function, values))]


class _OnWorkers(Engine):
    is_in_process = False
    # The exceptions that mean that a task's worker died, and that the whole cluster failed.
    _deaths: tuple[type[BaseException], ...] = ()
    _outages: tuple[type[BaseException], ...] = ()

    _run: Callable[..., Any] = staticmethod(run_on_worker)

    def __init__(self, executor: Executor | None, workers: int) -> None:
        self._executor = executor
        self._running: dict[Future[Any], Task] = {}
        self.workers, self.window = workers, 8 * workers

    def submit(self, task: Task, *, resend: bool = False) -> None:
        sent = [
            each.reference(self.workers, resend=resend) if isinstance(each, Broadcast) else each
            for each in task.arguments
        ]
        assert self._executor is not None
        future: Future[Any] = Future()
        try:
            future = self._executor.submit(self._run, task.function, sent, code_version())
        except (*self._deaths, *self._outages) as error:
            future.set_exception(error)
        self._running[future] = task

    def collect(self) -> list[tuple[Task, Any]]:
        while not (done := wait(self._running, _POLL_SECONDS, FIRST_COMPLETED).done):
            self._while_waiting()
        ended: list[tuple[Task, Any]] = []
        for future in done:
            try:
                result = future.result()
            except self._deaths:
                return ended + self._abandon(_KILLED, [future])
            except (ImportError, MemoryError) as error:
                result = Lost(f"cannot be run on the workers ({type(error).__name__}: {error})")
            except self._outages as error:
                reason = (str(error).splitlines() or [type(error).__name__])[0]
                raise WorkerError(f"The workers failed: {reason}") from error
            task = self._running.pop(future)
            if result is None:
                self.submit(task, resend=True)
            else:
                ended.append((task, result))
        return ended

    def _while_waiting(self) -> None:
        """Called every few seconds while no task ends."""

    def _abandon(self, reason: str, futures: list[Future[Any]]) -> list[tuple[Task, Any]]:
        return [(self._running.pop(future), Lost(reason)) for future in futures]


class LocalWorkers(_OnWorkers):
    """Processes on this machine, which start with the first task."""

    _deaths = (BrokenExecutor,)

    def __init__(self, jobs: int, timeout: float | None) -> None:
        super().__init__(None, jobs)
        self._timeout, self._marker = timeout, Path()

    def submit(self, task: Task, *, resend: bool = False) -> None:
        if self._executor is None:
            self._executor = local_pool(self.workers)
            if self._timeout is not None:
                handle, name = tempfile.mkstemp(prefix="spectralsim-timeout-")
                os.close(handle)
                self._marker = Path(name)
                self._run = functools.partial(with_timeout, self._timeout, name, run_on_worker)
        super().submit(task, resend=resend)

    def close(self) -> None:
        if self._executor is not None:
            end_pool(self._executor)
            if self._timeout is not None:
                self._marker.unlink(missing_ok=True)
        self._executor = None

    def _abandon(self, reason: str, futures: list[Future[Any]]) -> list[tuple[Task, Any]]:
        """The pool does not survive the loss of one worker, so all its tasks are lost."""
        if self._timeout is not None and self._marker.stat().st_size:
            reason = f"gave no answer in {self._timeout:g} s"
        self.close()
        return super()._abandon(reason, list(self._running))


@contextlib.contextmanager
def open_engine(workers: Workers, own_code: list[Any]) -> Iterator[Engine]:
    with contextlib.ExitStack() as opened:
        # Workers cannot import a module that is not installed, so its code is sent to them.
        for module in modules_beside(own_code):
            cloudpickle.register_pickle_by_value(module)
            opened.callback(cloudpickle.unregister_pickle_by_value, module)
        if workers.scheduler is not None:
            yield opened.enter_context(_cluster(workers.scheduler))
        elif workers.jobs == 1 and workers.timeout is None:
            yield Engine()
        elif workers.pool is not None:
            yield workers.pool
        else:
            opened.callback((local := LocalWorkers(workers.jobs, workers.timeout)).close)
            yield local


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[Engine]:
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask. Install the "cluster" extra.') from None

    class Cluster(_OnWorkers):
        has_files = was_empty = False
        _deaths = (distributed.KilledWorker,)
        _outages = (distributed.CancelledError, OSError)

        def _while_waiting(self) -> None:
            is_empty = not client.nthreads()
            if is_empty and not self.was_empty:
                say(
                    f"The cluster at {address} has lost its last worker. The run waits for "
                    "another; Ctrl-C stops it and keeps the finished work."
                )
            self.was_empty = is_empty

    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"The scheduler at {address} has no workers. Start some.") from None
        # Each task checks too, but a worker of another version may not even understand one.
        found = client.run(lambda: __import__("spectralsim").__version__, on_error="return")
        for worker, version in found.items():
            if version != VERSION:
                has = f"spectralsim {version}" if isinstance(version, str) else "no spectralsim"
                raise InputError(f"The worker at {worker} has {has}. Install {VERSION} there.")
        yield Cluster(client.get_executor(pure=False), sum(client.nthreads().values()))
