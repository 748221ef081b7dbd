"""Adds up small removals, so that a page which is emptied step by step is noticed."""

from collections import deque
from typing import NamedTuple

from harris.analysis.damage.thresholds import Thresholds

WITHIN_REVISIONS = 30
_TELLING_SHARE = 0.02  # A smaller part of a page hardly ever completes an emptying.


class RemovalStep(NamedTuple):
    """How many words one edit removed, net, with the indexes of its revision and the one before."""

    before: int
    at: int
    words: float


def may_complete_emptying(words_before: float, words_after: float, limits: Thresholds) -> bool:
    """Whether an edit removed so much that, with earlier removals which are not known, it could empty the page."""
    return words_before - words_after >= max(limits.part_words, min(_TELLING_SHARE * words_before, limits.loss_words))


class RemovalTally:
    """Adds up a page's recent unexplained removals, less what was written since, to catch a gradual blanking."""

    def __init__(self, word_counts: list[float], thresholds: Thresholds) -> None:
        self._words, self._limits = word_counts, thresholds
        self.steps: deque[RemovalStep] = deque()

    def count(self, before: int, at: int, *, is_excused: bool) -> bool:
        """Add an edit to the tally, and return whether it counted as a removal. One that is excused, tiny, or large
        enough for an alert of its own does not.
        """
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
        """The share of the page's words that the tallied removals took, or 0 if that is too little for an alert."""
        taken = sum(step.words for step in self.steps)
        share = taken / (taken + self._words[self.steps[-1].at]) if len(self.steps) > 1 else 0
        return share if share >= self._limits.lost_share and taken >= self._limits.loss_words else 0

    def _make_up(self, written: float) -> None:
        while written > 0 and self.steps:
            step = self.steps.pop()
            if step.words > written:
                self.steps.append(step._replace(words=step.words - written))
            written -= step.words
