"""The edits that a revision is built on: its base, the base's base, and so on, with reverted edits passed over.

An edit made on top of unrepaired vandalism, or a revert that goes back too little, is undone along with it.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from harris.analysis.reverts import newly_undone, restored_positions
from harris.excursion import Floats
from harris.records.history import History

GENERATIONS = 5


class Lineage(NamedTuple):
    """One entry for each revision, in positions; −1 where there is none."""

    restored: list[int]
    victims: list[list[int]]  # the edits that it is the first to undo
    ancestors: NDArray[np.int64]  # the base first. A revert's base is the edit that wrote the text it restores

    @classmethod
    def of(cls, history: History) -> Self:
        restored = restored_positions(history)
        return cls(restored.tolist(), list(newly_undone(restored.tolist())), _ancestors(restored))


def _ancestors(restored: NDArray[np.int64]) -> NDArray[np.int64]:
    authors = np.arange(len(restored))
    for at in np.flatnonzero(restored >= 0):
        authors[at] = authors[restored[at]]
    parents = np.concatenate([[-1], authors])[:-1]
    line = [np.where(restored >= 0, authors, parents)]
    while len(line) < GENERATIONS:
        line.append(np.where(line[-1] >= 0, parents[line[-1]], -1))
    return np.column_stack(line)


def of(values: Floats, positions: NDArray[np.int64]) -> Floats:
    return np.where(positions >= 0, values[positions], np.nan)
