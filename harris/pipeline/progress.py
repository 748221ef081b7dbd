"""How a step tells whoever started it what is happening: by calling back with events."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple


class Message(NamedTuple):
    text: str  # it may hold editors' words, so whoever shows it must keep it text
    is_failure: bool = False


class Count(NamedTuple):
    """A piece of work has begun, moved on, or ended."""

    label: str
    done: int
    total: int | None
    has_ended: bool = False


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


SILENT = Progress()
