"""A zip archive's members as streams."""

import copy
import zipfile
import zlib
from collections.abc import Iterator
from functools import partial
from typing import BinaryIO, cast

from harris.exports.archives.chunks import CHUNK_BYTES
from harris.exports.errors import LOCKED, UNKNOWN_METHOD, CorruptArchive, check_expansion, unpacking_refusal

_DEFLATE64 = 9  # what Windows packs with, past 2 GB
# The bytes to read at a time, by method. With bzip2 and LZMA they are few, as zipfile unpacks them all at once.
_STEPS = {
    zipfile.ZIP_STORED: CHUNK_BYTES,
    zipfile.ZIP_DEFLATED: CHUNK_BYTES,
    zipfile.ZIP_BZIP2: 4096,
    zipfile.ZIP_LZMA: 4096,
}


def zip_members(file: BinaryIO) -> Iterator[tuple[str, Iterator[bytes]]]:
    """Yield the name and the contents of each file in a zip archive."""
    try:
        archive = zipfile.ZipFile(file)
    except zipfile.BadZipFile:
        raise CorruptArchive("the zip archive is corrupt, and its table of contents cannot be read") from None
    members = [member for member in archive.infolist() if not member.is_dir()]
    check_expansion(sum(one.compress_size for one in members), sum(one.file_size for one in members))
    for member in members:
        if member.flag_bits & 1:
            raise unpacking_refusal(LOCKED)
        if member.compress_type == _DEFLATE64:
            yield member.filename, _inflated(archive, member)
        elif member.compress_type in _STEPS:
            yield member.filename, _contents(archive, member, _STEPS[member.compress_type])
        else:
            raise unpacking_refusal(UNKNOWN_METHOD)


def _contents(archive: zipfile.ZipFile, member: zipfile.ZipInfo, step: int) -> Iterator[bytes]:
    with archive.open(member) as opened:
        yield from iter(partial(cast(zipfile.ZipExtFile, opened).read1, step), b"")


def _inflated(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """Decompress a Deflate64 member. zipfile cannot, so it is asked for the packed bytes as if they were stored."""
    from inflate64 import Inflater

    unpacker = Inflater()
    stored, checksum = copy.copy(member), 0
    stored.compress_type, stored.file_size = zipfile.ZIP_STORED, member.compress_size
    del stored.CRC
    for packed in _contents(archive, stored, 4096):
        chunk = unpacker.inflate(packed)
        checksum = zlib.crc32(chunk, checksum)
        yield chunk
    if checksum != member.CRC:
        raise CorruptArchive("the zip archive's checksum does not match")
