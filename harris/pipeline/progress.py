"""Progress reports. A step calls a Progress, which passes events to the terminal, a notebook or a log."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from time import monotonic, time
from typing import NamedTuple, Protocol

from harris.errors import HarrisError
from harris.files import write_atomically
from harris.text.plaintext import duration, printable

_SECONDS_BETWEEN_LINES = 10
_SECONDS_BETWEEN_WRITES, _SLOW_SECONDS = 0.3, 5


class ProgressMessage(NamedTuple):
    """A progress event that carries one line of text for the user."""

    text: str  # it may hold editors' words, so whoever shows it must keep it text
    is_failure: bool = False


class ProgressCount(NamedTuple):
    """An event that says how much of a piece of work is done."""

    label: str
    done: int
    total: int | None
    has_ended: bool = False
    words: str = ""  # that stand for the two numbers

    @property
    def amount(self) -> str:
        """How much is done, in words, such as "3 of 10"."""
        return self.words or f"{self.done:,}{f' of {self.total:,}' if self.total else ''}"

    @property
    def text(self) -> str:
        """The label and the amount, as one line."""
        return f"{self.label}: {self.amount}"


ProgressEvent = ProgressMessage | ProgressCount


class Advance(Protocol):
    """The type of the callback that adds `count` to a progress bar. `words`, if given, replace the numbers shown."""

    def __call__(self, count: int, words: str = "", /) -> None: ...


class Progress:
    """Passes a step's messages and counts to a callback. With no callback it is silent."""

    def __init__(self, callback: Callable[[ProgressEvent], object] = lambda event: None) -> None:
        self._callback = callback

    def say(self, text: str) -> None:
        """Give the user a line of information."""
        self._callback(ProgressMessage(text))

    def complain(self, text: str) -> None:
        """Tell the user of a failure that does not stop the run."""
        self._callback(ProgressMessage(text, is_failure=True))

    @contextmanager
    def counting(self, label: str, total: int | None = None) -> Iterator[Advance]:
        """A context manager that reports the progress of some work. It yields the function that advances the count."""
        latest = ProgressCount(label, 0, total)

        def advance(count: int, words: str = "") -> None:
            nonlocal latest
            latest = latest._replace(done=latest.done + count, words=words)
            self._callback(latest)

        advance(0)
        try:
            yield advance
        finally:
            self._callback(latest._replace(has_ended=True))


class LinePrinter:
    """A progress callback that writes each message, and every ten seconds a line on work that takes long."""

    def __init__(self, write: Callable[[str], object]) -> None:
        self._write = write
        self._last_line: dict[str, float] = {}
        self._first_step: dict[str, tuple[float, int]] = {}  # the pace is taken from there, since a resumed run leaps

    def __call__(self, event: ProgressEvent) -> None:
        if isinstance(event, ProgressMessage):
            self._write(printable(event.text))
        elif event.has_ended:
            self._last_line.pop(event.label, None)
            self._first_step.pop(event.label, None)
        else:
            self._count(event, monotonic())

    def _count(self, count: ProgressCount, now: float) -> None:
        then, done = self._first_step.setdefault(count.label, (now, count.done)) if count.done else (now, 0)
        if now - self._last_line.setdefault(count.label, now) >= _SECONDS_BETWEEN_LINES:
            left = ""
            if count.total and done < count.done < count.total:
                left = (
                    f", about {duration(max((now - then) * (count.total - count.done) / (count.done - done), 1))} left"
                )
            self._write(printable(count.text) + left)
            self._last_line[count.label] = now


class SharedProgress(NamedTuple):
    """What another process is doing, as a `ProgressFile` has it."""

    step: ProgressCount | None = None  # None between two pieces of work
    begun_at: float = 0  # that step's, in seconds since 1970
    failure: str | None = None  # the last one

    @property
    def is_slow(self) -> bool:
        """Whether the present piece of work has taken long enough to be worth a mention."""
        return bool(self.step) and time() - self.begun_at > _SLOW_SECONDS


class ProgressFile:
    """A progress callback that keeps the latest count and failure in a file, for `read_progress`."""

    def __init__(self, path: Path) -> None:
        self._path, self._shared, self._written_at = path, SharedProgress(), 0.0

    def __call__(self, event: ProgressEvent) -> None:
        before = self._shared
        if isinstance(event, ProgressMessage):
            self._shared = before._replace(failure=event.text if event.is_failure else before.failure)
        elif before.step and before.step.label == event.label and not event.has_ended:
            self._shared = before._replace(step=event)
            if time() - self._written_at < _SECONDS_BETWEEN_WRITES:
                return
        else:
            self._shared = before._replace(step=None if event.has_ended else event, begun_at=time())
        self._written_at = time()
        with suppress(HarrisError):  # The work matters more than the news of it.
            if self._path.parent.exists():
                write_atomically(self._path, json.dumps(self._shared))


def read_progress(path: Path) -> SharedProgress:
    """Read what a `ProgressFile` last wrote."""
    try:
        count, begun_at, failure = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return SharedProgress()
    return SharedProgress(count and ProgressCount(*count), begun_at, failure)


SILENT = Progress()
