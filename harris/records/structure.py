"""What is kept of a rendered text: its tree, packed, and a small summary."""

import json
import zlib
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from harris.estimators import lambda_hat
from harris.markup import Elements, read_html
from harris.tree import Tree

_LONGEST_TITLE = 120
_MOST_TAGS = 100


class SectionSize(NamedTuple):
    """A section's title, and how many of the tree's nodes it has."""

    title: str  # empty for the lead
    nodes: int  # up to the next heading of any level, lists of references aside


class TreeFragment(NamedTuple):
    """A run of a page's elements, ready to be joined to others."""

    heights: NDArray[np.int64]
    tags: Counter[str]
    headings: dict[int, str]  # by position, as are the lists
    reference_lists: list[int]

    @classmethod
    def of(cls, elements: Elements, start: int = 0) -> Self:
        """The fragment that holds the elements from position `start` on."""
        return cls(
            np.array(elements.heights[start:], np.int64),
            Counter(elements.tags[start:]),
            {at - start: " ".join(title.split())[:_LONGEST_TITLE] for at, title in elements.headings.items()},
            [at - start for at in elements.reference_lists],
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
        tree = Tree.from_heights(np.concatenate([part.heights for part in parts]))
        tags: dict[str, int] = {}
        titles, lists, before = {}, [], 0
        for part in parts:
            for tag, count in part.tags.items():
                tags[tag] = tags.get(tag, 0) + count
            for at, title in part.headings.items():
                titles[before + at] = title
            lists += [before + at for at in part.reference_lists]
            before += len(part.heights)
        summary = {
            "tags": dict(Counter(tags).most_common(_MOST_TAGS)),
            "sections": list(zip(["", *titles.values()], _section_sizes(tree, titles, lists), strict=True)),
        }
        return cls(
            nodes=len(tree),
            height=int(tree.heights().max()),
            lambda_hat=lambda_hat(tree),
            packed_path=np.packbits(np.diff(tree.harris_path()) > 0).tobytes(),
            packed_summary=zlib.compress(json.dumps(summary, separators=(",", ":")).encode()),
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
        counts: dict[str, int] = json.loads(zlib.decompress(self.packed_summary))["tags"]
        return counts

    def sections(self) -> list[SectionSize]:
        """The lead and each heading's section, in the page's order."""
        return [SectionSize(*row) for row in json.loads(zlib.decompress(self.packed_summary))["sections"]]


def _section_sizes(tree: Tree, headings: Iterable[int], reference_lists: Iterable[int]) -> list[int]:
    """Count each section's nodes, lists of footnotes aside: those are written all over the page."""
    counted, heights = np.ones(len(tree), dtype=np.int64), tree.heights()
    for start, limit in pairwise([*reference_lists, len(tree)]):
        outside = np.flatnonzero(heights[start + 1 : limit] <= heights[start])
        counted[start : start + 1 + outside[0] if len(outside) else limit] = 0
    totals = np.concatenate([[0], counted.cumsum()])
    sizes: list[int] = np.diff(totals[[0, *headings, len(tree)]]).tolist()
    return sizes
