"""What a file holds, as streams, however it is packed. The first bytes tell the kind, never the name."""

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
    BrokenArchive,
    ExportError,
    FileRefused,
    is_too_dense,
    require_expansion,
    unpacking_refusal,
    window_refusal,
)

_DEEPEST_PACKING = 5  # a .tar.gz of .zip files of .xml.bz2 is four deep
# From this size, a file with a fifth of the greatest density is unpacked ahead; from the next, its density is sure.
_LOOK_AHEAD_FROM_BYTES, _DENSITY_KNOWN_FROM_BYTES = 1 << 24, 1 << 28
_SEVEN_ZIP, _ZIP = b"7z\xbc\xaf\x27\x1c", (b"PK\x03\x04", b"PK\x05\x06")
_ZSTD = re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18")  # a frame, or one to be skipped
_OTHER_PACKINGS = {b"Rar!\x1a\x07": "RAR", b"\x04\x22\x4d\x18": "LZ4", b"LZIP\x01": "lzip", b"\x1f\x9d\x90": "compress"}

Named = Iterator[tuple[str, Iterable[bytes]]]


class ArchiveMember(NamedTuple):
    """To be read before the next one is asked for. Damage is raised when its contents are read."""

    name: str  # empty unless it is in an archive
    contents: ChunkStream


class Unpacker:
    """`reopen` gives the same file again, if it is no pipe."""

    def __init__(self, file: BinaryIO, reopen: Callable[[], AbstractContextManager[BinaryIO]] | None = None) -> None:
        self._file, self._reopen = _CountingFile(file), reopen
        self._unpacked = 0

    @property
    def position(self) -> int:
        """The bytes of the file that have been read."""
        return self._file.count

    @property
    def has_failed(self) -> bool:
        return self._file.has_failed

    def members(self) -> Iterator[ArchiveMember]:
        file = cast(BinaryIO, self._file)
        # Little at first, so that what has been read shows how dense the file is.
        contents = ChunkStream(iter(lambda: file.read(min(CHUNK_BYTES, PACKED_BYTES + self.position // 16)), b""))
        return self._opened("", contents, 0, file if file.seekable() else None)

    def _opened(
        self, name: str, contents: ChunkStream, depth: int, file: BinaryIO | None = None
    ) -> Iterator[ArchiveMember]:
        try:
            start = contents.peek(512)
            unpack, listing = _unpacker(start), _lister(start, file)
            if depth == _DEEPEST_PACKING and (unpack or listing):
                raise FileRefused(f"is packed more than {depth} deep, which is over the limit. Unpack it yourself.")
            if unpack:
                yield from self._opened(name, ChunkStream(self._counted(unpack(contents))), depth + 1)
            elif listing:
                for inner, chunks in _explained(listing(contents)):
                    if not is_upload(inner):
                        path = f"{name}/{inner}" if name else inner
                        yield from self._opened(path, ChunkStream(self._counted(chunks)), depth + 1)
            else:
                yield ArchiveMember(name, contents)
        except ExportError as error:
            yield ArchiveMember(name, ChunkStream(_raising(error)))

    def _counted(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        for chunk in chunks:
            self._unpacked += len(chunk)
            require_expansion(self.position, self._unpacked)
            if self._unpacked > _LOOK_AHEAD_FROM_BYTES and is_too_dense(self.position, 5 * self._unpacked):
                self._look_ahead()
            yield chunk

    def _look_ahead(self) -> None:
        """Unpacking alone reaches the limit in seconds, where reading the pages on the way could take an hour."""
        reopen, self._reopen = self._reopen, None
        if not reopen:
            return
        with reopen() as file, suppress(ExportError):
            ahead = Unpacker(file)
            for _ in (chunk for member in ahead.members() for chunk in member.contents):
                if ahead._unpacked > _DENSITY_KNOWN_FROM_BYTES and not is_too_dense(ahead.position, ahead._unpacked):
                    break
        require_expansion(ahead.position, ahead._unpacked)


class _CountingFile(io.RawIOBase):
    def __init__(self, file: BinaryIO) -> None:
        self._file, self.count, self.has_failed = file, 0, False

    def read(self, size: int = -1) -> bytes:
        try:
            data = self._file.read(size)
        except Exception:
            self.has_failed = True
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


def _explained(members: Named) -> Named:
    with library_errors():
        yield from members


def _unpacker(start: bytes) -> Callable[[ChunkStream], Iterator[bytes]] | None:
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
    """Several streams may be joined end to end, with zeros between."""
    data = b""
    while data or (data := packed.some(PACKED_BYTES)):
        if not (data := data.lstrip(b"\0")):
            continue
        unpacker = begin()
        while not unpacker.eof:
            if unpacker.needs_input and not (data := data or packed.some(PACKED_BYTES)):
                raise BrokenArchive("the packed data ends early")
            try:
                yield unpacker.decompress(data, CHUNK_BYTES)
            except lzma.LZMAError as error:
                raise (window_refusal() if "limit" in str(error) else error) from None
            data = b""
        data = unpacker.unused_data


def _lister(start: bytes, file: BinaryIO | None) -> Callable[[ChunkStream], Named] | None:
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


def _from_file(members: Callable[[BinaryIO], Named], file: BinaryIO | None, contents: ChunkStream) -> Named:
    """These kinds have their table of contents at the end, so a stream is first copied to disk."""
    if file:
        file.seek(0)
        yield from members(file)
        return
    with tempfile.TemporaryFile() as copy:
        copy.writelines(contents)
        copy.seek(0)
        yield from members(copy)


def _tar_members(contents: ChunkStream) -> Named:
    with tarfile.TarFile(fileobj=cast(Any, contents)) as archive:
        for member in archive:
            if member.isfile():
                yield member.name, contents.until(member.offset_data + member.size)
    # tarfile takes a damaged or absent header for the end, which is truly marked by zeros.
    if not contents.peek(1) or any(chunk.strip(b"\0") for chunk in contents):
        raise BrokenArchive("the tar archive is damaged, or ends early")
