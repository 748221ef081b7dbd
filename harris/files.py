"""Writing a file atomically, so that a reader finds the old content or the new, and never half of it."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from harris.errors import HarrisError


@contextmanager
def atomic_file(path: Path, *, drafts: Path | None = None, durable: bool = False) -> Iterator[Path]:
    """A context manager that yields a temporary path, which replaces `path` on success and is deleted otherwise.

    The temporary file lies in the folder `drafts`, on the same file system, or else beside `path`. With `durable`
    it is flushed to the disk first, so that it is whole even after a power cut.
    """
    # With `drafts`, a writer that has outlived that folder must fail, and not make it again.
    path.parent.mkdir(parents=drafts is None, exist_ok=True)
    draft = (drafts or path.parent) / f".{uuid.uuid4().hex}.tmp"
    try:
        yield draft
        if durable:
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace a file with this content, text as UTF-8. A failure is a HarrisError that names the file."""
    try:
        with atomic_file(path) as draft:
            draft.write_bytes(content.encode("utf-8", "replace") if isinstance(content, str) else content)
    except OSError as error:
        raise HarrisError(f"cannot write {path}: {error.strerror}. Check the folder, or name another.") from None
