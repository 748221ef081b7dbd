"""Reading a user's file, with errors that name it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from harris.errors import InputError


def read_bytes(path: Path) -> bytes:
    """A file's contents, or an InputError that says why it cannot be read."""
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the path.") from None


@contextmanager
def named_errors(path: Path) -> Iterator[None]:
    """A context manager that puts a file's name before the message of any InputError raised inside it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
