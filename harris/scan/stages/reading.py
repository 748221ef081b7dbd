"""The main stage: every file is read, its batches are shared out, and its rows are published."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from harris.pipeline.progress import Advance, Progress
from harris.scan.stages.task_queue import Task, TaskFailure, TaskQueue
from harris.scan.storage import status
from harris.scan.storage.checkpoints import Checkpoint
from harris.scan.storage.workspace import ScanFile, Workspace
from harris.text.plaintext import counted


def read_files(workspace: Workspace, queue: TaskQueue, files: Sequence[ScanFile], progress: Progress) -> list[str]:
    """Analyse these files. Each ends with a checkpoint, or with a line among the failures that are returned."""
    with reading_progress(workspace, "Scanning", files, progress) as shown:
        return _Scheduler(workspace, queue, files, shown).run()


class ReadingProgress:
    """Shows how many bytes and pages the tasks that read whole files have got through."""

    def __init__(self, workspace: Workspace, total: int, advance: Advance) -> None:
        self._workspace, self._total, self._advance = workspace, total, advance
        self._by_task: dict[str, tuple[int, int]] = {}
        self._bytes_shown = 0

    def update(self, tasks: Iterable[Task]) -> None:
        """Read these tasks' status files, and show the sum of all the tasks so far."""
        for task in tasks:  # A task whose worker died starts again, but the bar does not go back.
            known = self._by_task.get(task.name, (0, 0))
            self._by_task[task.name] = max(known, status.read_progress(self._workspace, task.name))
        size, pages = (sum(one[side] for one in self._by_task.values()) for side in (0, 1))
        amount = f"{format_bytes(size, self._total).split()[0]} of {format_bytes(self._total, self._total)}"
        self._advance(size - self._bytes_shown, f"{amount}, {counted(pages, 'page')}")
        self._bytes_shown = size


@contextmanager
def reading_progress(
    workspace: Workspace, label: str, files: Sequence[ScanFile], progress: Progress
) -> Iterator[ReadingProgress]:
    """A context manager that shows a progress bar for one pass over these dump files, and yields its updater."""
    total = sum(file.dump.size for file in files)
    with progress.counting(label, total or None) as advance:
        yield ReadingProgress(workspace, total, advance)


def format_bytes(size: int, scale: int) -> str:
    """A number of bytes, such as "2.1 MB", in the unit that suits the number `scale`."""
    power = min(4, (len(str(scale)) - 1) // 3)
    return f"{size / 1000**power:.{min(1, power)}f} {['bytes', 'kB', 'MB', 'GB', 'TB'][power]}"


class _Scheduler:
    def __init__(
        self, workspace: Workspace, queue: TaskQueue, files: Sequence[ScanFile], shown: ReadingProgress
    ) -> None:
        self._workspace, self._queue, self._shown = workspace, queue, shown
        self._files = {file.id: file for file in files}
        self._unread = deque(sorted(files, key=lambda file: -file.dump.size))
        self._unpublished: dict[str, Checkpoint] = {}
        self._batch_failures: dict[str, list[str]] = {}
        self._given_up: set[str] = set()
        self._failures: list[str] = []

    def run(self) -> list[str]:
        queue = self._queue
        while self._unread or self._unpublished or queue.running:
            while queue.has_idle_worker and (task := self._next_task()):
                queue.start(task)
            for task, result in queue.finished():
                self._take_result(task, result)
            self._shown.update(task for task in queue.running if task.name.endswith("-read"))
        return self._failures

    def _next_task(self) -> Task | None:
        """What has been begun is finished before another file is opened."""
        running = {task.name for task in self._queue.running}
        waiting = {path.name for path in self._workspace.waiting.iterdir()} - self._given_up
        unfinished = {name.partition("-")[0] for name in waiting | running}
        if ready := next((name for name in self._unpublished if name not in unfinished), None):
            whole, file = self._unpublished.pop(ready), self._files[ready]
            whole.failures += [(0, _failure(file, cause)) for cause in self._batch_failures.get(ready, [])]
            whole.is_final &= ready not in self._batch_failures
            return Task(f"{ready}-publish", "tasks:publish_file", (file, whole))
        if free := waiting - running:
            file_id, _, number = (name := min(free, key=lambda name: int(name.partition("-")[2]))).partition("-")
            return Task(name, "tasks:analyse_waiting_batch", (self._files[file_id], int(number)))
        if self._unread:
            file = self._unread.popleft()
            return Task(f"{file.id}-read", "tasks:read_file", (file, self._queue.workers))
        return None

    def _take_result(self, task: Task, result: object) -> None:
        file = task.arguments[0]
        if task.name.endswith("-read"):
            self._shown.update([task])
            self._unpublished[file.id] = result if isinstance(result, Checkpoint) else Checkpoint()
        if isinstance(result, TaskFailure) and task.name.endswith("-publish"):
            self._failures.append(_failure(file, result.cause))
        elif isinstance(result, TaskFailure):
            self._batch_failures.setdefault(file.id, []).append(result.cause)
            self._given_up.add(task.name)
        status.remove_status(self._workspace, task.name)


def _failure(file: ScanFile, cause: str) -> str:
    return f"part of {file.dump.name} could not be done ({cause}). The same command tries it again."
