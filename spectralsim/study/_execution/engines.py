"""Where tasks run: in this process, on local cores, or on a Dask cluster."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from dataclasses import dataclass
from typing import Any, Protocol

import cloudpickle

from spectralsim._base.errors import InputError
from spectralsim._base.processes import end_pool, local_pool
from spectralsim._base.version import VERSION, code_version
from spectralsim.study._definition.own_modules import (
    definition_of,
    import_root,
    is_own,
    modules_under,
)
from spectralsim.study._execution.broadcast import (
    Broadcast,
    NotDelivered,
    WorkerError,
    on_one_thread,
    run_on_worker,
)
from spectralsim.study._execution.guards import interruptible

_CONNECT_SECONDS, _WORKER_SECONDS = 10, 60
# A worker takes about this long to load its libraries and kernels.
_START_SECONDS = 2.0


@dataclass(frozen=True)
class Workers:
    """Where to run. `timeout` is the seconds for which a run may finish nothing."""

    jobs: int = 1
    scheduler: str | None = None
    timeout: float | None = None
    pool: "WorkerPool | None" = None

    def __post_init__(self) -> None:
        if self.jobs < 1:
            raise InputError(f"jobs = {self.jobs} is not allowed: it should be at least 1.")
        if self.timeout is not None and not 0 < self.timeout < float("inf"):
            raise InputError(f"timeout = {self.timeout} is not allowed: it should be above 0.")
        if self.timeout is not None and self.scheduler is not None:
            raise InputError(
                "timeout needs local workers: a cluster's cannot be stopped from here."
            )

    @property
    def in_process(self) -> bool:
        return self.jobs == 1 and self.scheduler is None and self.timeout is None


@dataclass(frozen=True, eq=False)
class Task:
    """A `Broadcast` among the arguments reaches the function as its value."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]


@dataclass(frozen=True)
class Lost:
    """In place of the result of a task that did not come back, perhaps by another's fault."""

    reason: str


class Engine(Protocol):
    #: How many tasks to keep under way.
    window: int
    #: Whether the workers lack this machine's files.
    is_remote: bool
    #: Whether tasks run in this process, so that a crash in one would end it.
    is_here: bool

    def expect(self, seconds: float) -> None:
        """Be told how long the rest of the work would take on one core."""
        return

    def submit(self, task: Task) -> None: ...

    def collect(self) -> list[tuple[Task, Any]]:
        """Wait for at least one task, and return those that ended with their results."""


class InProcess(Engine):
    window, is_remote, is_here = 1, False, True

    def __init__(self) -> None:
        self._waiting: list[Task] = []

    def submit(self, task: Task) -> None:
        self._waiting.append(task)

    def collect(self) -> list[tuple[Task, Any]]:
        task = self._waiting.pop(0)
        values = [each.value if isinstance(each, Broadcast) else each for each in task.arguments]
        with interruptible():
            return [(task, on_one_thread(task.function, values))]


class _OnWorkers(Engine):
    is_remote, is_here = True, False
    _deaths: tuple[type[BaseException], ...] = ()
    _breakdowns: tuple[type[BaseException], ...] = ()

    def __init__(self, executor: Executor, workers: int, timeout: float | None = None) -> None:
        self._executor, self._workers, self._timeout = executor, workers, timeout
        self._running: dict[Future[Any], Task] = {}
        self.window = 8 * workers

    def submit(self, task: Task, *, with_content: bool = False) -> None:
        sent = [
            each.label(self._workers, with_content=with_content)
            if isinstance(each, Broadcast)
            else each
            for each in task.arguments
        ]
        future: Future[Any] = Future()
        try:
            future = self._executor.submit(run_on_worker, task.function, sent, code_version())
        except (*self._deaths, *self._breakdowns) as error:
            future.set_exception(error)
        self._running[future] = task

    def collect(self) -> list[tuple[Task, Any]]:
        done = wait(self._running, self._timeout, FIRST_COMPLETED).done
        if not done:
            return self._abandon(f"gave no answer in {self._timeout:g} s")
        ended: list[tuple[Task, Any]] = []
        for future in done:
            try:
                result = future.result()
            except self._deaths:
                return ended + self._abandon(
                    "killed its worker, by a crash or for want of memory", future
                )
            except (ImportError, MemoryError) as error:
                result = Lost(f"cannot be run on the workers ({type(error).__name__}: {error})")
            except self._breakdowns as error:
                reason = (str(error).splitlines() or [type(error).__name__])[0]
                raise WorkerError(f"The workers failed: {reason}") from error
            task = self._running.pop(future)
            if isinstance(result, NotDelivered):
                self.submit(task, with_content=True)
            else:
                ended.append((task, result))
        return ended

    def _abandon(self, reason: str, future: Future[Any] | None = None) -> list[tuple[Task, Any]]:
        assert future is not None
        return [(self._running.pop(future), Lost(reason))]


class _Local(_OnWorkers):
    is_remote = False
    _deaths = (BrokenExecutor,)

    def __init__(self, jobs: int, timeout: float | None) -> None:
        self._workers, self._timeout = jobs, timeout
        super().__init__(self._started(), jobs, timeout)

    def close(self) -> None:
        end_pool(self._executor)

    def _started(self) -> Executor:
        executor = local_pool(self._workers)
        if self._timeout is not None:  # The time that it takes to start is no estimator's.
            executor.submit(int).result()
        return executor

    def _abandon(self, reason: str, future: Future[Any] | None = None) -> list[tuple[Task, Any]]:
        """One worker's death takes the pool with it."""
        lost, self._running = self._running, {}
        self.close()
        self._executor = self._started()
        return [(task, Lost(reason)) for task in lost.values()]


class WorkerPool:
    """Local workers for some `runs` in a row, which share the cost of starting them."""

    def __init__(self, jobs: int, runs: int = 1) -> None:
        self._jobs, self._start_seconds = jobs, _START_SECONDS / max(runs, 1)
        self._local: _Local | None = None

    def if_repaid_by(self, seconds: float) -> _Local | None:
        if seconds * (1 - 1 / self._jobs) <= self._start_seconds:
            return None
        self._local = self._local or _Local(self._jobs, None)
        return self._local

    def close(self) -> None:
        if self._local is not None:
            self._local.close()


class _WhenRepaid(InProcess):
    """This process, until there is so much left to do that workers would repay their start."""

    def __init__(self, pool: WorkerPool) -> None:
        super().__init__()
        self._pool = pool
        self._local: _Local | None = None

    def expect(self, seconds: float) -> None:
        if self.is_here and (local := self._pool.if_repaid_by(seconds)):
            self._local, self.window, self.is_here = local, local.window, False
            while self._waiting:
                local.submit(self._waiting.pop(0))

    def submit(self, task: Task) -> None:
        if self._local is None:
            super().submit(task)
        else:
            self._local.submit(task)

    def collect(self) -> list[tuple[Task, Any]]:
        return super().collect() if self._local is None else self._local.collect()


@contextlib.contextmanager
def open_engine(workers: Workers, own_code: list[Any], *, is_risky: bool) -> Iterator[Engine]:
    """Users' code and `is_risky` work may crash, so they get any workers from the start."""
    if workers.in_process:
        yield InProcess()
        return
    if not (own_code or is_risky or workers.scheduler or workers.timeout):
        with contextlib.closing(WorkerPool(workers.jobs)) as own:
            yield _WhenRepaid(workers.pool or own)
        return
    with _sent_whole(own_code):
        if workers.scheduler is not None:
            with _cluster(workers.scheduler) as cluster:
                yield cluster
        else:
            with contextlib.closing(_Local(workers.jobs, workers.timeout)) as local:
                yield local


@contextlib.contextmanager
def _sent_whole(own_code: list[Any]) -> Iterator[None]:
    """Workers cannot import a module that is not installed, so it and its neighbours travel."""
    defining = (sys.modules.get(definition_of(code).__module__) for code in own_code)
    roots = [import_root(module) for module in defining if module and is_own(module)]
    modules = modules_under([root for root in roots if root is not None])
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[Engine]:
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask. Install the "cluster" extra.') from None

    class Cluster(_OnWorkers):
        _deaths = (distributed.KilledWorker,)
        _breakdowns = (distributed.CancelledError, OSError)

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
