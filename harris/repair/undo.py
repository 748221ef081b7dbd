"""Undoing one old edit in a page that has changed since, word by word.

Three texts take part: the page `before` the edit, `after` it, and `now`. What the edit added is taken out wherever it
now stands, and what it removed is put back beside the words that were its neighbours. Later work always stays.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from harris.analysis.edits.words import words_of
from harris.diff.changes import Change, changed_text
from harris.records.keywords import Keywords
from harris.records.repair import Replacement, with_replacements

_TOUCH_UP_WORDS = 3  # A later change of so few words inside the damage only polished it, and goes with it.
_DISTINCTIVE = 12  # characters; a shorter text may be on the page twice by chance
_PREFIXED_LINK = re.compile(r"\s*\[\[([^\[\]:|]+):[^\[\]]*\]\]\s*")


class UnsafeRepairError(Exception):
    """The damage cannot be undone without a risk to later work. The message says why, as a sentence."""


class Stretch(NamedTuple):
    """Where some characters start and stop in a text."""

    start: int
    stop: int


def undo(before: str, after: str, now: str, keywords: Keywords) -> str:
    """The text `now` without the edit that led from `before` to `after`. Raises UnsafeRepairError if that is risky."""
    if now == after:
        return before
    before, after, now = (f"{text}\n" if text else "" for text in (before, after, now))
    page = _LaterPage(after, now, keywords)
    replacements = sorted(
        (one for change in changed_text(before, after) for one in page.undoing(change, before)),
        key=lambda one: (one.start, one.stop),
    )
    if any(one.start < earlier.stop for earlier, one in pairwise(replacements)):
        raise UnsafeRepairError("Later edits have rearranged the damaged text.")
    return with_replacements(now, replacements).rstrip()


def added_stretches(before: str, after: str, now: str, keywords: Keywords) -> list[Stretch]:
    """Where in `now` the text stands that the edit from `before` to `after` added."""
    before, after, now = (f"{text}\n" if text else "" for text in (before, after, now))
    page = _LaterPage(after, now, keywords)
    return sorted(
        stretch
        for change in changed_text(before, after)
        for stretch in page.remains_of(Stretch(change.new_start, change.new_stop))
    )


class _LaterPage:
    """The page as it is now, and what has become in it of each part of the damaged version, `after`."""

    def __init__(self, after: str, now: str, keywords: Keywords) -> None:
        self._after, self._now, self._keywords = after, now, keywords
        self._later = list(changed_text(after, now))

    def undoing(self, change: Change, before: str) -> Iterator[Replacement]:
        """The replacements that undo one change of the edit."""
        damage = Stretch(change.new_start, change.new_stop)
        remains = self.remains_of(damage)
        lost = self._still_missing(before[change.old_start : change.old_stop], remains)
        if remains:
            yield Replacement(*remains[0], lost)
            yield from (Replacement(*stretch, "") for stretch in remains[1:])
        elif lost:
            place = self._now_at(damage.start)
            yield Replacement(place, place, lost)

    def remains_of(self, damage: Stretch) -> list[Stretch]:
        """Where the page still has this part of the damaged version."""
        if damage.start == damage.stop:
            return []
        remains, start = [], self._now_at(damage.start)
        for later in self._later:
            is_inside = damage.start < later.old_stop and later.old_start < damage.stop
            if is_inside and len(words_of(self._now[later.new_start : later.new_stop])) > _TOUCH_UP_WORDS:
                remains.append(Stretch(start, later.new_start))
                start = later.new_stop
        remains.append(Stretch(start, self._now_at(damage.stop)))
        return [stretch for stretch in remains if stretch.stop > stretch.start]

    def _now_at(self, place: int) -> int:
        shift = 0
        for later in self._later:
            if place <= later.old_start:
                break
            if place < later.old_stop:
                return later.new_start
            shift = later.new_stop - later.old_stop
        return place + shift

    def _still_missing(self, lost: str, remains: list[Stretch]) -> str:
        return lost
