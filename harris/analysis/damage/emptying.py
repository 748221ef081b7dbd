"""Adds up small removals, so that a page which is emptied step by step is noticed."""

from collections import deque
from typing import NamedTuple

from harris.analysis.damage.thresholds import Thresholds

WITHIN_REVISIONS = 30


class RemovalStep(NamedTuple):
    """One edit's net removal, between the revisions at two positions."""

    before: int
    at: int
    words: float


class RemovalTally:
    """A page's recent removals that nothing excuses, less what has been written since."""

    def __init__(self, word_counts: list[float], thresholds: Thresholds) -> None:
        self._words, self._limits = word_counts, thresholds
        self.steps: deque[RemovalStep] = deque()

    def count(self, before: int, at: int, *, is_excused: bool) -> bool:
        """Takes in an edit, and says whether it is a step. A removal that is large enough alone is judged alone."""
        total, lost = self._words[before], self._words[before] - self._words[at]
        while self.steps and self.steps[0].at < at - WITHIN_REVISIONS:
            self.steps.popleft()
        if lost < 0:
            self._make_up(-lost)
        if is_excused or not self._limits.part_words <= lost < self._limits.lost_share * total:
            return False
        self.steps.append(RemovalStep(before, at, lost))
        return True

    def emptied_share(self) -> float:
        """The share of the page that the steps have taken, once that deserves an alert. Until then it is 0."""
        taken = sum(step.words for step in self.steps)
        share = taken / (taken + self._words[self.steps[-1].at]) if len(self.steps) > 1 else 0
        return share if share >= self._limits.lost_share and taken >= self._limits.loss_words else 0

    def _make_up(self, written: float) -> None:
        while written > 0 and self.steps:
            step = self.steps.pop()
            if step.words > written:
                self.steps.append(step._replace(words=step.words - written))
            written -= step.words
