"""Spools: files in which a worker leaves pages of a dump, still as pieces of XML, for another worker or for later."""

import pickle
from collections.abc import Iterable, Iterator
from dataclasses import is_dataclass
from enum import Enum
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

import zstandard

from harris.exports.xml.pieces import Piece, RawRevision
from harris.scan.storage.workspace import Workspace

SpoolPlace = tuple[Path, int]  # a spool, and an offset in it

_BLOCK_BYTES, _BLOCK_PIECES = 8_000_000, 10_000
# The window reaches back past the largest text, to the revision that it repeats.
_COMPRESSION = zstandard.ZstdCompressionParameters.from_level(1, window_log=23, hash_log=17)


def text_bytes(piece: Piece) -> int:
    """The length in bytes of a RawRevision's text, still escaped. It is 0 for the XML scanner's other items."""
    return len(piece.text or b"") if isinstance(piece, RawRevision) else 0


def write_pieces(file: BinaryIO, pieces: Iterable[Piece]) -> None:
    """Append the XML scanner's items (page starts, revisions and so on) to an open file, for `read_pieces`."""
    compressor, block, size = zstandard.ZstdCompressor(compression_params=_COMPRESSION), list[Piece](), 0
    for piece in pieces:
        block.append(piece)
        size += text_bytes(piece)
        if size >= _BLOCK_BYTES or len(block) == _BLOCK_PIECES:
            pickle.dump(compressor.compress(pickle.dumps(block)), file)
            block, size = [], 0
    pickle.dump(compressor.compress(pickle.dumps(block)), file)
    pickle.dump(None, file)


def write_spool(workspace: Workspace, path: Path, pieces: Iterable[Piece]) -> None:
    """Save the XML scanner's items for some pages in a new file, atomically, for another worker or for later."""
    with workspace.writing(path) as draft, draft.open("wb") as file:
        write_pieces(file, pieces)


def read_pieces(path: Path, offset: int = 0) -> Iterator[Piece]:
    """Yield the XML scanner's items that one call of `write_pieces` saved in this file, at this offset."""
    with path.open("rb") as file:
        file.seek(offset)
        while compressed := _PieceUnpickler(file).load():
            yield from _PieceUnpickler(BytesIO(zstandard.decompress(compressed))).load()


class _PieceUnpickler(pickle.Unpickler):
    """Makes nothing but Harris's plain records, so that a scan's folder from someone else cannot run code."""

    def find_class(self, module: str, name: str) -> type:
        if module.startswith(("harris.exports.", "harris.records.")):
            found = super().find_class(module, name)
            is_own_class = isinstance(found, type) and found.__module__ == module
            if is_own_class and (issubclass(found, tuple | Enum) or is_dataclass(found)):
                return found
        raise pickle.UnpicklingError(f"a spool may not hold {module}.{name}")
