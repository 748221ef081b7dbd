"""The part of a stream that the scanner is looking at, and its line numbers."""

import re

import numpy as np

from harris.exports.archives.chunks import CHUNK_BYTES, ChunkStream
from harris.exports.errors import LARGEST_ELEMENT_BYTES, ExportError

_LONGEST_MATCH = 4096  # of any pattern that is searched for, its lookahead included


class ElementTooLong(Exception):
    """Raised when an XML element goes on past the size limit without ending."""


class StreamBuffer:
    """The bytes of a stream that are being scanned (`data`), and the scanner's position in them (`at`)."""

    def __init__(self, chunks: ChunkStream) -> None:
        self._chunks = chunks
        self.data, self.at, self.is_exhausted = b"", 0, False
        self.error: ExportError | None = None  # why the stream ended early
        self._line, self._counted = 1, 0

    def discard_and_read(self) -> None:
        """Drop the bytes before `at`, and read more. Positions in `data` change."""
        self.line_at(self.at)
        self.data, self._counted, self.at = self.data[self.at :], self._counted - self.at, 0
        self.read_more()

    def read_more(self) -> None:
        """Append more of the stream to `data`. Positions stay as they are."""
        try:
            chunk = self._chunks.read(max(CHUNK_BYTES, len(self.data) // 4))
        except ExportError as error:
            self.error, chunk = error, b""
        self.data, self.is_exhausted = self.data + chunk, not chunk

    def search(self, pattern: re.Pattern[bytes], start: int) -> re.Match[bytes] | None:
        """Find a pattern that begins with “<”, reading more as needed. Returns None at the end of the stream."""
        while True:
            first = self.data.find(b"<", start)  # far quicker through a long text than the pattern is
            found = pattern.search(self.data, first) if first >= 0 else None
            if (found.start() if found else len(self.data)) - self.at > LARGEST_ELEMENT_BYTES:
                raise ElementTooLong
            if self.is_exhausted or (found and found.end() + _LONGEST_MATCH <= len(self.data)):
                return found
            start = max(start, (found.start() if found else len(self.data)) - _LONGEST_MATCH)
            self.read_more()

    def end_of(self, closer: bytes, start: int) -> int | None:
        """Return the offset in `data` just after the next `closer`, or None if none comes within the size limit."""
        while (found := self.data.find(closer, start)) < 0:
            if self.is_exhausted or len(self.data) - self.at > LARGEST_ELEMENT_BYTES:
                return None
            self.read_more()
        return found + len(closer)

    def line_at(self, position: int) -> int:
        """Return the file's line number at a position in `data`. Positions must be asked for in order."""
        if (length := position - self._counted) > 4096:
            self._line += int(np.count_nonzero(np.frombuffer(self.data, np.uint8, length, self._counted) == 10))
        else:
            self._line += self.data.count(b"\n", self._counted, position)
        self._counted = max(self._counted, position)
        return self._line
