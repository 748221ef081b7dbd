"""Unpacking a file into streams, however it is packed. The first bytes tell the format, never the name.

A compression format is added in `_decompressor_for`, and an archive format in `_archive_reader_for`.
If it is in `_OTHER_PACKINGS`, the formats that are refused by name, it must also be taken out of there.
"""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, suppress
from functools import partial
from typing import Any, BinaryIO, NamedTuple, cast

from harris.exports.archives.chunks import CHUNK_BYTES, PACKED_BYTES, ChunkStream, library_errors
from harris.exports.archives.zip_files import zip_members
from harris.exports.dump_files import is_upload
from harris.exports.errors import (
    LARGEST_WINDOW_BYTES,
    CorruptArchive,
    ExportError,
    FileRefused,
    check_expansion,
    is_too_dense,
    unpacking_refusal,
    window_refusal,
)

_DEEPEST_PACKING = 5  # a .tar.gz of .zip files of .xml.bz2 is four deep
_LOOK_AHEAD_FROM_BYTES = 1 << 24  # from here, a file at a fifth of the expansion limit is checked ahead
_DENSITY_KNOWN_FROM_BYTES = 1 << 28  # from here, a file that is under the limit is taken to stay so
_SEVEN_ZIP, _ZIP = b"7z\xbc\xaf\x27\x1c", (b"PK\x03\x04", b"PK\x05\x06")
_ZSTD = re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18")  # a frame, or one to be skipped
_OTHER_PACKINGS = {b"Rar!\x1a\x07": "RAR", b"\x04\x22\x4d\x18": "LZ4", b"LZIP\x01": "lzip", b"\x1f\x9d\x90": "compress"}

NamedStreams = Iterator[tuple[str, Iterable[bytes]]]


class ArchiveMember(NamedTuple):
    """One unpacked file. If it is corrupt, the error is raised when its contents are read."""

    name: str  # empty unless it is in an archive
    contents: ChunkStream


class Unpacker:
    """Reads the contents of one compressed file or archive, however nested, and refuses decompression bombs.

    `reopen` opens the same file again, to check a dense one ahead. A pipe has none.
    """

    def __init__(self, file: BinaryIO, reopen: Callable[[], AbstractContextManager[BinaryIO]] | None = None) -> None:
        self._file, self._reopen = _CountingFile(file), reopen
        self._unpacked = 0

    @property
    def position(self) -> int:
        """How many bytes of the packed file have been read."""
        return self._file.count

    @property
    def read_error(self) -> Exception | None:
        """The error in reading the file itself, if the disk or the network has failed."""
        return self._file.error

    def members(self) -> Iterator[ArchiveMember]:
        """Yield the files inside, or the file itself if it is no archive. Read each before asking for the next."""
        file = cast(BinaryIO, self._file)
        # The first reads are small, so that the ratio of unpacked to packed bytes is accurate from the start.
        contents = ChunkStream(iter(lambda: file.read(min(CHUNK_BYTES, PACKED_BYTES + self.position // 16)), b""))
        return self._members_in("", contents, 0, file if file.seekable() else None)

    def _members_in(
        self, name: str, contents: ChunkStream, depth: int, file: BinaryIO | None = None
    ) -> Iterator[ArchiveMember]:
        try:
            start = contents.peek(512)
            unpack, read_archive = _decompressor_for(start), _archive_reader_for(start, file)
            if depth == _DEEPEST_PACKING and (unpack or read_archive):
                raise FileRefused(f"is packed more than {depth} deep, which is over the limit. Unpack it yourself.")
            if unpack:
                yield from self._members_in(name, ChunkStream(self._counted(unpack(contents))), depth + 1)
            elif read_archive:
                for inner, chunks in _with_library_errors(read_archive(contents)):
                    if not is_upload(inner):
                        path = f"{name}/{inner}" if name else inner
                        yield from self._members_in(path, ChunkStream(self._counted(chunks)), depth + 1)
            else:
                yield ArchiveMember(name, contents)
        except ExportError as error:
            yield ArchiveMember(name, ChunkStream(_raising(error)))

    def _counted(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        for chunk in chunks:
            self._unpacked += len(chunk)
            check_expansion(self.position, self._unpacked)
            if self._unpacked > _LOOK_AHEAD_FROM_BYTES and is_too_dense(self.position, 5 * self._unpacked):
                self._check_expansion_ahead()
            yield chunk

    def _check_expansion_ahead(self) -> None:
        """Unpack a second copy without parsing it, to refuse a bomb in seconds rather than after an hour."""
        reopen, self._reopen = self._reopen, None
        if not reopen:
            return
        with reopen() as file, suppress(ExportError):
            ahead = Unpacker(file)
            for _ in (chunk for member in ahead.members() for chunk in member.contents):
                if ahead._unpacked > _DENSITY_KNOWN_FROM_BYTES and not is_too_dense(ahead.position, ahead._unpacked):
                    break
        check_expansion(ahead.position, ahead._unpacked)


class _CountingFile(io.RawIOBase):
    def __init__(self, file: BinaryIO) -> None:
        self._file, self.count = file, 0
        self.error: Exception | None = None

    def read(self, size: int = -1) -> bytes:
        try:
            data = self._file.read(size)
        except Exception as error:
            self.error = error
            raise
        self.count += len(data)
        return data

    def seekable(self) -> bool:
        return self._file.seekable()

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._file.seek(offset, whence)

    def tell(self) -> int:
        return self._file.tell()


def _raising(error: ExportError) -> Iterator[bytes]:
    yield b""
    raise error


def _with_library_errors(members: NamedStreams) -> NamedStreams:
    with library_errors():
        yield from members


def _decompressor_for(start: bytes) -> Callable[[ChunkStream], Iterator[bytes]] | None:
    if start.startswith(b"\x1f\x8b"):
        # read1 hands over what was unpacked before a break; read would lose it.
        return lambda packed: iter(partial(gzip.GzipFile(fileobj=cast(Any, packed), mode="rb").read1, CHUNK_BYTES), b"")
    if re.match(rb"BZh[1-9]", start):
        return partial(_unpack_streams, bz2.BZ2Decompressor)
    if start.startswith((b"\xfd7zXZ\x00", b"\x5d\x00\x00")):
        return partial(_unpack_streams, partial(lzma.LZMADecompressor, memlimit=LARGEST_WINDOW_BYTES + 2**20))
    if _ZSTD.match(start):
        from harris.exports.archives.zstd import unpack_zstd

        return unpack_zstd
    if kind := next((kind for mark, kind in _OTHER_PACKINGS.items() if start.startswith(mark)), None):
        raise unpacking_refusal(f"is packed by {kind}, which Harris does not read")
    return None


def _unpack_streams(begin: Callable[[], Any], packed: ChunkStream) -> Iterator[bytes]:
    """Decompress bzip2 or xz data, in which several streams may be joined end to end, with zeros between."""
    data = b""
    while data or (data := packed.read_some(PACKED_BYTES)):
        if not (data := data.lstrip(b"\0")):
            continue
        unpacker = begin()
        while not unpacker.eof:
            if unpacker.needs_input and not (data := data or packed.read_some(PACKED_BYTES)):
                raise CorruptArchive("the packed data ends early")
            try:
                yield unpacker.decompress(data, CHUNK_BYTES)
            except lzma.LZMAError as error:
                raise (window_refusal() if "limit" in str(error) else error) from None
            data = b""
        data = unpacker.unused_data


def _archive_reader_for(start: bytes, file: BinaryIO | None) -> Callable[[ChunkStream], NamedStreams] | None:
    if start.startswith(_SEVEN_ZIP):
        from harris.exports.archives.seven_zip import seven_zip_members

        return partial(_from_file, seven_zip_members, file)
    if start.startswith(_ZIP):
        return partial(_from_file, zip_members, file)
    try:
        tarfile.TarInfo.frombuf(start, "utf-8", "replace")  # the oldest kind has no mark but its header's checksum
    except tarfile.HeaderError:
        return _tar_members if start[257:262] == b"ustar" else None
    return _tar_members


def _from_file(
    members: Callable[[BinaryIO], NamedStreams], file: BinaryIO | None, contents: ChunkStream
) -> NamedStreams:
    """Read a zip or 7z archive. Its table of contents is at the end, so a stream is first copied to disk."""
    if file:
        file.seek(0)
        yield from members(file)
        return
    with tempfile.TemporaryFile() as copy:
        copy.writelines(contents)
        copy.seek(0)
        yield from members(copy)


def _tar_members(contents: ChunkStream) -> NamedStreams:
    with tarfile.TarFile(fileobj=cast(Any, contents)) as archive:
        for member in archive:
            if member.isfile():
                yield member.name, contents.read_until(member.offset_data + member.size)
    # tarfile takes a corrupt or absent header for the end, which is truly marked by zeros.
    if not contents.peek(1) or any(chunk.strip(b"\0") for chunk in contents):
        raise CorruptArchive("the tar archive is corrupt, or ends early")
