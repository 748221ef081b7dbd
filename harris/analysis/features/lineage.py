"""The edits that a revision is built on: its base, the base's base, and so on, with reverted edits passed over.

An edit made on top of unrepaired vandalism, or a revert that goes back too little, is undone along with it.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from harris.analysis.reverts import newly_undone, restored_positions
from harris.records.history import History

GENERATIONS = 5


class Lineage(NamedTuple):
    """For each revision, the indexes of the earlier ones that it restores and undoes."""

    restored: list[int]  # −1 is none
    undone: list[list[int]]  # the edits that it is the first to undo

    @classmethod
    def of(cls, history: History) -> Self:
        """Build the Lineage of a history, finding its reverts from its texts' checksums."""
        restored = restored_positions(history).tolist()
        return cls(restored, list(newly_undone(restored)))


def ancestors_of(restored: NDArray[np.int64], is_first: NDArray[np.bool_]) -> NDArray[np.int64]:
    """For each revision, a row of GENERATIONS bases, the nearest first; −1 is none.

    A revision's base is the edit before it or, for a revert, the edit that wrote the text which it restores. `restored`
    gives the row that each revision restores, or −1, and `is_first` whether it begins a page.
    """
    authors = np.arange(len(restored))
    for at in np.flatnonzero(restored >= 0):
        authors[at] = authors[restored[at]]
    parents = np.append(np.where(is_first, -1, np.roll(authors, 1)), -1)  # The extra entry makes −1 its own parent.
    generations = [np.where(restored >= 0, authors, parents[:-1])]
    while len(generations) < GENERATIONS:
        generations.append(parents[generations[-1]])
    return np.array(generations).T
