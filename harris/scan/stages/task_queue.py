"""A scan's tasks on the worker pool: starting them, and turning what went wrong into a result."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from importlib import import_module
from typing import Any, NamedTuple

from harris.errors import HarrisError
from harris.pipeline.workers import WorkerPool, WorkersKeptDying
from harris.scan.storage.workspace import Workspace

_SECONDS_BETWEEN_POLLS, _SECONDS_WHEN_ALL_ARE_BUSY = 0.1, 0.5


class Task(NamedTuple):
    """One call on a worker. The function is given the workspace, the task's name, and then the arguments."""

    name: str  # unique in a run
    function: str  # "module:name" in harris.scan.worker, so that only workers import what the work needs
    arguments: tuple[Any, ...] = ()


class TaskFailure(NamedTuple):
    """The result of a task that raised an unexpected error, or whose workers kept dying."""

    cause: str


class TaskQueue:
    """The tasks that a scan has running, one for each worker."""

    def __init__(self, workspace: Workspace, pool: WorkerPool) -> None:
        self._workspace, self._pool, self.workers = workspace, pool, pool.size
        self._running: dict[Future[Any], Task] = {}

    @property
    def has_idle_worker(self) -> bool:
        """Whether a task that is started now would run at once."""
        return len(self._running) < self.workers

    @property
    def running(self) -> list[Task]:
        """The tasks that have been started, and whose results have not been taken."""
        return list(self._running.values())

    def start(self, task: Task) -> None:
        """Hand the task to a worker. Its result comes from `finished`."""
        self._running[self._pool.submit(_run, self._workspace, task)] = task

    def finished(self) -> list[tuple[Task, Any]]:
        """Wait briefly, and return the tasks that have ended, each with its result or a TaskFailure."""
        results, seconds = [], _SECONDS_BETWEEN_POLLS if self.has_idle_worker else _SECONDS_WHEN_ALL_ARE_BUSY
        for future in wait(self._running, seconds, FIRST_COMPLETED).done:
            try:
                result = future.result()
            except WorkersKeptDying:
                result = TaskFailure("its workers kept dying, perhaps for want of memory")
            results.append((self._running.pop(future), result))
        return results

    def run(self, tasks: Iterable[Task], on_wait: Callable[[], None] = lambda: None) -> Iterator[tuple[Task, Any]]:
        """Run all these tasks, and yield each with its result as it ends. `on_wait` is called a few times a second."""
        queue = deque(tasks)
        while queue or self._running:
            while queue and self.has_idle_worker:
                self.start(queue.popleft())
            yield from self.finished()
            on_wait()

    def each(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Any]]:
        """Like `run`, for tasks that work on the finished datasets. It raises if one fails."""
        for task, result in self.run(tasks):
            if isinstance(result, TaskFailure):
                raise HarrisError(
                    f"the tables are written, but not the wiki's page ({result.cause}). Run the scan again."
                )
            yield task, result

    def results(self, tasks: Iterable[Task]) -> list[Any]:
        """The results that `each` gives, in the order in which the tasks ended."""
        return [result for _, result in self.each(tasks)]


def _run(workspace: Workspace, task: Task) -> Any:
    module, _, name = task.function.partition(":")
    function = getattr(import_module(f"harris.scan.worker.{module}"), name)
    if not workspace.run.is_dir():
        raise HarrisError(f"a worker cannot see {workspace.out}. Name a folder with --out that all the workers share.")
    try:
        return function(workspace, task.name, *task.arguments)
    except HarrisError:
        raise
    except OSError as error:
        raise HarrisError(
            f"cannot write {error.filename or workspace.out}: {error.strerror or error}. "
            "Make room, and the same command resumes."
        ) from None
    except Exception as error:
        return TaskFailure(f"{type(error).__name__}: {error}"[:200])
