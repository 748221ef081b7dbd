"""The edits that a revision is built on: its base, the base's base, and so on, with reverted edits passed over.

An edit made on top of unrepaired vandalism, or a revert that goes back too little, is undone along with it.
"""

import numpy as np
from numpy.typing import NDArray

from harris.analysis.reverts import restored_positions
from harris.excursion import Floats
from harris.records.history import History

GENERATIONS = 5


def ancestors(history: History) -> NDArray[np.int64]:
    """A row of positions for each revision, the base first; −1 where there is none.

    A revert's base is the edit that wrote the text it restores.
    """
    restored, authors = restored_positions(history), np.arange(len(history.revisions))
    for at in np.flatnonzero(restored >= 0):
        authors[at] = authors[restored[at]]
    parents = np.concatenate([[-1], authors])[:-1]
    line = [np.where(restored >= 0, authors, parents)]
    while len(line) < GENERATIONS:
        line.append(np.where(line[-1] >= 0, parents[line[-1]], -1))
    return np.column_stack(line)


def of(values: Floats, positions: NDArray[np.int64]) -> Floats:
    return np.where(positions >= 0, values[positions], np.nan)
