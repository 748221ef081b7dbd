"""Opening a user's file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from harris.errors import InputError


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the path.") from None


@contextmanager
def named_errors(path: Path) -> Iterator[None]:
    """Puts the file's name before whatever is wrong inside it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
