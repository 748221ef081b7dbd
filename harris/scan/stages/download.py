"""Downloading an edition of a wiki's content history, from Wikimedia's dump host or a mirror."""

import hashlib
import math
import multiprocessing
import shutil
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from multiprocessing.pool import ThreadPool
from pathlib import Path
from queue import SimpleQueue
from typing import TypeVar

from harris.exports.errors import ExportError, HttpError
from harris.exports.http.client import MOST_CONNECTIONS, DumpClient
from harris.exports.http.editions import Edition, EditionRequest, find_edition
from harris.exports.manifest import MANIFEST
from harris.files import write_atomically
from harris.pipeline.progress import Progress
from harris.scan.stages.reading import format_bytes
from harris.text.plaintext import counted, duration

Result = TypeVar("Result")

_SHORTEST_WAIT_ANNOUNCED = 4  # seconds


def download_edition(
    client: DumpClient, request: EditionRequest, downloads: Path, progress: Progress
) -> tuple[list[Path], list[str]]:
    """Download the files of an edition that are not in `downloads` yet.

    Returns the files that match their checksums, and a line for each that does not. If the host itself fails there
    are no files, so that the last scan's results stay as they are.
    """
    download = _Download(client, progress)
    try:
        packings = find_edition(download.client, request, progress.say)
        folder = downloads / packings[0].database / packings[0].date
        return download.run(download.choose(packings, folder), folder)
    except ExportError as error:
        return [], [str(error)]
    finally:
        download.stop.set()


class _Download:
    """One edition's download, in threads. Only the caller's thread reports progress, and `stop` ends the others."""

    def __init__(self, client: DumpClient, progress: Progress) -> None:
        self.client, self.stop = replace(client, wait=self._wait), threading.Event()
        self._progress, self._caller = progress, threading.current_thread()
        self._messages: SimpleQueue[str] = SimpleQueue()
        self._bytes_held: dict[Path, int] = {}

    def choose(self, packings: Sequence[Edition], folder: Path) -> Edition:
        """The packing of which an earlier run left a file, or else the smallest of which the host has every file."""
        for edition in packings:
            if any((folder / name).exists() or _partial(folder / name).exists() for name in edition.checksums):
                return edition

        def size(edition: Edition) -> float:
            names = list(map(Path, edition.checksums))
            sizes = self._in_threads(lambda name: self._size_of(edition.folder_url + name.name), names)
            return sum(sizes) if all(sizes) else math.inf

        return min(packings, key=size) if packings[1:] else packings[0]

    def run(self, edition: Edition, folder: Path) -> tuple[list[Path], list[str]]:
        checksums = {folder / name: checksum for name, checksum in edition.checksums.items()}
        write_atomically(folder / MANIFEST, "".join(f"{its}  {path.name}\n" for path, its in checksums.items()))
        wanted = self._not_kept(checksums)
        sizes = self._in_threads(lambda path: self._size_of(edition.folder_url + path.name), wanted)
        self._bytes_held = {
            path: min(_bytes_in(_partial(path)), size) for path, size in zip(wanted, sizes, strict=True)
        }
        total, to_fetch = sum(sizes), sum(sizes) - sum(self._bytes_held.values())

        title = f"{edition.database}, edition of {edition.date[:7]}"
        if not wanted:
            self._progress.say(f"{title}: nothing to download, as {folder} has its {counted(len(checksums), 'file')}.")
            return list(checksums), []
        amount = f"{format_bytes(to_fetch, to_fetch)}{'' if all(sizes) else ' or more'}"
        files = counted(len(checksums), "file")
        files = files if len(wanted) == len(checksums) else f"{len(wanted):,} of its {files}"
        self._progress.say(f"{title}: {amount} to download, in {files}, into {folder}.")
        if to_fetch > (free := shutil.disk_usage(folder).free):
            raise ExportError(f"{folder} has room for only {format_bytes(free, free)}. Make room, or change --out.")

        with self._progress.counting("Downloading", total or None) as advance:
            shown = 0

            def show() -> None:
                nonlocal shown
                held = sum(self._bytes_held.values())
                advance(held - shown, f"{format_bytes(held, total or held)} of {format_bytes(total, total)}")
                shown = held

            failures = self._in_threads(
                lambda path: self._fetch(edition.folder_url + path.name, path, checksums[path]), wanted, show
            )
        return [path for path in checksums if path.exists()], list(filter(None, failures))

    def _not_kept(self, checksums: dict[Path, str]) -> list[Path]:
        """Check the files of earlier runs. One that fails may only be cut short, so it becomes a partial download."""
        kept = [path for path in checksums if path.exists()]
        with self._progress.counting("Checking the files that are kept", len(kept)) as advance:
            for path in kept:
                if _sha256(path) != checksums[path]:
                    path.replace(_partial(path))
                advance(1)
        return [path for path in checksums if not path.exists()]

    def _size_of(self, url: str) -> int:
        try:
            return self.client.describe(url).size
        except HttpError as error:
            if error.status is None:
                raise
            return 0  # The download itself will report it.

    def _fetch(self, url: str, path: Path, checksum: str) -> str | None:
        """Download one file, from where an earlier run left it. Returns a line if it failed."""
        partial = _partial(path)
        for _ in range(2):
            try:
                with partial.open("ab") as file:
                    for chunk in self.client.chunks(url, file.tell()):
                        file.write(chunk)
                        file.flush()
                        self._bytes_held[path] = file.tell()
                        self._raise_if_stopped()
            except HttpError as error:
                if error.status is None:
                    raise ExportError(f"{error} The same command resumes the download.") from None
                return str(error)
            if _sha256(partial) == checksum:
                partial.replace(path)
                return None
            partial.unlink()
        return (
            f"{path.name} does not match its checksum in {MANIFEST}, though it was downloaded twice. It is left out. "
            "Try again later, or name another mirror with --dumps-url."
        )

    def _in_threads(
        self, work: Callable[[Path], Result], paths: Sequence[Path], show: Callable[[], None] = lambda: None
    ) -> list[Result]:
        """Map `work` over the paths, with a thread for each connection. The first error ends it."""
        results: dict[Path, Result] = {}
        # Unlike an executor's, these threads do not hold up the exit after Ctrl-C while they wait for the host.
        with ThreadPool(MOST_CONNECTIONS) as pool:
            finished = pool.imap_unordered(lambda path: (path, work(path)), paths)
            while len(results) < len(paths):
                with suppress(multiprocessing.TimeoutError):
                    results.update([finished.next(timeout=0.2)])
                while not self._messages.empty():
                    self._progress.say(self._messages.get())
                show()
        return [results[path] for path in paths]

    def _wait(self, seconds: float, cause: str) -> None:
        if seconds >= _SHORTEST_WAIT_ANNOUNCED:
            say = self._progress.say if threading.current_thread() is self._caller else self._messages.put
            say(f"{cause}; waiting {duration(seconds)}.")
        self.stop.wait(seconds)
        self._raise_if_stopped()

    def _raise_if_stopped(self) -> None:
        if self.stop.is_set():
            raise ExportError("the download was stopped.")


def _partial(path: Path) -> Path:
    """The name is hidden, so that a scan of the folder passes over it."""
    return path.with_name(f".{path.name}.part")


def _bytes_in(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
