"""Small removals added up, so that a page which is emptied step by step is noticed."""

from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harris.analysis.damage.harm import Inspector
from harris.analysis.series.spikes import LONGEST_SPIKE
from harris.records.history import History

# At sensitivity 1.
EMPTIED_SHARE = 0.28  # of the page's bytes; a step of a fifth beyond that still leaves over half
FEWEST_BYTES = 300
SMALLEST_STEP = 0.01
WITHIN_REVISIONS = 2 * LONGEST_SPIKE

_LARGEST_SHARE = 0.6  # however low the sensitivity


class Step(NamedTuple):
    before: int  # positions
    at: int
    bytes: float


class Emptying:
    """The recent removals that nothing excuses, less what has been written since."""

    def __init__(self, history: History, inspector: Inspector, *, excused: NDArray[np.bool_]) -> None:
        self._sizes, self._excused = np.nan_to_num(history.sizes).tolist(), excused
        self._inspector, sensitivity = inspector, history.page.settings.sensitivity
        self._enough, self._fewest = min(EMPTIED_SHARE / sensitivity, _LARGEST_SHARE), FEWEST_BYTES / sensitivity
        self.steps: deque[Step] = deque()

    def count(self, before: int, at: int, *, is_repair: bool) -> bool:
        """Take in an edit, and say whether it is a step. One that is enough alone is judged alone."""
        size, lost = self._sizes[before], self._sizes[before] - self._sizes[at]
        while self.steps and self.steps[0].at < at - WITHIN_REVISIONS:
            self.steps.popleft()
        if lost < 0:
            self._make_up(-lost)
        if is_repair or self._excused[at] or not SMALLEST_STEP * size < lost < self._enough * size:
            return False
        if self._inspector.share_of_words_left(before, at) >= 1:
            return False
        self.steps.append(Step(before, at, lost))
        return True

    def share(self) -> float:
        """How much of the page the steps have taken, once that is enough to tell of; else 0."""
        taken = sum(step.bytes for step in self.steps)
        share = taken / (taken + self._sizes[self.steps[-1].at]) if len(self.steps) > 1 else 0
        return share if share >= self._enough and taken >= self._fewest else 0

    def _make_up(self, written: float) -> None:
        while written > 0 and self.steps:
            step = self.steps.pop()
            if step.bytes > written:
                self.steps.append(step._replace(bytes=step.bytes - written))
            written -= step.bytes
