"""A file's contents as a stream of UTF-8 chunks, whatever it is compressed with."""

import bz2
import codecs
import gzip
import io
import lzma
import queue
import re
import threading
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from harris.text.decoding import marked_encoding

CHUNK_BYTES = 1 << 18

_SEVEN_ZIP = b"7z\xbc\xaf\x27\x1c"
_OPENERS: dict[bytes, Callable[[io.BufferedReader], io.BufferedIOBase]] = {
    b"\x1f\x8b": lambda file: gzip.GzipFile(fileobj=file),
    b"BZh": bz2.BZ2File,
    b"\xfd7zXZ\x00": lzma.LZMAFile,
    b"\x5d\x00\x00": lzma.LZMAFile,
}


def chunks_of(path: Path) -> Iterator[tuple[str, bytes]]:
    """Each chunk with the name of the archive's member that it is from, or with "". The first bytes tell the kind."""
    with path.open("rb") as file:
        start = file.peek(8)
        if start.startswith(_SEVEN_ZIP):
            yield from _seven_zip_chunks(file)
            return
        stream = next((opener(file) for magic, opener in _OPENERS.items() if start.startswith(magic)), file)
        # read1 hands over what was decompressed before a break; read would lose it.
        yield from (("", chunk) for chunk in iter(partial(stream.read1, CHUNK_BYTES), b""))


def as_utf8(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Undoes a byte-order mark or UTF-16, as a Windows shell's redirection writes."""
    first = next(chunks, b"")
    encoding = marked_encoding(first)
    if not encoding:
        return chain([first], chunks)
    texts = codecs.iterdecode(chain([first], chunks), encoding)
    start = re.sub(r"^<\?xml[^>]*>", "", next(texts, ""))  # the encoding that it declares no longer holds
    return (text.encode() for text in chain([start], texts))


def _seven_zip_chunks(file: io.BufferedReader) -> Iterator[tuple[str, bytes]]:
    """py7zr only pushes what it unpacks, so a thread pushes into a short queue."""
    import py7zr

    # Its own choice is to unpack 128 MB at a time, and it has no setting for that.
    py7zr.py7zr.get_memory_limit = lambda: 4 * CHUNK_BYTES  # type: ignore[attr-defined]
    handed: queue.Queue[tuple[str, bytes] | Exception | None] = queue.Queue(4)
    abandoned = threading.Event()

    class Member(py7zr.io.NullIO):
        name = ""

        def write(self, data: Any) -> int:
            if abandoned.is_set():
                raise EOFError
            handed.put((self.name, bytes(data)))
            return len(data)

    class Members(py7zr.io.WriterFactory):
        def create(self, filename: str) -> Member:
            member = Member()  # type: ignore[no-untyped-call]
            member.name = filename
            return member

    def unpack() -> None:
        try:
            with py7zr.SevenZipFile(file) as archive:
                archive.extractall(factory=Members())
        except Exception as error:  # it raises many kinds on a damaged archive
            handed.put(OSError(f"the 7z archive is damaged or locked ({type(error).__name__})"))
        handed.put(None)

    threading.Thread(target=unpack, daemon=True).start()
    item: tuple[str, bytes] | Exception | None = None
    try:
        while (item := handed.get()) is not None:
            if isinstance(item, Exception):
                raise item
            yield item
    finally:
        abandoned.set()
        while item is not None:
            item = handed.get()
