"""The main stage: every file read, its batches shared out, and its rows published."""

from collections import deque
from collections.abc import Sequence

from harris.pipeline.progress import Advance, Progress
from harris.scan import status
from harris.scan.checkpoints import Checkpoint
from harris.scan.crew import Crew, Failed, Task
from harris.scan.workspace import ScanFile, Workspace
from harris.text.plaintext import counted


def read_files(space: Workspace, crew: Crew, sources: Sequence[ScanFile], progress: Progress) -> list[str]:
    """Each source ends with a receipt, or with a line among the failures."""
    total = sum(source.dump.size for source in sources)
    with progress.counting("Scanning", total or None) as advance:
        return _Reading(space, crew, sources, total, advance).run()


def in_bytes(size: int, scale: int) -> str:
    """In the unit that suits `scale`."""
    power = min(4, (len(str(scale)) - 1) // 3)
    return f"{size / 1000**power:.{min(1, power)}f} {['bytes', 'kB', 'MB', 'GB', 'TB'][power]}"


class _Reading:
    def __init__(self, space: Workspace, crew: Crew, sources: Sequence[ScanFile], total: int, advance: Advance) -> None:
        self._space, self._crew, self._total, self._advance = space, crew, total, advance
        self._sources = {source.id: source for source in sources}
        self._unread = deque(sorted(sources, key=lambda source: -source.dump.size))
        self._read: dict[str, Checkpoint] = {}  # and not yet published
        self._broken: dict[str, list[str]] = {}  # the causes of the batches that failed
        self._given_up: set[str] = set()
        self._done: dict[str, tuple[int, int]] = {}  # bytes and pages
        self._shown = 0
        self._failures: list[str] = []

    def run(self) -> list[str]:
        crew = self._crew
        while self._unread or self._read or crew.running:
            while crew.has_room and (task := self._next_task()):
                crew.start(task)
            for task, result in crew.finished():
                self._note(task, result)
            self._show()
        return self._failures

    def _next_task(self) -> Task | None:
        """What has been begun is finished before another file is opened."""
        running = {task.name for task in self._crew.running}
        waiting = {path.name for path in self._space.waiting.iterdir()} - self._given_up
        unfinished = {name.partition("-")[0] for name in waiting | running}
        if ready := next((name for name in self._read if name not in unfinished), None):
            whole, source = self._read.pop(ready), self._sources[ready]
            whole.failures += [(0, _failure(source, cause)) for cause in self._broken.get(ready, [])]
            whole.is_final &= ready not in self._broken
            return Task(f"{ready}-publish", "tasks:publish_file", (source, whole))
        if free := waiting - running:
            source_id, _, number = (name := min(free, key=lambda name: int(name.partition("-")[2]))).partition("-")
            return Task(name, "tasks:do_waiting_batch", (self._sources[source_id], int(number)))
        if self._unread:
            source = self._unread.popleft()
            return Task(f"{source.id}-read", "tasks:read_file", (source, self._crew.size))
        return None

    def _note(self, task: Task, result: object) -> None:
        source = task.arguments[0]
        if task.name.endswith("-read"):
            self._done[source.id] = status.progress_of(self._space, task.name)
            self._read[source.id] = result if isinstance(result, Checkpoint) else Checkpoint()
        if isinstance(result, Failed) and task.name.endswith("-publish"):
            self._failures.append(_failure(source, result.cause))
        elif isinstance(result, Failed):
            self._broken.setdefault(source.id, []).append(result.cause)
            self._given_up.add(task.name)
        status.forget(self._space, task.name)

    def _show(self) -> None:
        for task in self._crew.running:
            if task.name.endswith("-read"):
                known = self._done.get(task.arguments[0].id, (0, 0))
                self._done[task.arguments[0].id] = max(known, status.progress_of(self._space, task.name))
        size, pages = (sum(one[side] for one in self._done.values()) for side in (0, 1))
        amount = f"{in_bytes(size, self._total).split()[0]} of {in_bytes(self._total, self._total)}"
        self._advance(size - self._shown, f"{amount}, {counted(pages, 'page')}")
        self._shown = size


def _failure(source: ScanFile, cause: str) -> str:
    return f"part of {source.dump.name} could not be done ({cause}). The same command tries it again."
