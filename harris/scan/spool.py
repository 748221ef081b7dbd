"""Pieces on their way from one worker to another, through a file that lasts no longer than the run."""

import pickle
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

import zstandard

from harris.exports.xml.pieces import Piece
from harris.scan.batches import text_bytes

_BLOCK_BYTES, _BLOCK_PIECES = 8_000_000, 10_000
# The window reaches back past the largest text, to the revision that it repeats.
_PACKING = zstandard.ZstdCompressionParameters.from_level(1, window_log=23, hash_log=17)


def write_pieces(file: BinaryIO, pieces: Iterable[Piece]) -> None:
    packer, block, size = zstandard.ZstdCompressor(compression_params=_PACKING), list[Piece](), 0
    for piece in pieces:
        block.append(piece)
        size += text_bytes(piece)
        if size >= _BLOCK_BYTES or len(block) == _BLOCK_PIECES:
            pickle.dump(packer.compress(pickle.dumps(block)), file)
            block, size = [], 0
    pickle.dump(packer.compress(pickle.dumps(block)), file)
    pickle.dump(None, file)


def read_pieces(path: Path, offset: int = 0) -> Iterator[Piece]:
    """What one call of `write_pieces` wrote."""
    with path.open("rb") as file:
        file.seek(offset)
        while packed := pickle.load(file):
            yield from pickle.loads(zstandard.decompress(packed))
