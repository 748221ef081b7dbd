"""What is kept of a rendered text: its tree, packed, and a small summary."""

import json
import zlib
from collections import Counter
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from harris.estimators import lambda_hat
from harris.markup import read_html
from harris.tree import Tree

_LONGEST_TITLE = 120
_MOST_TAGS = 100


class Section(NamedTuple):
    title: str  # empty for the lead
    nodes: int  # up to the next heading of any level


class Structure(NamedTuple):
    nodes: int
    height: int
    lambda_hat: float
    packed_path: bytes  # one bit for each step of the Harris path, 1 for up
    packed_summary: bytes  # zlib of JSON: {"tags": {name: count}, "sections": [[title, nodes], …]}

    @classmethod
    def from_html(cls, html: str) -> Self:
        elements = read_html(html)
        tree = Tree.from_heights(elements.heights)
        starts = [0, *elements.headings, len(tree)]
        titles = ["", *(" ".join(title.split())[:_LONGEST_TITLE] for title in elements.headings.values())]
        summary = {
            "tags": dict(Counter(elements.tags).most_common(_MOST_TAGS)),
            "sections": [[title, starts[at + 1] - starts[at]] for at, title in enumerate(titles)],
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
