"""Ordered rooted trees, held as the heights of their nodes in depth-first order."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from harris.errors import InputError
from harris.markup import read_html, read_xml


class Tree:
    """An immutable ordered tree. Build one with a `from_…` method."""

    __slots__ = ("_heights",)

    def __init__(self, heights: NDArray[np.int64]) -> None:
        heights.flags.writeable = False
        self._heights = heights

    @classmethod
    def from_heights(cls, heights: ArrayLike) -> Self:
        """From the height process: each node's distance from the root, depth first."""
        values = np.array(heights, dtype=np.int64)
        if values[0] != 0 or (values[1:] < 1).any() or (np.diff(values) > 1).any():
            raise InputError("a height process starts at 0, stays above 0, and climbs by at most 1")
        return cls(values)

    @classmethod
    def from_harris_path(cls, path: ArrayLike) -> Self:
        values = np.asarray(path, dtype=np.int64)
        return cls(values[:-1][np.diff(values) == 1])

    @classmethod
    def from_html(cls, text: str) -> Self:
        """The elements as written. Several top-level elements get one added root."""
        return cls.from_heights(read_html(text).heights)

    @classmethod
    def from_xml(cls, document: str | bytes) -> Self:
        return cls.from_heights(read_xml(document).heights)

    def heights(self) -> NDArray[np.int64]:
        return self._heights

    def harris_path(self) -> NDArray[np.int64]:
        """The 2n + 1 heights met on a walk round the tree, from 0 below the root back to 0."""
        size = len(self)
        steps = np.full(2 * size + 1, -1, dtype=np.int64)
        steps[0] = 0
        steps[2 * np.arange(size) - self._heights + 1] = 1
        return np.cumsum(steps)

    def __len__(self) -> int:
        return len(self._heights)
