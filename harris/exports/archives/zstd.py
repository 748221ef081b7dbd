"""Zstandard, with a long window kept on disk.

WikiTeam packs with a window of 2 GiB, which the unpacker fills. Given a mapped file to work in, it leaves that to the
system's cache, which can be shared out and given back. Only the library's C interface takes such a workspace.
"""

import mmap
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack

from zstandard.backend_cffi import ffi, lib  # type: ignore[attr-defined]

from harris.exports.archives.chunks import CHUNK_BYTES, PACKED_BYTES, ChunkStream
from harris.exports.errors import LARGEST_WINDOW_BYTES, CorruptArchive, check_window_size, window_refusal

_LARGEST_WINDOW_IN_MEMORY = 2**27
_LONGEST_HEADER = 18


def unpack_zstd(packed: ChunkStream) -> Iterator[bytes]:
    """Decompress Zstandard data, frame by frame."""
    with ExitStack() as stack:
        room = -1
        while start := packed.peek(_LONGEST_HEADER):
            if (window := _window(start)) > room:
                stack.close()
                room = max(window, 2**23)
                decompressor = _Decompressor(room, stack)
            yield from decompressor.unpack_frame(packed)


def _window(start: bytes) -> int:
    header = ffi.new("ZSTD_FrameHeader *")
    code = lib.ZSTD_getFrameHeader(header, start, len(start))
    if lib.ZSTD_isError(code) and b"memory" in ffi.string(lib.ZSTD_getErrorName(code)):
        raise window_refusal()
    _checked(code)
    check_window_size(header.windowSize)
    return int(header.windowSize)


def _checked(code: int) -> int:
    if lib.ZSTD_isError(code):
        raise CorruptArchive(ffi.string(lib.ZSTD_getErrorName(code)).decode())
    return code


class _Decompressor:
    """A Zstandard decompressor for one window size. It works in a temporary file if the window is large."""

    def __init__(self, window: int, stack: ExitStack) -> None:
        size = lib.ZSTD_estimateDStreamSize(window)
        self._is_on_disk = (
            window > _LARGEST_WINDOW_IN_MEMORY
            and hasattr(mmap, "MADV_DONTNEED")
            and shutil.disk_usage(tempfile.gettempdir()).free > 2 * size
        )
        if self._is_on_disk:
            with tempfile.TemporaryFile() as file:
                file.truncate(size)
                self._memory = stack.enter_context(mmap.mmap(file.fileno(), size))
            self._memory.madvise(mmap.MADV_RANDOM)
        else:
            self._memory = stack.enter_context(mmap.mmap(-1, size))
        self._stream = lib.ZSTD_initStaticDStream(stack.enter_context(ffi.from_buffer(self._memory)), size)
        _checked(lib.ZSTD_DCtx_setMaxWindowSize(self._stream, LARGEST_WINDOW_BYTES))
        self._output = ffi.new("char[]", CHUNK_BYTES)

    def unpack_frame(self, packed: ChunkStream) -> Iterator[bytes]:
        """Decompress the frame at the start of `packed`, and consume no more than that."""
        remaining = 1
        while remaining:
            data = ffi.from_buffer(packed.peek(PACKED_BYTES))
            source = ffi.new("ZSTD_inBuffer *", (data, len(data), 0))
            target = ffi.new("ZSTD_outBuffer *", (self._output, CHUNK_BYTES, 0))
            remaining = _checked(lib.ZSTD_decompressStream(self._stream, target, source))
            if remaining and not source.pos and not target.pos:
                raise CorruptArchive("the packed data ends early")
            packed.read(source.pos)
            if self._is_on_disk:
                self._memory.madvise(mmap.MADV_DONTNEED)  # the file keeps the contents
            yield ffi.buffer(self._output, target.pos)[:]
