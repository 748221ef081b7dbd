"""Where the heavy work runs: here, on this machine's cores, or on a Dask cluster. Workers never write the store."""

import gc
import os
import signal
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from typing import Any, Self, TypeVar

from harris.errors import HarrisError

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_ATTEMPTS = 10  # A scan's batch may hold several pages that kill their worker, and needs two deaths to know each.


class WorkersKeptDying(HarrisError):
    """Raised when a call was tried on several worker processes, and each of them died."""


class InlineExecutor(Executor):
    """An executor that runs each call at once, in this thread."""

    def submit(self, function: Callable[..., Result], /, *arguments: Any, **options: Any) -> Future[Result]:
        """Call the function, and return a future that is already done."""
        future: Future[Result] = Future()
        try:
            future.set_result(function(*arguments, **options))
        except Exception as error:
            future.set_exception(error)
        return future


def in_order(
    executor: Executor, function: Callable[[Item], Result], items: Iterable[Item], *, ahead: int
) -> Iterator[tuple[Item, Future[Result]]]:
    """Run a function on each item in an executor, and yield (item, future) in order, at most `ahead` items early."""
    running: deque[tuple[Item, Future[Result]]] = deque()
    for item in items:
        running.append((item, executor.submit(function, item)))
        while running and (len(running) > ahead or running[0][1].done()):
            yield running.popleft()
    while running:
        yield running.popleft()


class WorkerPool:
    """Processes on this machine, and perhaps a Dask cluster. A call whose worker dies is made again on another.

    Processes start only when they are given work, and end with the `with` block. With 0 `cores` the work is done in
    this process, where a debugger can follow it.
    """

    def __init__(self, *, cores: int | None = None, dask: str | None = None) -> None:
        import loky

        self._cores = loky.cpu_count() if cores is None else cores
        self._stack = ExitStack()
        self._cluster = self._stack.enter_context(_DaskWorkers(dask)) if dask else None
        self._local = self._stack.enter_context(_LocalWorkers(self._cores)) if self._cores else InlineExecutor()
        self.size = self._cluster.size if self._cluster else max(1, self._cores)  # how many calls `submit` runs at once

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._stack.close()

    def submit(self, function: Callable[..., Result], /, *arguments: Any) -> Future[Result]:
        """Start one call on a worker: the cluster's if there is one, and otherwise this machine's."""
        return (self._cluster or self._local).submit(function, *arguments)

    def map(
        self,
        function: Callable[[Item], Result],
        items: Iterable[Item],
        *,
        worth_processes: bool,
        portable: bool = False,
    ) -> Iterator[tuple[Item, Result]]:
        """Yield each item with its result, in order. Only `portable` work, which reads no file, goes to a cluster."""
        executor: Executor = InlineExecutor()
        width = 0
        if portable and self._cluster:
            executor, width = self._cluster, self.size
        elif self._cores > 1 and worth_processes:
            executor, width = self._local, self._cores
        for item, future in in_order(executor, function, items, ahead=4 * width):
            yield item, future.result()


class _RetryingWorkers(ThreadPoolExecutor):
    """Gives each call a thread, which waits for the worker and tries again if `_attempt` raises BrokenExecutor."""

    def submit(self, function: Callable[..., Result], /, *arguments: Any, **options: Any) -> Future[Result]:
        return super().submit(self._call, function, arguments)

    def _call(self, function: Callable[..., Result], arguments: tuple[Any, ...]) -> Result:
        for _ in range(_MOST_ATTEMPTS):
            try:
                return self._attempt(function, arguments)
            except BrokenExecutor:
                continue
        raise WorkersKeptDying(
            "the worker processes kept dying, perhaps for want of memory. What was finished is kept; run the same "
            "command again, with fewer --cores."
        )

    def _attempt(self, function: Callable[..., Result], arguments: tuple[Any, ...]) -> Result:
        raise NotImplementedError


class _LocalWorkers(_RetryingWorkers):
    """Each process is a pool of its own, since in a shared pool one death would end every call."""

    def __init__(self, size: int) -> None:
        super().__init__(size)
        self._lock, self._is_closed = threading.Lock(), False
        self._idle: list[Executor] = []
        self._started: list[Any] = []

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        super().shutdown(wait=False, cancel_futures=True)
        with self._lock:
            self._is_closed = True
        for process in self._started:
            process.shutdown(kill_workers=True)

    def _attempt(self, function: Callable[..., Result], arguments: tuple[Any, ...]) -> Result:
        with self._lock:
            if self._is_closed:
                raise RuntimeError("the workers have been shut down")
            if not self._idle:
                self._started.append(start_process())
            process = self._idle.pop() if self._idle else self._started[-1]
            future = process.submit(function, *arguments)
        if not isinstance(future.exception(), BrokenExecutor):
            self._idle.append(process)
        return future.result()


class _DaskWorkers(_RetryingWorkers):
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise HarrisError("--dask needs the dask extra. In Harris's folder, run: pip install '.[dask]'") from None
        with ExitStack() as on_failure:
            try:
                self._client = on_failure.enter_context(Client(address, timeout=10, set_as_default=False))
                self._client.wait_for_workers(1, timeout=60)
            except (OSError, ValueError, RuntimeError):
                raise HarrisError(f"found no Dask scheduler with workers at {address}. Check the address.") from None
            on_failure.pop_all()
        self.size: int = sum(self._client.nthreads().values())
        self._executor = self._client.get_executor(pure=False)
        self._closed: Future[Any] = Future()
        super().__init__(2 * self.size)  # The spare threads keep a call waiting at the scheduler for each worker.

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        super().shutdown(wait=False, cancel_futures=True)
        self._closed.set_result(None)  # A closed client may never finish its futures, and the threads must not wait.
        self._client.close()

    def _attempt(self, function: Callable[..., Result], arguments: tuple[Any, ...]) -> Result:
        from distributed import KilledWorker

        try:
            future = self._executor.submit(function, *arguments)
            wait([future, self._closed], return_when=FIRST_COMPLETED)
            return future.result(timeout=0)
        except KilledWorker:
            raise BrokenExecutor from None
        except HarrisError:
            raise
        except Exception as error:
            raise HarrisError(
                f"the Dask cluster failed ({type(error).__name__}: {error}). Check that its workers have this "
                "version of Harris, then run the same command again."
            ) from None


def start_process() -> Executor:
    """Start a pool of one worker process, which ends when this process does."""
    import loky

    # After a long history loky replaces the worker to free its memory. That is welcome, and nothing is lost.
    warnings.filterwarnings("ignore", "A worker was restarted while some jobs", UserWarning, "loky")
    # By default it would take a worker's late imports, which are 200 MB, for most of a leak.
    settings = {"OPENBLAS_NUM_THREADS": "1", "LOKY_MAX_MEMORY_LEAK_SIZE": "450e6"}
    return loky.ProcessPoolExecutor(1, initializer=_follow_parent, initargs=[os.getpid()], env=settings)


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it is gone, even if it was killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    gc.set_threshold(200_000)  # The work makes millions of small objects, and hardly a cycle.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
