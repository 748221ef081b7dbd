"""Ordered rooted trees, held as the heights of their nodes in depth-first order."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from harris.errors import InputError
from harris.markup import read_html, read_xml
from harris.newick import read_newick

Integers = NDArray[np.int64]


class Tree:
    """An immutable ordered tree. Only its shape is kept, and `len()` is its number of nodes.

    Build one with a `from_…` method, which raises InputError if what it is given codes no tree. Nodes are numbered
    depth first from the root, 0, and each coding comes back as an array of integers.

    References
    ----------
    Azaïs, Genadot and Henry, "Inference for conditioned Galton-Watson trees from their Harris path", section 2.2.

    Examples
    --------
    >>> from harris import Tree
    >>> tree = Tree.from_html("<div><p><b>a</b></p><hr></div>")
    >>> len(tree), tree.offspring().tolist()
    (4, [2, 1, 0, 0])
    >>> tree == Tree.from_parents([-1, 0, 1, 0])
    True
    """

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
        """The tree with this height process: each node's distance from the root, depth first.

        >>> Tree.from_heights([0, 1, 2, 1])
        <Tree: nodes=4, height=2>
        """
        values = _integers(heights, "height process")
        _require(values[0] == 0, "a height process starts at 0, the root")
        _require_each(values[1:] >= 1, "a height process stays above 0 after the root", 1)
        _require_each(values[1:] - values[:-1] <= 1, "a height process climbs by at most 1", 1)
        return cls._of(values)

    @classmethod
    def from_offspring(cls, offspring: ArrayLike) -> Self:
        """The tree whose nodes, depth first, have these numbers of children.

        >>> Tree.from_offspring([2, 1, 0, 0])
        <Tree: nodes=4, height=2>
        """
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
        """The tree with this walk: the n + 1 partial sums of (children − 1), which run from 0 to −1.

        >>> Tree.from_lukasiewicz([0, 1, 1, 0, -1])
        <Tree: nodes=4, height=2>
        """
        values = _integers(walk, "Łukasiewicz walk")
        _require(values[0] == 0 and values[-1] == -1, "a Łukasiewicz walk starts at 0 and ends at −1")
        _require_each(values[:-1] >= 0, "a Łukasiewicz walk is negative only at its end")
        _require_each(np.diff(values) >= -1, "a Łukasiewicz walk falls by at most 1", 1)
        return cls.from_offspring(np.diff(values) + 1)

    @classmethod
    def from_parents(cls, parents: ArrayLike) -> Self:
        """The tree whose nodes have these parents, −1 for the root. Nodes may come in any order; siblings keep theirs.

        >>> Tree.from_parents([-1, 0, 0, 1])
        <Tree: nodes=4, height=2>
        """
        values = _integers(parents, "parent array")
        _require_each((values >= -1) & (values < len(values)), "a parent is a node's index, or −1")
        _require((values == -1).sum() == 1, "a parent array has exactly one root, marked −1")
        by_parent = np.argsort(values, kind="stable")
        starts, children = (values[by_parent].searchsorted(np.arange(len(values) + 1)).tolist(), by_parent.tolist())
        heights, waiting = [], [(children[0], 0)]
        while waiting:
            node, height = waiting.pop()
            heights.append(height)
            waiting += [(child, height + 1) for child in reversed(children[starts[node] : starts[node + 1]])]
        _require(len(heights) == len(values), "the parent array has a cycle: some nodes never reach the root")
        return cls._of(np.array(heights, dtype=np.int64))

    @classmethod
    def from_harris_path(cls, path: ArrayLike) -> Self:
        """The tree with this Harris path: 2n + 1 heights that step by ±1, and are 0 only at the two ends.

        >>> Tree.from_harris_path([0, 1, 2, 3, 2, 1, 2, 1, 0])
        <Tree: nodes=4, height=2>
        """
        values = _integers(path, "Harris path")
        steps = np.diff(values)
        _require(len(values) > 2 and values[0] == values[-1] == 0, "a Harris path leaves 0 and ends at 0")
        _require_each(np.abs(steps) == 1, "a Harris path moves in steps of ±1", 1)
        _require_each(values[1:-1] > 0, "a Harris path stays above 0 between its ends", 1)
        return cls._of(values[:-1][steps == 1])

    @classmethod
    def from_contour(cls, contour: ArrayLike) -> Self:
        """The tree with this contour: the 2n − 1 heights met on a walk round it, from the root to the root.

        >>> Tree.from_contour([0, 1, 2, 1, 0, 1, 0])
        <Tree: nodes=4, height=2>
        """
        values = _integers(contour, "contour")
        _require(values[0] == values[-1] == 0, "a contour starts and ends at 0")
        _require_each(np.abs(np.diff(values)) == 1, "a contour moves in steps of ±1", 1)
        _require_each(values >= 0, "a contour is never negative")
        return cls.from_harris_path(np.pad(values + 1, 1))

    @classmethod
    def from_html(cls, text: str | bytes) -> Self:
        """The tree of the elements as written in `text`, a page or a fragment. Several at the top get one added root.

        >>> Tree.from_html("<p><b>a</b></p><hr>")
        <Tree: nodes=4, height=2>
        """
        return cls.from_heights(read_html(text).heights)

    @classmethod
    def from_xml(cls, document: str | bytes) -> Self:
        """The tree of the elements of `document`, which must be well formed.

        >>> Tree.from_xml("<a><b><c/></b><d/></a>")
        <Tree: nodes=4, height=2>
        """
        return cls.from_heights(read_xml(document).heights)

    @classmethod
    def from_newick(cls, text: str) -> Self:
        """The shape of the one Newick tree in `text`; labels and lengths are dropped.

        >>> Tree.from_newick("((A:0.1)B,C)D;")
        <Tree: nodes=4, height=2>
        """
        trees = read_newick(text)
        _require(len(trees) == 1, f"expected one Newick tree, and found {len(trees)}")
        return cls.from_heights(trees[0])

    def heights(self) -> Integers:
        """The height process: each node's distance from the root. The array is read-only.

        >>> Tree.from_offspring([2, 1, 0, 0]).heights()
        array([0, 1, 2, 1])
        """
        return self._heights

    def parents(self) -> Integers:
        """Each node's parent, −1 for the root.

        >>> Tree.from_offspring([2, 1, 0, 0]).parents()
        array([-1,  0,  1,  0])
        """
        size = len(self)
        places = self._heights * size + np.arange(size)
        levels = np.sort(places)
        parents = levels[levels.searchsorted(places - size) - 1] % size  # the last earlier node one level down
        parents[0] = -1
        return parents

    def offspring(self) -> Integers:
        """Each node's number of children.

        >>> Tree.from_heights([0, 1, 2, 1]).offspring()
        array([2, 1, 0, 0])
        """
        return np.bincount(self.parents()[1:], minlength=len(self))

    def lukasiewicz(self) -> Integers:
        """The n + 1 partial sums of (children − 1), from 0 to −1.

        >>> Tree.from_offspring([2, 1, 0, 0]).lukasiewicz()
        array([ 0,  1,  1,  0, -1])
        """
        return np.concatenate([[0], np.cumsum(self.offspring() - 1)])

    def harris_path(self) -> Integers:
        """2n + 1 heights: the contour raised by 1, with a 0 at each end.

        >>> Tree.from_offspring([2, 1, 0, 0]).harris_path()
        array([0, 1, 2, 3, 2, 1, 2, 1, 0])
        """
        size = len(self)
        steps = np.full(2 * size + 1, -1, dtype=np.int64)
        steps[0] = 0
        steps[2 * np.arange(size) - self._heights + 1] = 1
        return steps.cumsum()

    def contour(self) -> Integers:
        """The 2n − 1 heights met on a walk round the tree.

        >>> Tree.from_offspring([2, 1, 0, 0]).contour()
        array([0, 1, 2, 1, 0, 1, 0])
        """
        return self.harris_path()[1:-1] - 1

    def to_newick(self) -> str:
        """The tree in Newick's notation, without labels.

        >>> Tree.from_offspring([2, 1, 0, 0]).to_newick()
        '((),);'
        """
        steps = "".join(np.where(np.diff(self.contour()) > 0, "(", ")"))
        return steps.replace(")(", ",") + ";"

    def to_xml(self) -> str:
        """The tree as XML. Every node is a `div`, so this is HTML too.

        >>> Tree.from_offspring([1, 0]).to_xml()
        '<div><div></div></div>'
        """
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
