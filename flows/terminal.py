"""Lines and progress for the terminal. Whatever an editor wrote stays text: no markup, no escape sequences."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from harris.plaintext import printable

_SECONDS_BETWEEN_LINES = 10


def say(line: str) -> None:
    print(printable(line), flush=True)


def complain(line: str) -> None:
    print(f"error: {printable(line)}", file=sys.stderr, flush=True)


@contextmanager
def progress(label: str, total: int | None = None) -> Iterator[Callable[[int], None]]:
    """Yields the function that advances it: a bar on a terminal, elsewhere a plain line now and then."""
    if sys.stdout.isatty():
        from rich import progress as rich

        columns = [
            rich.TextColumn("{task.description}", markup=False),
            rich.BarColumn(),
            rich.MofNCompleteColumn(),
        ]
        with rich.Progress(*columns, rich.TimeRemainingColumn(), transient=True) as bar:
            task = bar.add_task(printable(label), total=total)
            yield lambda count: bar.advance(task, count)
        return

    done, last_line = 0, time.monotonic()

    def advance(count: int) -> None:
        nonlocal done, last_line
        done += count
        if time.monotonic() - last_line >= _SECONDS_BETWEEN_LINES:
            say(f"{label}: {done:,}{f' of {total:,}' if total else ''}")
            last_line = time.monotonic()

    yield advance
