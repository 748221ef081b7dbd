"""How far a task has come, in a small file: for the progress bar, and to learn which page a worker died on."""

import struct
import time
from collections import Counter
from pathlib import Path

from harris.scan.workspace import Workspace

_RECORD = struct.Struct("3q")  # bytes read, pages read, the key of the page in hand
_SECONDS_BETWEEN_SAVES = 0.2
_FATAL_DEATHS = 2  # one may be chance


class TaskStatus:
    def __init__(self, space: Workspace, task: str) -> None:
        self._path, self._saved_at = _path(space, task), 0.0
        self._position = self._pages = self._key = 0
        deaths = self._path.with_suffix(".deaths")
        keys = deaths.read_text().split() if deaths.exists() else []
        if key := _read(self._path)[2]:  # the last attempt never put this page down
            keys.append(str(key))
            deaths.write_text(" ".join(keys))
        self.fatal = {int(key) for key, count in Counter(keys).items() if count >= _FATAL_DEATHS}
        self._path.write_bytes(_RECORD.pack(0, 0, 0))

    def has_read(self, position: int, pages: int, *, is_final: bool = False) -> None:
        self._position, self._pages = position, pages
        if is_final or time.monotonic() - self._saved_at > _SECONDS_BETWEEN_SAVES:
            self._save()

    def works_on(self, key: int) -> None:
        """0 for no page."""
        self._key = key
        self._save()

    def _save(self) -> None:
        with self._path.open("rb+", buffering=0) as file:
            file.write(_RECORD.pack(self._position, self._pages, self._key))
        self._saved_at = time.monotonic()


def progress_of(space: Workspace, task: str) -> tuple[int, int]:
    """Bytes and pages."""
    return _read(_path(space, task))[:2]


def forget(space: Workspace, task: str) -> None:
    _path(space, task).unlink(missing_ok=True)


def _path(space: Workspace, task: str) -> Path:
    return space.run / f"{task}.status"


def _read(path: Path) -> tuple[int, int, int]:
    try:
        return _RECORD.unpack(path.read_bytes())
    except (FileNotFoundError, struct.error):
        return 0, 0, 0
