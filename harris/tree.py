"""Ordered rooted trees, held as the heights of their nodes in depth-first order."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from harris.errors import InputError
from harris.markup import read_html, read_xml
from harris.newick import read_newick

Integers = NDArray[np.int64]


class Tree:
    """An immutable ordered tree. Build one with a `from_…` method; nodes are numbered depth first."""

    __slots__ = ("_heights",)
    _heights: Integers

    def __init__(self, *arguments: object) -> None:
        raise TypeError("build a Tree with one of its from_… methods, such as Tree.from_offspring")

    @classmethod
    def _of(cls, heights: Integers) -> Self:
        tree = object.__new__(cls)
        heights.flags.writeable = False
        tree._heights = heights
        return tree

    @classmethod
    def from_heights(cls, heights: ArrayLike) -> Self:
        """From the height process: each node's distance from the root."""
        values = _integers(heights, "height process")
        _require(values[0] == 0, "a height process starts at 0, the root")
        _require_each(values[1:] >= 1, "a height process stays above 0 after the root", 1)
        _require_each(values[1:] - values[:-1] <= 1, "a height process climbs by at most 1", 1)
        return cls._of(values)

    @classmethod
    def from_offspring(cls, offspring: ArrayLike) -> Self:
        """From each node's number of children."""
        counts = _integers(offspring, "list of offspring counts")
        size = len(counts)
        _require_each(counts >= 0, "an offspring count is not negative")
        _require(counts.sum() == size - 1, f"{size} nodes have {size - 1} children in all, not {counts.sum()}")
        walk = np.zeros(size + 1, dtype=np.int64)
        np.cumsum(counts - 1, out=walk[1:])
        _require_each(walk[:-1] >= 0, "the offspring counts close the tree before its last node")
        # A node's subtree ends where the walk first falls below its level.
        levels = np.sort((walk + 1) * (size + 1) + np.arange(size + 1))
        ends = levels[levels.searchsorted(levels[1:] - (size + 1))] % (size + 1)
        return cls._of(np.arange(size) - np.bincount(ends, minlength=size + 1)[:size].cumsum())

    @classmethod
    def from_lukasiewicz(cls, walk: ArrayLike) -> Self:
        """From the n + 1 partial sums of (children − 1), which run from 0 to −1."""
        values = _integers(walk, "Łukasiewicz walk")
        _require(values[0] == 0 and values[-1] == -1, "a Łukasiewicz walk starts at 0 and ends at −1")
        _require_each(values[:-1] >= 0, "a Łukasiewicz walk is negative only at its end")
        _require_each(np.diff(values) >= -1, "a Łukasiewicz walk falls by at most 1", 1)
        return cls.from_offspring(np.diff(values) + 1)

    @classmethod
    def from_parents(cls, parents: ArrayLike) -> Self:
        """From each node's parent, −1 for the root. Nodes may come in any order; siblings keep theirs."""
        values = _integers(parents, "parent array")
        _require_each((values >= -1) & (values < len(values)), "a parent is a node's index, or −1")
        _require((values == -1).sum() == 1, "a parent array has exactly one root, marked −1")
        by_parent = np.argsort(values, kind="stable")
        starts, children = (
            values[by_parent].searchsorted(np.arange(len(values) + 1)).tolist(),
            by_parent.tolist(),
        )
        heights, waiting = [], [(children[0], 0)]
        while waiting:
            node, height = waiting.pop()
            heights.append(height)
            waiting += [(child, height + 1) for child in reversed(children[starts[node] : starts[node + 1]])]
        _require(len(heights) == len(values), "the parent array has a cycle: some nodes never reach the root")
        return cls._of(np.array(heights, dtype=np.int64))

    @classmethod
    def from_harris_path(cls, path: ArrayLike) -> Self:
        """From the 2n + 1 values of a Harris path."""
        values = _integers(path, "Harris path")
        steps = np.diff(values)
        _require(len(values) > 2 and values[0] == values[-1] == 0, "a Harris path leaves 0 and ends at 0")
        _require_each(np.abs(steps) == 1, "a Harris path moves in steps of ±1", 1)
        _require_each(values[1:-1] > 0, "a Harris path stays above 0 between its ends", 1)
        return cls._of(values[:-1][steps == 1])

    @classmethod
    def from_contour(cls, contour: ArrayLike) -> Self:
        """From the 2n − 1 heights met on a walk round the tree."""
        values = _integers(contour, "contour")
        _require(values[0] == values[-1] == 0, "a contour starts and ends at 0")
        _require_each(np.abs(np.diff(values)) == 1, "a contour moves in steps of ±1", 1)
        _require_each(values >= 0, "a contour is never negative")
        return cls.from_harris_path(np.pad(values + 1, 1))

    @classmethod
    def from_html(cls, text: str | bytes) -> Self:
        """The elements as written. Several top-level elements get one added root."""
        return cls.from_heights(read_html(text).heights)

    @classmethod
    def from_xml(cls, document: str | bytes) -> Self:
        return cls.from_heights(read_xml(document).heights)

    @classmethod
    def from_newick(cls, text: str) -> Self:
        """The shape of one Newick tree; labels and lengths are dropped."""
        trees = read_newick(text)
        _require(len(trees) == 1, f"expected one Newick tree, and found {len(trees)}")
        return cls.from_heights(trees[0])

    def heights(self) -> Integers:
        return self._heights

    def parents(self) -> Integers:
        size = len(self)
        places = self._heights * size + np.arange(size)
        levels = np.sort(places)
        parents = levels[levels.searchsorted(places - size) - 1] % size  # the last earlier node one level down
        parents[0] = -1
        return parents

    def offspring(self) -> Integers:
        return np.bincount(self.parents()[1:], minlength=len(self))

    def lukasiewicz(self) -> Integers:
        return np.concatenate([[0], np.cumsum(self.offspring() - 1)])

    def harris_path(self) -> Integers:
        """The contour raised by 1, with a 0 at each end."""
        size = len(self)
        steps = np.full(2 * size + 1, -1, dtype=np.int64)
        steps[0] = 0
        steps[2 * np.arange(size) - self._heights + 1] = 1
        return steps.cumsum()

    def contour(self) -> Integers:
        return self.harris_path()[1:-1] - 1

    def to_newick(self) -> str:
        """Without labels: a root with two leaves is `(,);`."""
        steps = "".join(np.where(np.diff(self.contour()) > 0, "(", ")"))
        return steps.replace(")(", ",") + ";"

    def to_xml(self) -> str:
        """Every node is a `div`, so this is HTML too."""
        return "".join(np.where(np.diff(self.harris_path()) > 0, "<div>", "</div>"))

    def __len__(self) -> int:
        return len(self._heights)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Tree) and np.array_equal(self._heights, other._heights)

    def __hash__(self) -> int:
        return hash(self._heights.tobytes())

    def __repr__(self) -> str:
        return f"<Tree: nodes={len(self)}, height={self._heights.max()}>"


def _integers(values: ArrayLike, name: str) -> Integers:
    try:
        array = np.array(values)
    except ValueError:
        raise InputError(f"a {name} is a flat sequence of whole numbers") from None
    _require(array.ndim == 1 and array.dtype.kind in "iuf", f"a {name} is a flat sequence of whole numbers")
    _require(len(array) > 0, f"the {name} is empty, and a tree has at least one node")
    if array.dtype.kind == "f":
        _require_each(np.isfinite(array), f"a {name} holds no NaN or infinity")
        _require_each(array == np.rint(array), f"a {name} holds whole numbers")
    return array.astype(np.int64, copy=False)


def _require(holds: bool | np.bool_, rule: str) -> None:
    if not holds:
        raise InputError(rule)


def _require_each(holds: NDArray[np.bool_], rule: str, offset: int = 0) -> None:
    if not holds.all():
        raise InputError(f"{rule}; see position {holds.argmin() + offset}")
