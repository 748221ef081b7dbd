"""Zstandard data as a stream."""

from collections.abc import Iterator

import zstandard

from harris.exports.archives.chunks import ChunkStream
from harris.exports.errors import LARGEST_WINDOW_BYTES, CorruptArchive, window_refusal

# The library unpacks all that it is given at once, and these few bytes can already hold 32 MiB.
_PACKED_BYTES = 1 << 10


def unpack_zstd(packed: ChunkStream) -> Iterator[bytes]:
    """Decompress Zstandard data, frame by frame. The library's own reader would not notice that it is cut off."""
    decompressor, data = zstandard.ZstdDecompressor(max_window_size=LARGEST_WINDOW_BYTES), b""
    while data or (data := packed.read_some(_PACKED_BYTES)):
        frame = decompressor.decompressobj()
        while not frame.eof:
            if not (data := data or packed.read_some(_PACKED_BYTES)):
                raise CorruptArchive("the packed data ends early")
            try:
                yield frame.decompress(data)
            except zstandard.ZstdError as error:
                raise (window_refusal() if "too much memory" in str(error) else error) from None
            data = b""
        data = frame.unused_data
