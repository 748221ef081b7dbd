"""How far a task has come, in a small file: for the progress bar, and to learn which page a worker died on."""

import struct
import time
from collections import Counter
from pathlib import Path

from harris.scan.storage.workspace import Workspace

_RECORD = struct.Struct("3q")  # bytes read, pages read, and the key of the page that is being analysed
_SECONDS_BETWEEN_SAVES = 0.2
_FATAL_DEATHS = 2  # One death on a page may be chance.


class TaskStatus:
    """Writes a worker's progress to a small file, for the progress bar and to tell which page a worker died on.
    `fatal_pages` are those that earlier attempts kept dying on.
    """

    def __init__(self, workspace: Workspace, task: str) -> None:
        self._path, self._saved_at = _path(workspace, task), 0.0
        self._position = self._pages = self._key = 0
        self.is_retry = self._path.exists()
        deaths = self._path.with_suffix(".deaths")
        keys = deaths.read_text().split() if deaths.exists() else []
        if key := _read(self._path)[2]:  # The last attempt began this page, and never finished it.
            keys.append(str(key))
            deaths.write_text(" ".join(keys))
        self.fatal_pages = {int(key) for key, count in Counter(keys).items() if count >= _FATAL_DEATHS}
        self._path.write_bytes(_RECORD.pack(0, 0, 0))

    def note_progress(self, position: int, pages: int, *, is_final: bool = False) -> None:
        """Record how many bytes and pages have been read. The file is written a few times a second at most."""
        self._position, self._pages = position, pages
        if is_final or time.monotonic() - self._saved_at > _SECONDS_BETWEEN_SAVES:
            self._save()

    def note_current_page(self, key: int) -> None:
        """When a task is being retried, record which page is being analysed (0 for none), in case it dies again."""
        if self.is_retry:
            self._key = key
            self._save()

    def _save(self) -> None:
        with self._path.open("rb+", buffering=0) as file:
            file.write(_RECORD.pack(self._position, self._pages, self._key))
        self._saved_at = time.monotonic()


def read_progress(workspace: Workspace, task: str) -> tuple[int, int]:
    """How many bytes and pages a task has read."""
    return _read(_path(workspace, task))[:2]


def remove_status(workspace: Workspace, task: str) -> None:
    """Delete the status file of a task that has ended."""
    _path(workspace, task).unlink(missing_ok=True)


def _path(workspace: Workspace, task: str) -> Path:
    return workspace.run / f"{task}.status"


def _read(path: Path) -> tuple[int, int, int]:
    try:
        return _RECORD.unpack(path.read_bytes())
    except (FileNotFoundError, struct.error):
        return 0, 0, 0
