"""Reading a 7z archive's members as streams.

py7zr's own extraction keeps all that it reads in memory, so this drives its internal decompressor instead.
"""

import io
import zlib
from collections.abc import Iterator
from itertools import accumulate
from typing import Any, BinaryIO

import py7zr
from py7zr.compressor import SevenZipDecompressor

from harris.exports.archives.chunks import CHUNK_BYTES, ChunkStream
from harris.exports.errors import (
    LOCKED,
    UNKNOWN_METHOD,
    CorruptArchive,
    check_expansion,
    check_window_size,
    unpacking_refusal,
)

_LZMA, _LZMA2, _PPMD = b"\x03\x01\x01", b"\x21", b"\x03\x04\x01"
_INPUT_BYTES = 1 << 16


def seven_zip_members(file: BinaryIO) -> Iterator[tuple[str, Iterator[bytes]]]:
    """Yield the name and the contents of each member of a 7z archive."""
    try:
        archive: Any = py7zr.SevenZipFile(file)
    except py7zr.PasswordRequired:
        raise unpacking_refusal(LOCKED) from None
    except Exception:  # py7zr raises many kinds of error on a corrupt header
        raise CorruptArchive("the 7z archive has no table of contents; if it is split, join its parts first") from None
    if archive.needs_password():
        raise unpacking_refusal(LOCKED)
    if not (streams := archive.header.main_streams):
        return
    sizes, first = streams.packinfo.packsizes, 0
    starts = list(accumulate(sizes, initial=archive.afterheader + streams.packinfo.packpos))
    check_expansion(sum(sizes), sum(member.uncompressed for member in archive.files))
    for block in streams.unpackinfo.folders:
        contents, end = ChunkStream(_unpack_block(file, block, starts[first], sizes[first])), 0
        first += max(1, len(block.packed_indices))
        for member in block.files or []:
            start, end = end, end + member.uncompressed
            yield member.filename, _member(contents, start, end, member.crc32)


def _member(contents: ChunkStream, start: int, end: int, expected: int | None) -> Iterator[bytes]:
    contents.seek(start)
    checksum = 0
    for chunk in contents.read_until(end):
        checksum = zlib.crc32(chunk, checksum)
        yield chunk
    if expected not in (None, checksum):
        raise CorruptArchive("the 7z archive's checksum does not match")


def _unpack_block(file: BinaryIO, block: Any, start: int, size: int) -> Iterator[bytes]:
    for coder in block.coders:
        check_window_size(_window(coder["method"], coder.get("properties") or b""))
    try:
        unpacker = SevenZipDecompressor(block.coders, size, block.unpacksizes, None, blocksize=_INPUT_BYTES)
    except py7zr.UnsupportedCompressionMethodError:
        raise unpacking_refusal(UNKNOWN_METHOD) from None
    # PPMd takes an empty input for the end.
    can_wait = all(coder["method"] != _PPMD for coder in block.coders)
    file.seek(start)
    remaining, is_full, idle_turns = block.get_unpack_size(), False, 0
    while remaining:
        # py7zr reads input at every call, needed or not, so it gets none until it has used what it holds.
        position = file.tell()
        chunk = unpacker.decompress(io.BytesIO() if is_full else file, min(CHUNK_BYTES, remaining))
        idle_turns = 0 if chunk or file.tell() > position else idle_turns + 1
        if idle_turns > 2:
            raise CorruptArchive("the 7z archive ends early")
        remaining, is_full = remaining - len(chunk), can_wait and len(chunk) == CHUNK_BYTES
        yield bytes(chunk)


def _window(method: bytes, properties: bytes) -> int:
    if method == _LZMA2:
        return (2 + properties[0] % 2) << (properties[0] // 2 + 11)
    return int.from_bytes(properties[1:5], "little") if method in (_LZMA, _PPMD) else 0
