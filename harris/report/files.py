"""Writing a report's files so that a reader never meets half of one."""

import os
from pathlib import Path

from harris.errors import HarrisError


def write_atomically(path: Path, content: str | bytes) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(content.encode("utf-8", "replace") if isinstance(content, str) else content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise HarrisError(f"cannot write {path}: {error.strerror}. Check the folder, or name another.") from None
