"""Lines and progress for the terminal. Whatever an editor wrote stays text: no markup, no escape sequences."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from functools import cache
from pathlib import Path
from typing import Any, NoReturn, TextIO, cast

from harris.pipeline.progress import LinePrinter, Progress, ProgressCount, ProgressEvent, ProgressFile, ProgressMessage
from harris.text.plaintext import printable

STOPPED = 130  # the exit status after Ctrl-C, or after Cancel in Prefect's UI
_PROGRESS_VARIABLE = "_HARRIS_PROGRESS_FILE"


def say(line: str) -> None:
    """Print a line on standard output, with control characters made harmless."""
    print(printable(line), flush=True)


def complain(line: str) -> None:
    """Print a line on standard error, after “error:”, with control characters made harmless."""
    _share(ProgressMessage(line, is_failure=True))
    print(f"error: {printable(line)}", file=sys.stderr, flush=True)


def share_progress(path: Path) -> None:
    """Have this process, and those that it starts, also keep their progress and last failure in a file."""
    os.environ[_PROGRESS_VARIABLE] = str(path)


def _share(event: ProgressEvent) -> None:
    if path := os.environ.get(_PROGRESS_VARIABLE):
        _progress_file(Path(path))(event)


_progress_file = cache(ProgressFile)


def exit_now(status: int) -> NoReturn:
    """End the process from any thread, without waiting for threads that may be waiting on the network."""
    with suppress(Exception):
        _DISPLAY.close()
    os._exit(status)


class _LossyStream:
    """A text stream that drops what cannot be written."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with suppress(OSError):
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with suppress(OSError):
            self._stream.flush()


@contextmanager
def lossy_output() -> Iterator[None]:
    """A context manager in which a failure to write to stdout or stderr is ignored, and the text is dropped.

    A monitor's log is often on the disk that has filled up, and it must still be able to send word of that.
    """
    with (
        redirect_stdout(cast(TextIO, _LossyStream(sys.stdout))),
        redirect_stderr(cast(TextIO, _LossyStream(sys.stderr))),
    ):
        yield


class _ProgressDisplay:
    """Prints messages, and shows a count as a bar on a terminal and elsewhere as a plain line now and then."""

    def __init__(self) -> None:
        self._bars: Any = None
        self._tasks: dict[str, Any] = {}
        self._lines = LinePrinter(say)

    def __call__(self, event: ProgressEvent) -> None:
        if isinstance(event, ProgressMessage):
            (complain if event.is_failure else say)(event.text)
            return
        _share(event)
        if self._bars or sys.stdout.isatty():
            self._draw(event)
        else:
            self._lines(event)

    def _draw(self, count: ProgressCount) -> None:
        from rich import progress as rich

        if not self._bars:
            label, amount = (
                rich.TextColumn(f"{{task.{part}}}", markup=False) for part in ("description", "fields[amount]")
            )
            self._bars = rich.Progress(label, rich.BarColumn(), amount, rich.TimeRemainingColumn(), transient=True)
            self._bars.start()
        if count.label not in self._tasks:
            self._tasks[count.label] = self._bars.add_task(printable(count.label), total=count.total, amount="")
        self._bars.update(self._tasks[count.label], completed=count.done, amount=count.amount)
        if count.has_ended:
            self._bars.remove_task(self._tasks.pop(count.label))
        if not self._tasks:
            self.close()

    def close(self) -> None:
        """Take any bars off the terminal, and give it its cursor back."""
        if self._bars:
            self._bars.stop()
        self._bars = None


_DISPLAY = _ProgressDisplay()
TERMINAL = Progress(_DISPLAY)
