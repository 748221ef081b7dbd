"""A monitor's log is often on the disk that has filled up. It must still be able to send word of that."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO, cast


class _Lossy:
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
    """In this block, a line that cannot be written is dropped."""
    with redirect_stdout(cast(TextIO, _Lossy(sys.stdout))), redirect_stderr(cast(TextIO, _Lossy(sys.stderr))):
        yield
