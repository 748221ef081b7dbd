"""A file on a web server as a seekable stream, and the files that a URL with `*` in it matches."""

import io
import tempfile
from fnmatch import fnmatchcase
from urllib.parse import unquote

from harris.exports.errors import HttpError
from harris.exports.http.client import DumpClient, without_secrets

# Blocks start small, since many a file is opened only for its first page.
FIRST_BLOCK_BYTES, _LARGEST_BLOCK_BYTES = 1 << 20, 1 << 24


class HttpFile(io.RawIOBase):
    """A seekable, read-only file at a URL. Each block is one request, so no connection stays open between reads.

    From a server that takes no range requests, the one block is the whole file, which is then kept on disk.
    """

    def __init__(self, client: DumpClient, url: str, size: int) -> None:
        self._client, self._url, self._size = client, url, size
        self._block = tempfile.SpooledTemporaryFile(_LARGEST_BLOCK_BYTES)  # noqa: SIM115
        self._block_bytes = FIRST_BLOCK_BYTES
        self._position = self._block_start = self._block_stop = 0
        if not size:  # Without it nothing could seek from the end, as the readers of archives do.
            self._fetch_block()
            self._size = self._block_stop

    def read(self, size: int = -1) -> bytes:
        """Read `size` bytes, or fewer at the end of the file."""
        stop, pieces = self._size if size < 0 else min(self._size, self._position + size), []
        while self._position < stop:
            if not self._block_start <= self._position < self._block_stop:
                self._fetch_block()
            self._block.seek(self._position - self._block_start)
            if not (piece := self._block.read(stop - self._position)):
                raise HttpError(f"{without_secrets(self._url)} became shorter while it was read. Try again.")
            pieces.append(piece)
            self._position += len(piece)
        return b"".join(pieces)

    def seekable(self) -> bool:
        """Return True, since any part of the file can be requested."""
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        """Move to another position, without a request."""
        self._position = max(0, offset + (0, self._position, self._size)[whence])
        return self._position

    def close(self) -> None:
        """Close the file, and delete the block that was last downloaded."""
        self._block.close()
        super().close()

    def _fetch_block(self) -> None:
        self._block.seek(0)
        self._block.truncate()
        self._block_start = self._block_stop = self._position
        stop = min(self._size, self._position + self._block_bytes) or None
        for chunk in self._client.chunks(self._url, self._position, stop):
            self._block_stop += self._block.write(chunk)
        self._block_bytes = min(2 * self._block_bytes, _LARGEST_BLOCK_BYTES)


def matching_urls(client: DumpClient, pattern: str) -> list[str]:
    """List the files that a URL with `*` or `**` in its path matches, from the index pages of its folders."""
    folder = pattern[: pattern.rindex("/", 0, pattern.index("*")) + 1]
    return _matching(client, folder, pattern.removeprefix(folder).split("/"))


def _matching(client: DumpClient, folder: str, parts: list[str]) -> list[str]:
    found, is_any_depth = [], parts[0] == "**"
    first, *rest = (parts[1:] or ["*"]) if is_any_depth else parts
    for url in client.list_folder(folder):
        is_folder = url.endswith("/")
        if is_folder == bool(rest) and fnmatchcase(unquote(url[len(folder) :].rstrip("/")), unquote(first)):
            found += _matching(client, url, rest) if rest else [url]
        if is_folder and is_any_depth:
            found += _matching(client, url, parts)
    return found
