"""Where the heavy work runs: here, on this machine's cores, or on a Dask cluster. Workers never write the store."""

import gc
import os
import signal
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import ExitStack
from typing import Any, Self, TypeVar

from harris.errors import HarrisError

Item = TypeVar("Item")
Result = TypeVar("Result")


class InlineExecutor(Executor):
    """Runs each call at once, in this thread."""

    def submit(self, function: Callable[..., Result], /, *arguments: Any, **options: Any) -> Future[Result]:
        future: Future[Result] = Future()
        try:
            future.set_result(function(*arguments, **options))
        except Exception as error:
            future.set_exception(error)
        return future


def in_order(
    executor: Executor, function: Callable[[Item], Result], items: Iterable[Item], *, ahead: int
) -> Iterator[tuple[Item, Future[Result]]]:
    """Each item with its future, at most `ahead` of them running beyond the one handed over.

    What is left over ends with the executor: loky cannot kill its workers once a future has been cancelled.
    """
    running: deque[tuple[Item, Future[Result]]] = deque()
    for item in items:
        running.append((item, executor.submit(function, item)))
        while running and (len(running) > ahead or running[0][1].done()):
            yield running.popleft()
    while running:
        yield running.popleft()


class WorkerPool:
    """Processes are started only when there is enough to do."""

    def __init__(self, *, cores: int | None = None, dask: str | None = None) -> None:
        import loky

        self._cores = cores or loky.cpu_count()
        self._stack = ExitStack()
        self._pool: Executor | None = None
        self._cluster = connect_to_dask(dask, self._stack) if dask else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._stack.close()

    def map(
        self,
        function: Callable[[Item], Result],
        items: Iterable[Item],
        *,
        worth_processes: bool,
        portable: bool = False,
    ) -> Iterator[tuple[Item, Result]]:
        """Only `portable` work, which reads no file, goes to a cluster."""
        executor: Executor = InlineExecutor()
        width = 0
        if portable and self._cluster:
            executor, width = self._cluster
        elif self._cores > 1 and worth_processes:
            executor, width = self._processes(), self._cores
        try:
            for item, future in in_order(executor, function, items, ahead=4 * width):
                yield item, future.result()
        except BrokenExecutor:
            self._pool = None
            raise HarrisError(
                "a worker process died, perhaps for want of memory. What was finished is kept; run the same "
                "command again, with fewer --cores if it recurs."
            ) from None
        except Exception as error:
            if not (portable and self._cluster) or isinstance(error, HarrisError):
                raise
            raise cluster_failure(error) from None

    def _processes(self) -> Executor:
        self._pool = self._pool or process_pool(self._cores, self._stack)
        return self._pool


def process_pool(size: int, stack: ExitStack) -> Executor:
    """Its processes end with the stack."""
    import loky

    # After a long history loky replaces the worker to free its memory. That is welcome, and nothing is lost.
    warnings.filterwarnings("ignore", "A worker was restarted while some jobs", UserWarning, "loky")
    one_thread = {"OPENBLAS_NUM_THREADS": "1"}
    pool = loky.ProcessPoolExecutor(size, initializer=_follow, initargs=[os.getpid()], env=one_thread)
    stack.callback(pool.shutdown, kill_workers=True)
    return pool


def connect_to_dask(address: str, stack: ExitStack) -> tuple[Executor, int]:
    """The cluster, and how many tasks it runs at once."""
    try:
        from distributed import Client
    except ImportError:
        raise HarrisError("--dask needs the dask extra. In Harris's folder, run: pip install '.[dask]'") from None
    try:
        client = stack.enter_context(Client(address, timeout=10, set_as_default=False))
        client.wait_for_workers(1, timeout=60)
    except (OSError, ValueError, RuntimeError):
        stack.close()
        raise HarrisError(f"found no Dask scheduler with workers at {address}. Check the address.") from None
    return client.get_executor(pure=False), sum(client.nthreads().values())


def cluster_failure(error: Exception) -> HarrisError:
    return HarrisError(
        f"the Dask cluster failed ({type(error).__name__}: {error}). Check that its workers have this "
        "version of Harris, then run the same command again."
    )


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it is gone, even if it was killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    gc.set_threshold(50_000)  # the work makes millions of small objects, and hardly a cycle
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
