"""Compressed bundles of a page's texts, in which a line that many revisions share is kept once.

A bundle is zlib of: JSON {"lines": [...], "texts": [[key, model, line count], ...]}, a zero byte, and the texts' line
numbers, end to end, as the differences between little-endian 32-bit integers.
"""

import json
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import chain, count

import numpy as np

from harris.records.history import Text

MOST_TEXTS = 100
FULL_AT_BYTES = 500_000


def pack(texts: Mapping[str, Text]) -> bytes:
    """Compress several wikitexts, given by their SHA-1, into one blob (a bundle) that holds each shared line once."""
    numbers: defaultdict[str, int] = defaultdict(count().__next__)
    every_line = chain.from_iterable(text.lines for text in texts.values())
    sequence = np.fromiter(map(numbers.__getitem__, every_line), np.int64)
    header = {
        "lines": list(numbers),
        "texts": [[key, text.model, len(text.lines)] for key, text in texts.items()],
    }
    steps = sequence.astype("<i4")
    steps[1:] -= sequence[:-1]
    return zlib.compress(json.dumps(header).encode() + b"\0" + steps.tobytes(), 3)


def unpack(packed: bytes) -> dict[str, Text]:
    """Decompress a blob that `pack` made into its wikitexts, by their SHA-1."""
    head, _, steps = zlib.decompress(packed).partition(b"\0")
    header = json.loads(head)
    lines = np.array(header["lines"], dtype=object)[np.cumsum(np.frombuffer(steps, "<i4"))]
    texts, start = {}, 0
    for key, model, length in header["texts"]:
        texts[key] = Text(lines[start : start + length].tolist(), model)
        start += length
    return texts


class BundledTexts(Mapping[str, Text]):
    """A read-only mapping from SHA-1 to wikitext for one page, which decompresses the texts only as they are read."""

    def __init__(self, bundle_of: dict[str, int], bundles: Mapping[int, bytes]) -> None:
        self._bundle_of = bundle_of
        self._unpacked = lru_cache(maxsize=6)(lambda bundle: unpack(bundles[bundle]))

    def __getitem__(self, key: str) -> Text:
        return self._unpacked(self._bundle_of[key])[key]

    def __contains__(self, key: object) -> bool:
        return key in self._bundle_of

    def __iter__(self) -> Iterator[str]:
        return iter(self._bundle_of)

    def __len__(self) -> int:
        return len(self._bundle_of)
