"""What is kept of a rendered text: its tree, packed, and a small summary."""

import json
import zlib
from array import array
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from operator import itemgetter
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from harris.estimators import climbs_of, lambda_hat_of_climbs
from harris.markup import Elements, read_html
from harris.tree import Tree

_LONGEST_TITLE = 120
_MOST_TAGS = 100
_COMPACT_JSON = json.JSONEncoder(separators=(",", ":"), check_circular=False)


class SectionSize(NamedTuple):
    """A section's title, and how many of the tree's nodes it has."""

    title: str  # empty for the lead
    nodes: int  # up to the next heading of any level, lists of references aside


class TreeFragment(NamedTuple):
    """A consecutive part of a page's HTML tree. `Structure.from_parts` joins such parts into the whole tree."""

    heights: bytes  # as int64, which joins faster than arrays do
    height: int  # the greatest
    tags: Counter[str]
    titles: list[str]  # of its headings
    section_sizes: list[int]  # its nodes before the first heading, and from each heading on

    @classmethod
    def of(cls, elements: Elements, start: int = 0) -> Self:
        """Build a fragment from parsed HTML elements, leaving out those before the index `start`."""
        heights = elements.heights[start:]
        return cls(
            array("q", heights).tobytes(),
            max(heights, default=0),
            Counter(elements.tags[start:]),
            [" ".join(title.split())[:_LONGEST_TITLE] for title in elements.headings.values()],
            _section_sizes(elements, start),
        )


class Structure(NamedTuple):
    """A rendered text as it is stored: its packed tree, with its size, height, λ̂, tag counts and sections."""

    nodes: int
    height: int
    lambda_hat: float
    packed_path: bytes  # one bit for each step of the Harris path, 1 for up
    packed_summary: bytes  # zlib of JSON: {"tags": {name: count}, "sections": [[title, nodes], …]}

    @classmethod
    def from_html(cls, html: str) -> Self:
        """The structure of an HTML page or fragment."""
        return cls.from_parts([TreeFragment.of(read_html(html))])

    @classmethod
    def from_parts(cls, parts: Sequence[TreeFragment]) -> Self:
        """The structure of the tree that these fragments make, one after another."""
        tags: dict[str, int] = {}
        titles, sizes = [""], [0]
        for part in parts:
            for tag, count in part.tags.items():
                tags[tag] = tags.get(tag, 0) + count
            titles += part.titles
            sizes[-1] += part.section_sizes[0]
            sizes += part.section_sizes[1:]
        commonest = sorted(tags.items(), key=itemgetter(1), reverse=True)[:_MOST_TAGS]
        summary = _COMPACT_JSON.encode({"tags": dict(commonest), "sections": list(zip(titles, sizes, strict=True))})
        heights = np.frombuffer(b"".join([part.heights for part in parts]), np.int64)
        climbs, steps = climbs_of(heights), np.zeros(2 * len(heights), np.bool_)
        steps[climbs] = True
        packer = zlib.compressobj(wbits=11, memLevel=4)  # the default clears 256 kB for a few hundred bytes
        return cls(
            nodes=len(heights),
            height=max([part.height for part in parts]),
            lambda_hat=lambda_hat_of_climbs(climbs),
            packed_path=np.packbits(steps).tobytes(),
            packed_summary=packer.compress(summary.encode()) + packer.flush(),
        )

    def harris_path(self) -> NDArray[np.int64]:
        """The tree's Harris path, unpacked: 2n + 1 heights."""
        ups = np.unpackbits(np.frombuffer(self.packed_path, np.uint8), count=2 * self.nodes)
        path = np.zeros(2 * self.nodes + 1, dtype=np.int64)
        np.cumsum(2 * ups.view(np.int8) - 1, out=path[1:])
        return path

    def tree(self) -> Tree:
        """The tree, unpacked."""
        return Tree.from_harris_path(self.harris_path())

    def tag_counts(self) -> dict[str, int]:
        """How many elements have each of the hundred commonest names."""
        return _unpacked(self.packed_summary)["tags"].copy()

    def sections(self) -> list[SectionSize]:
        """The lead and each heading's section, in the page's order."""
        return list(map(SectionSize._make, _unpacked(self.packed_summary)["sections"]))


@lru_cache(maxsize=16)  # most revisions have the summary of the one before
def _unpacked(packed_summary: bytes) -> dict[str, Any]:
    return json.loads(zlib.decompress(packed_summary))


def _section_sizes(elements: Elements, start: int) -> list[int]:
    """Count each section's nodes, lists of footnotes aside: those are written all over the page."""
    heights = elements.heights
    sections = pairwise([start, *elements.headings, len(heights)])
    if not elements.reference_lists:
        return [end - first for first, end in sections]
    counted = bytearray(b"\1") * len(heights)
    for first, limit in pairwise([*elements.reference_lists, len(heights)]):
        end = next((at for at in range(first + 1, limit) if heights[at] <= heights[first]), limit)
        counted[first:end] = bytes(end - first)
    return [counted.count(1, first, end) for first, end in sections]
