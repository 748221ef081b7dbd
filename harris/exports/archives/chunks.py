"""A stream of chunks that can be looked into, read like a file, and cut into lengths."""

import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from harris.exports.errors import BrokenArchive, ExportError

CHUNK_BYTES = 1 << 20
PACKED_BYTES = 1 << 13  # that an unpacker is given at a time


class ChunkStream:
    """It goes forward only. Whatever came before a break in the source is handed over before the error."""

    def __init__(self, source: Iterable[bytes]) -> None:
        self._source = iter(source)
        self._held, self._offset, self._position = b"", 0, 0
        self._error: ExportError | None = None

    def __iter__(self) -> Iterator[bytes]:
        while chunk := self.some(CHUNK_BYTES):
            yield chunk

    def peek(self, size: int) -> bytes:
        """Fewer bytes only at the end, or before a break."""
        pieces, length = [], len(self._held) - self._offset
        while length < size and (chunk := self._next()):
            pieces.append(chunk)
            length += len(chunk)
        if pieces:
            rest = self._held[self._offset :]
            self._held, self._offset = b"".join([rest, *pieces] if rest else pieces), 0
        if not length:
            self.raise_if_broken()
        return self._held[self._offset : self._offset + size]

    def some(self, most: int) -> bytes:
        self.peek(1)
        chunk = self._held[self._offset : self._offset + most]
        self._offset += len(chunk)
        self._position += len(chunk)
        return chunk

    def read(self, size: int) -> bytes:
        self.peek(size)
        return self.some(size) if size else b""

    def until(self, position: int) -> Iterator[bytes]:
        while self._position < position:
            if not (chunk := self.some(min(CHUNK_BYTES, position - self._position))):
                raise BrokenArchive("the archive ends early")
            yield chunk

    def raise_if_broken(self) -> None:
        """If looking ahead has met a break."""
        if self._error:
            raise self._error

    def tell(self) -> int:
        return self._position

    def seek(self, position: int) -> None:
        if position < self._position:
            raise io.UnsupportedOperation("a stream cannot go back")
        for _ in self.until(position):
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
    """Unpackers and remote file systems raise many kinds on damaged data."""
    try:
        yield
    except (ExportError, MemoryError):
        raise
    except Exception as error:
        raise BrokenArchive(str(error).rstrip(".")[:100] or type(error).__name__) from None
