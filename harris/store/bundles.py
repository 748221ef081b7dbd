"""Compressed bundles of a page's texts, in which a line that many revisions share is kept once.

A bundle is zlib of: JSON {"lines": [...], "texts": [[key, model, line count], ...]}, a zero byte, and the texts' line
numbers, end to end, as the differences between little-endian 32-bit integers.
"""

import json
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import accumulate, chain, count

import numpy as np

from harris.records.history import Text

MOST_TEXTS = 100
FULL_AT_BYTES = 500_000
_MOST_OPEN_BYTES = 10_000_000  # A history is read in order, but a revert or a diff looks a little way back.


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
    opened = _OpenBundle(packed)
    return {key: opened.text(key) for key in opened.places}


class _OpenBundle:
    """A decompressed bundle, whose texts are put together only when they are asked for."""

    def __init__(self, packed: bytes) -> None:
        head, _, steps = zlib.decompress(packed).partition(b"\0")
        header = json.loads(head)
        self._lines = np.array(header["lines"], dtype=object)
        self._numbers = np.cumsum(np.frombuffer(steps, "<i4"), dtype=np.int32)
        ends = accumulate(length for *_, length in header["texts"])
        self.places = {
            key: (end - length, end, model) for (key, model, length), end in zip(header["texts"], ends, strict=True)
        }
        self.size = len(head) + len(steps) + 60 * len(self._lines)  # about its bytes in memory

    def text(self, key: str) -> Text:
        start, end, model = self.places[key]
        return Text(self._lines.take(self._numbers[start:end]).tolist(), model)


class BundledTexts(Mapping[str, Text]):
    """A read-only mapping from SHA-1 to wikitext for one page, which decompresses the texts only as they are read."""

    def __init__(self, bundle_of: dict[str, int], bundles: Mapping[int, bytes]) -> None:
        self._bundle_of, self._bundles = bundle_of, bundles
        self._open: dict[int, _OpenBundle] = {}  # the least recently used first

    def __getitem__(self, key: str) -> Text:
        number = self._bundle_of[key]
        if not (opened := self._open.pop(number, None)):
            opened = _OpenBundle(self._bundles[number])
            while len(self._open) > 1 and sum(one.size for one in self._open.values()) > _MOST_OPEN_BYTES:
                del self._open[next(iter(self._open))]
        self._open[number] = opened
        return opened.text(key)

    def __contains__(self, key: object) -> bool:
        return key in self._bundle_of

    def __iter__(self) -> Iterator[str]:
        return iter(self._bundle_of)

    def __len__(self) -> int:
        return len(self._bundle_of)
