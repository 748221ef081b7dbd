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
    """For each revision, the indexes of the earlier ones that it restores, undoes and builds on. −1 is none."""

    restored: list[int]
    undone: list[list[int]]  # the edits that it is the first to undo
    bases: NDArray[np.int64]  # the edit before; for a revert, the edit that wrote the text which it restores
    ancestors: NDArray[np.int64]  # a row of GENERATIONS bases, the nearest first

    @classmethod
    def of(cls, history: History) -> Self:
        """Build the Lineage of a history, finding its reverts from its texts' checksums."""
        restored = restored_positions(history)
        ancestors = _ancestors(restored)
        return cls(restored.tolist(), list(newly_undone(restored.tolist())), ancestors[:, 0], ancestors)


def _ancestors(restored: NDArray[np.int64]) -> NDArray[np.int64]:
    authors = np.arange(len(restored))
    for at in np.flatnonzero(restored >= 0):
        authors[at] = authors[restored[at]]
    parents = np.concatenate([[-1], authors])
    parents[-1] = -1  # This extra entry makes −1 its own parent.
    generations = [np.where(restored >= 0, authors, parents[:-1])]
    while len(generations) < GENERATIONS:
        generations.append(parents[generations[-1]])
    return np.array(generations).T
