"""The model's boosted decision trees, run with numpy from plain data."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from harris.excursion import Floats


class BoostedTrees:
    """Boosted decision trees that give log odds, read from {"baseline", "trees"}.

    A tree is a list of nodes, the root first: [value] for a leaf, or [value, feature, threshold, missing goes
    left, left, right], where children come after their parent.
    """

    def __init__(self, data: dict[str, Any], feature_count: int) -> None:
        rows: list[tuple[float, ...]] = []
        roots, depths = [], dict[int, int]()
        for tree in data["trees"]:
            root = len(rows)
            roots.append(root)
            for at, (value, *split) in enumerate(tree):
                feature, threshold, missing_left, left, right = split or (0, 0, 0, at, at)  # A leaf leads to itself.
                if split and not (at < left < len(tree) and at < right < len(tree) and 0 <= feature < feature_count):
                    raise ValueError("a node points outside its tree")
                depths[root + left] = depths[root + right] = depths.get(root + at, 0) + bool(split)
                rows.append((value, feature, threshold, bool(missing_left), root + left, root + right))
        table = np.array(rows, float)
        self._baseline, self._roots, self._depth = float(data["baseline"]), np.array(roots), max(depths.values())
        self._value, self._threshold = table[:, 0].copy(), table[:, 2].copy()
        self._feature, self._children = table[:, 1].astype(int), table[:, 4:].astype(int).ravel()
        self._column = 2 * self._feature + table[:, 3].astype(int)

    def log_odds(self, values: Floats) -> Floats:
        """The log odds of each edit, from a row of feature values for each."""
        return np.asarray(self._baseline + self._value.take(self._walk(values)[-1]).sum(axis=1))

    def credits(self, values: Floats) -> Floats:
        """How much each feature adds to each edit's log odds. A split credits its feature with the change it made."""
        steps = np.array(self._walk(values))
        slots = self._feature[steps[:-1]] + values.shape[1] * np.arange(len(values))[:, None]
        changes = np.diff(self._value[steps], axis=0)
        return np.bincount(slots.ravel(), changes.ravel(), values.size).reshape(values.shape).astype(float)

    def _walk(self, values: Floats) -> list[NDArray[np.int64]]:
        """The node that each edit has reached in each tree, level by level."""
        # Each value is held twice, with NaN as +∞ and as −∞, so that one comparison also steers the unknown ones.
        both = np.stack([np.where(np.isnan(values), end, values) for end in (np.inf, -np.inf)], axis=2).ravel()
        steps, offsets = [np.tile(self._roots, (len(values), 1))], np.arange(len(values))[:, None] * 2 * values.shape[1]
        for _ in range(self._depth):
            nodes = steps[-1]
            goes_right = both.take(offsets + self._column.take(nodes)) > self._threshold.take(nodes)
            steps.append(self._children.take(2 * nodes + goes_right))
        return steps
