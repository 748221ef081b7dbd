"""Workers that are handed one task each. A task whose worker dies is tried again."""

from collections import Counter, deque
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import ExitStack
from importlib import import_module
from typing import Any, NamedTuple, Self

from harris.errors import HarrisError
from harris.pipeline.workers import InlineExecutor, cluster_failure, connect_to_dask, process_pool
from harris.scan.workspace import Workspace

_MOST_DEATHS = 10
_SECONDS_BETWEEN_LOOKS, _SECONDS_WHEN_ALL_ARE_BUSY = 0.1, 0.5


class Task(NamedTuple):
    name: str  # unique in a run
    function: str  # "module:name" in this package, so that only workers import what the work needs
    arguments: tuple[Any, ...] = ()


class Failed(NamedTuple):
    cause: str


class Crew:
    """With 0 `cores` the work is done in this process, where a debugger can follow it."""

    def __init__(self, space: Workspace, *, cores: int | None, dask: str | None) -> None:
        import loky

        self._space, self._stack, self._is_here = space, ExitStack(), cores == 0 and not dask
        cores = 1 if self._is_here else cores
        self._cluster: Executor | None
        self.size: int
        self._cluster, self.size = connect_to_dask(dask, self._stack) if dask else (None, cores or loky.cpu_count())
        self._idle: list[Executor] = []
        self._running: dict[Future[Any], tuple[Task, Executor]] = {}
        self._deaths: Counter[str] = Counter()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._stack.close()

    @property
    def has_room(self) -> bool:
        return len(self._running) < self.size

    @property
    def running(self) -> list[Task]:
        return [task for task, _ in self._running.values()]

    def start(self, task: Task) -> None:
        executor = self._cluster or (self._idle.pop() if self._idle else self._new_worker())
        try:
            future = executor.submit(_run, self._space, task)
        except Exception as error:  # it died while it was idle
            future = Future()
            future.set_exception(error)
        self._running[future] = task, executor

    def finished(self) -> list[tuple[Task, Any]]:
        """After a short wait. A result may be `Failed`."""
        results, patience = [], _SECONDS_BETWEEN_LOOKS if self.has_room else _SECONDS_WHEN_ALL_ARE_BUSY
        for future in wait(self._running, patience, FIRST_COMPLETED).done:
            task, executor = self._running.pop(future)
            try:
                results.append((task, future.result()))
                self._idle += [] if self._cluster else [executor]
            except HarrisError:
                raise
            except Exception as error:
                if not isinstance(error, BrokenExecutor) and type(error).__name__ != "KilledWorker":
                    raise cluster_failure(error) if self._cluster else error from None
                self._deaths[task.name] += 1
                if self._deaths[task.name] < _MOST_DEATHS:
                    self.start(task)
                else:
                    results.append((task, Failed("its workers kept dying, perhaps for want of memory")))
        return results

    def run(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Any]]:
        """As they finish."""
        queue = deque(tasks)
        while queue or self._running:
            while queue and self.has_room:
                self.start(queue.popleft())
            yield from self.finished()

    def _new_worker(self) -> Executor:
        # In a shared pool, one death would end every task.
        return InlineExecutor() if self._is_here else process_pool(1, self._stack)


def _run(space: Workspace, task: Task) -> Any:
    module, _, name = task.function.partition(":")
    function = getattr(import_module(f"{__package__}.{module}"), name)
    if not space.run.is_dir():
        raise HarrisError(f"a worker cannot see {space.out}. Name a folder with --out that all the workers share.")
    try:
        return function(space, task.name, *task.arguments)
    except HarrisError:
        raise
    except OSError as error:
        raise HarrisError(
            f"cannot write {error.filename or space.out}: {error.strerror or error}. "
            "Make room, and the same command resumes."
        ) from None
    except Exception as error:
        return Failed(f"{type(error).__name__}: {error}"[:200])
