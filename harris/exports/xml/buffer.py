"""The part of a stream that the scanner is looking at, and its line numbers."""

import re

import numpy as np

from harris.exports.archives.chunks import CHUNK_BYTES, ChunkStream
from harris.exports.errors import LARGEST_ELEMENT_BYTES, ExportError

_LONGEST_MATCH = 4096  # with what it looks ahead at


class ElementTooLong(Exception):
    """Nothing was found within the limit on an element's size."""


class StreamBuffer:
    def __init__(self, chunks: ChunkStream) -> None:
        self._chunks = chunks
        self.data, self.at, self.has_all = b"", 0, False
        self.error: ExportError | None = None  # why the stream ended early
        self._line, self._counted = 1, 0

    def slide(self) -> None:
        """Forget what lies before `at`, and read on."""
        self.line_at(self.at)
        self.data, self._counted, self.at = self.data[self.at :], self._counted - self.at, 0
        self.widen()

    def widen(self) -> None:
        """Read on. Positions stay as they are."""
        try:
            chunk = self._chunks.read(max(CHUNK_BYTES, len(self.data) // 4))
        except ExportError as error:
            self.error, chunk = error, b""
        self.data, self.has_all = self.data + chunk, not chunk

    def search(self, pattern: re.Pattern[bytes], start: int) -> re.Match[bytes] | None:
        """As far as the end of the stream, for a pattern that begins with “<”."""
        while True:
            first = self.data.find(b"<", start)  # far quicker through a long text than the pattern is
            found = pattern.search(self.data, first) if first >= 0 else None
            if (found.start() if found else len(self.data)) - self.at > LARGEST_ELEMENT_BYTES:
                raise ElementTooLong
            if self.has_all or (found and found.end() + _LONGEST_MATCH <= len(self.data)):
                return found
            start = max(start, (found.start() if found else len(self.data)) - _LONGEST_MATCH)
            self.widen()

    def past(self, closer: bytes, start: int) -> int | None:
        """Where the next `closer` ends, if that is within the limit on an element's size."""
        while (found := self.data.find(closer, start)) < 0:
            if self.has_all or len(self.data) - self.at > LARGEST_ELEMENT_BYTES:
                return None
            self.widen()
        return found + len(closer)

    def line_at(self, position: int) -> int:
        """Positions are asked for in order."""
        if (length := position - self._counted) > 4096:
            self._line += int(np.count_nonzero(np.frombuffer(self.data, np.uint8, length, self._counted) == 10))
        else:
            self._line += self.data.count(b"\n", self._counted, position)
        self._counted = max(self._counted, position)
        return self._line
