"""An ensemble: a weighted mean of the log odds of boosted trees and a small network."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harris.analysis.score.boosted_trees import BoostedTrees
from harris.analysis.score.network import Network
from harris.excursion import Floats

ROUTING_FEATURES = ("page_revisions", "page_bytes")  # These decide which ensemble scores an edit.
ESTABLISHED_REVISIONS = 50
_ESTABLISHED_BYTES = 2000


class Ensemble:
    """Trees and a network over the same features, read from {"trees_share", "boosted_trees", "network"}.

    Any features listed under "needs_history" are taken as unknown for an edit that has only one revision before it.
    """

    def __init__(self, data: dict[str, Any], features: Sequence[str]) -> None:
        self._features, self._needs_history = features, set(data.get("needs_history", []))
        share = float(data.get("trees_share", 0.5))  # The first release's files have none.
        trees, network = BoostedTrees(data["boosted_trees"], len(features)), Network(data["network"], len(features))
        self._parts: list[tuple[float, BoostedTrees | Network]] = [(share, trees), (1 - share, network)]

    def log_odds(self, values: Floats) -> Floats:
        """The log odds of each edit, from a row of feature values for each."""
        values = hide_short_history(values, self._features, self._needs_history)
        return np.asarray(sum(share * part.log_odds(values) for share, part in self._parts))

    def credits(self, values: Floats) -> Floats:
        """How much each feature adds to each edit's log odds. An unknown one is given no credit."""
        values = hide_short_history(values, self._features, self._needs_history)
        return np.where(np.isnan(values), 0, sum(share * part.credits(values) for share, part in self._parts))


def is_established(revisions: Floats, size: Floats) -> NDArray[np.bool_]:
    """Whether each edit is to an established page, from the page's earlier revisions and its size in bytes.

    A long text with one earlier revision counts, since a corpus of single edits gives an old page in that way.
    """
    return (revisions >= ESTABLISHED_REVISIONS) | ((revisions == 1) & (size >= _ESTABLISHED_BYTES))


def hide_short_history(values: Floats, features: Sequence[str], needs_history: Collection[str]) -> Floats:
    """Make these features unknown in each row that has only one earlier revision, as in a corpus of single edits."""
    if not needs_history or "page_revisions" not in features:
        return values
    has_no_history = values[:, [features.index("page_revisions")]] == 1
    if not has_no_history.any():
        return values
    return np.where(has_no_history & [name in needs_history for name in features], np.nan, values)
