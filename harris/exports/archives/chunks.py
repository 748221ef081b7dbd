"""A forward-only byte stream over an iterator of chunks, with peeking."""

import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from harris.exports.errors import CorruptArchive, ExportError

CHUNK_BYTES = 1 << 20
PACKED_BYTES = 1 << 13  # that an unpacker is given at a time


class ChunkStream:
    """A forward-only stream of bytes. If its source fails, the bytes before that are read first."""

    def __init__(self, source: Iterable[bytes]) -> None:
        self._source = iter(source)
        self._held, self._offset, self._position = b"", 0, 0
        self._error: ExportError | None = None

    def __iter__(self) -> Iterator[bytes]:
        while chunk := self.read_some(CHUNK_BYTES):
            yield chunk

    def peek(self, size: int) -> bytes:
        """Return the next `size` bytes without consuming them; fewer only at the end or before an error."""
        pieces, length = [], len(self._held) - self._offset
        while length < size and (chunk := self._next()):
            pieces.append(chunk)
            length += len(chunk)
        if pieces:
            rest = self._held[self._offset :]
            self._held, self._offset = b"".join([rest, *pieces] if rest else pieces), 0
        if not length:
            self.raise_if_corrupt()
        return self._held[self._offset : self._offset + size]

    def read_some(self, most: int) -> bytes:
        """Read up to `most` bytes, taking no more than one new chunk from the source."""
        self.peek(1)
        chunk = self._held[self._offset : self._offset + most]
        self._offset += len(chunk)
        self._position += len(chunk)
        return chunk

    def read(self, size: int) -> bytes:
        """Read `size` bytes; fewer only at the end or before an error."""
        self.peek(size)
        return self.read_some(size) if size else b""

    def read_until(self, position: int) -> Iterator[bytes]:
        """Yield the bytes up to an offset in the stream, in chunks. Raises CorruptArchive if it ends first."""
        while self._position < position:
            if not (chunk := self.read_some(min(CHUNK_BYTES, position - self._position))):
                raise CorruptArchive("the archive ends early")
            yield chunk

    def raise_if_corrupt(self) -> None:
        """Raise the error that the stream's source gave during an earlier `peek`, if there was one."""
        if self._error:
            raise self._error

    def tell(self) -> int:
        """Return the number of bytes consumed so far."""
        return self._position

    def seek(self, position: int) -> None:
        """Skip forward to a position in the stream."""
        if position < self._position:
            raise io.UnsupportedOperation("a stream cannot go back")
        for _ in self.read_until(position):
            pass

    def _next(self) -> bytes:
        try:
            with library_errors():
                return next(filter(None, self._source), b"")
        except ExportError as error:
            self._error = error
            return b""


@contextmanager
def library_errors() -> Iterator[None]:
    """A context manager that turns any error of a decompressor or a remote file system into CorruptArchive."""
    try:
        yield
    except (ExportError, MemoryError):
        raise
    except Exception as error:
        raise CorruptArchive(str(error).rstrip(".")[:100] or type(error).__name__) from None
