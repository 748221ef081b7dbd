"""How a step tells whoever started it what is happening: by calling back with events."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from harris.text.plaintext import printable

_SECONDS_BETWEEN_LINES = 10


class Message(NamedTuple):
    text: str  # it may hold editors' words, so whoever shows it must keep it text
    is_failure: bool = False


class Count(NamedTuple):
    """A piece of work has begun, moved on, or ended."""

    label: str
    done: int
    total: int | None
    has_ended: bool = False

    @property
    def text(self) -> str:
        return f"{self.label}: {self.done:,}{f' of {self.total:,}' if self.total else ''}"


Event = Message | Count


class Progress:
    """What steps call. With no callback it is silent."""

    def __init__(self, callback: Callable[[Event], object] = lambda event: None) -> None:
        self._callback = callback

    def say(self, text: str) -> None:
        self._callback(Message(text))

    def complain(self, text: str) -> None:
        self._callback(Message(text, is_failure=True))

    @contextmanager
    def counting(self, label: str, total: int | None = None) -> Iterator[Callable[[int], None]]:
        """Yields the function that advances the count."""
        done = 0

        def advance(count: int) -> None:
            nonlocal done
            done += count
            self._callback(Count(label, done, total))

        advance(0)
        try:
            yield advance
        finally:
            self._callback(Count(label, done, total, has_ended=True))


class Lines:
    """A callback that writes each message, and a line now and then on work that takes long."""

    def __init__(self, write: Callable[[str], object]) -> None:
        self._write = write
        self._last_line: dict[str, float] = {}

    def __call__(self, event: Event) -> None:
        if isinstance(event, Message):
            self._write(printable(event.text))
        elif event.has_ended:
            self._last_line.pop(event.label, None)
        elif time.monotonic() - self._last_line.setdefault(event.label, time.monotonic()) >= _SECONDS_BETWEEN_LINES:
            self._write(printable(event.text))
            self._last_line[event.label] = time.monotonic()


SILENT = Progress()
