"""Reading a 7z archive's members as streams.

py7zr extracts a whole archive in one call, and pushes what it unpacks to a writer. So that call runs in a thread, which
waits whenever it is a chunk ahead of the reader.
"""

import io
import threading
from collections.abc import Iterator
from contextlib import suppress
from queue import SimpleQueue
from typing import BinaryIO, cast

import py7zr

from harris.exports.archives.chunks import CHUNK_BYTES
from harris.exports.errors import LOCKED, UNKNOWN_METHOD, CorruptArchive, check_expansion, unpacking_refusal

_PACKED_BYTES = 1 << 10  # A history can unpack to a thousand times its size.

# What an extraction hands over: a member's name, some of its contents, an error, or None at the end.
_Output = str | bytes | Exception | None


def seven_zip_members(file: BinaryIO) -> Iterator[tuple[str, Iterator[bytes]]]:
    """Yield the name and the contents of each member of a 7z archive. A corrupt member does not hide later ones."""
    source, done = _ShortReads(file), 0
    while names := _member_names(archive := _open(source))[done:]:
        source.most = _PACKED_BYTES
        extraction = _Extraction(archive, names)
        try:
            for member in extraction.members():
                done += 1
                yield member
        finally:
            extraction.abandon()
        if not extraction.has_failed:
            return


def _open(source: "_ShortReads") -> py7zr.SevenZipFile:
    source.most = None
    source.seek(0)
    try:
        archive = py7zr.SevenZipFile(cast(BinaryIO, source))
    except py7zr.PasswordRequired:
        raise unpacking_refusal(LOCKED) from None
    except Exception:  # py7zr raises many kinds of error on a corrupt header
        raise CorruptArchive("the 7z archive has no table of contents; if it is split, join its parts first") from None
    if archive.needs_password():
        raise unpacking_refusal(LOCKED)
    return archive


def _member_names(archive: py7zr.SevenZipFile) -> list[str]:
    members = [member for member in archive.list() if member.uncompressed]
    check_expansion(sum(one.compressed or 0 for one in members), sum(one.uncompressed for one in members))
    return [member.filename for member in members]


class _ShortReads(io.RawIOBase):
    """A file that gives at most `most` bytes at a time. py7zr unpacks all that it gets, and asks for a megabyte."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.most: int | None = None

    def read(self, size: int = -1) -> bytes:
        return self._file.read(min(size, self.most or size))

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._file.seek(offset, whence)

    def tell(self) -> int:
        return self._file.tell()


class _Abandoned(Exception):
    """Ends an extraction whose reader has gone."""


class _Extraction(py7zr.WriterFactory, py7zr.Py7zIO):
    """One extraction, in a thread. To py7zr it is both the maker of writers and the writer of every member."""

    def __init__(self, archive: py7zr.SevenZipFile, names: list[str]) -> None:
        self._outputs, self._may_go_on = SimpleQueue[_Output](), SimpleQueue[bool]()
        self._held, self._next, self.has_failed = bytearray(), cast(_Output, None), False
        threading.Thread(target=self._extract, args=(archive, names), daemon=True).start()

    def members(self) -> Iterator[tuple[str, Iterator[bytes]]]:
        self._next = self._take()
        if isinstance(self._next, Exception):
            raise self._next
        while isinstance(name := self._next, str):
            yield name, (contents := self._contents())
            with suppress(Exception):  # What was not read of a member is of no interest, and nor are its faults.
                for _ in contents:
                    pass

    def abandon(self) -> None:
        self._may_go_on.put(False)

    def _contents(self) -> Iterator[bytes]:
        while isinstance(output := self._take(), bytes):
            yield output
        self._next = output
        if isinstance(output, Exception):
            self.has_failed = True
            raise output

    def _take(self) -> _Output:
        self._may_go_on.put(True)
        return self._outputs.get()

    def _extract(self, archive: py7zr.SevenZipFile, names: list[str]) -> None:
        ending: Exception | None = None
        try:
            archive.extract(targets=names, factory=self)
        except _Abandoned:
            return
        except py7zr.UnsupportedCompressionMethodError:
            ending = unpacking_refusal(UNKNOWN_METHOD)
        except py7zr.exceptions.CrcError:
            ending = CorruptArchive("the 7z archive's checksum does not match")
        except Exception as error:
            ending = error
        with suppress(_Abandoned):
            self.flush()
            self._give(ending)

    def _give(self, output: _Output) -> None:
        if not self._may_go_on.get():
            raise _Abandoned
        self._outputs.put(output)

    def create(self, filename: str) -> py7zr.Py7zIO:
        self.flush()
        self._give(filename)
        return self

    def write(self, s: bytes | bytearray) -> int:
        self._held += s
        if len(self._held) >= CHUNK_BYTES // 4:
            self.flush()
        return len(s)

    def flush(self) -> None:
        if self._held:
            chunk, self._held = bytes(self._held), bytearray()
            self._give(chunk)

    def read(self, size: int | None = None) -> bytes:
        return b""

    def seek(self, offset: int, whence: int = 0) -> int:
        return 0

    def size(self) -> int:
        return 0
