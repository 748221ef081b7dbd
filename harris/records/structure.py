"""What is kept of a rendered text: its tree, packed, and a small summary."""

import json
import zlib
from collections import Counter
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from harris.estimators import lambda_hat
from harris.markup import Elements, read_html
from harris.tree import Tree

_LONGEST_TITLE = 120
_MOST_TAGS = 100


class Section(NamedTuple):
    title: str  # empty for the lead
    nodes: int  # up to the next heading of any level, lists of references aside


class Structure(NamedTuple):
    nodes: int
    height: int
    lambda_hat: float
    packed_path: bytes  # one bit for each step of the Harris path, 1 for up
    packed_summary: bytes  # zlib of JSON: {"tags": {name: count}, "sections": [[title, nodes], …]}

    @classmethod
    def from_html(cls, html: str) -> Self:
        return cls.from_elements(read_html(html))

    @classmethod
    def from_elements(cls, elements: Elements) -> Self:
        tree = Tree.from_heights(elements.heights)
        titles = ["", *(" ".join(title.split())[:_LONGEST_TITLE] for title in elements.headings.values())]
        summary = {
            "tags": dict(Counter(elements.tags).most_common(_MOST_TAGS)),
            "sections": list(zip(titles, _section_sizes(elements, tree), strict=True)),
        }
        return cls(
            nodes=len(tree),
            height=int(tree.heights().max()),
            lambda_hat=lambda_hat(tree),
            packed_path=np.packbits(np.diff(tree.harris_path()) > 0).tobytes(),
            packed_summary=zlib.compress(json.dumps(summary, separators=(",", ":")).encode()),
        )

    def harris_path(self) -> NDArray[np.int64]:
        ups = np.unpackbits(np.frombuffer(self.packed_path, np.uint8), count=2 * self.nodes)
        path = np.zeros(2 * self.nodes + 1, dtype=np.int64)
        np.cumsum(2 * ups.view(np.int8) - 1, out=path[1:])
        return path

    def tree(self) -> Tree:
        return Tree.from_harris_path(self.harris_path())

    def tag_counts(self) -> dict[str, int]:
        counts: dict[str, int] = json.loads(zlib.decompress(self.packed_summary))["tags"]
        return counts

    def sections(self) -> list[Section]:
        return [Section(*row) for row in json.loads(zlib.decompress(self.packed_summary))["sections"]]


def _section_sizes(elements: Elements, tree: Tree) -> list[int]:
    """Footnotes are written all over a page, so the section that their list lands in has not grown by them."""
    counted, heights = np.ones(len(tree), dtype=np.int64), tree.heights()
    for start, limit in pairwise([*elements.reference_lists, len(tree)]):
        outside = np.flatnonzero(heights[start + 1 : limit] <= heights[start])
        counted[start : start + 1 + outside[0] if len(outside) else limit] = 0
    totals = np.concatenate([[0], counted.cumsum()])
    sizes: list[int] = np.diff(totals[[0, *elements.headings, len(tree)]]).tolist()
    return sizes
