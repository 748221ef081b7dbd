"""Following the parts of a damaged version into the page as it is now."""

import re
from difflib import SequenceMatcher
from typing import NamedTuple

from harris.analysis.edits.words import words_of
from harris.diff.changes import Change, changed_text

_TOUCH_UP_WORDS = 3  # So few new words in the middle of the damage only polished it, and go with it.
_RESPELT = 0.6  # A text that is so alike to the one it replaced is the same, spelt better.
_LONGEST_RESPELT = 300  # characters
_DISTINCTIVE = 12  # characters; a shorter text may turn up elsewhere by chance
_SENTENCE_END = re.compile(r"(?:\A|\n|[.!?。।۔།][\]\"”')]*|</ref>|/>|\}\}) *\Z")


class Stretch(NamedTuple):
    """Where some characters start and stop in a text."""

    start: int
    stop: int


class Remains(NamedTuple):
    """What the page still has of some text that an edit added."""

    stretches: list[Stretch]  # of the page now, in order; they take in later corrections of that text
    is_interwoven: bool  # whether later work lies within its sentences, and would make no sense without them


class LaterPage:
    """The page as it is `now`, and what has become in it of each part of the damaged version, `after`.

    Both texts end with a line break, unless they are empty.
    """

    def __init__(self, after: str, now: str) -> None:
        self.after, self.now = after, now
        self._edits = list(changed_text(after, now))

    def remains_of(self, added: Stretch) -> Remains:
        """Find where this part of the damaged version stands now, even if it was moved or corrected."""
        text, kept = self.after[added.start : added.stop], self._unchanged(added)
        if (moved := self._moved(text.strip())) and not any(one.start <= moved.start < one.stop for one in kept):
            if text.endswith("\n") and self.now[moved.stop] == "\n" and self.now[: moved.start][-1:] in ("", "\n"):
                moved = Stretch(moved.start, moved.stop + 1)
            return Remains([self._widened(moved)], False)
        inside = [edit for edit in self._edits if _lies_within(edit, added)]
        # A full stop that the damage shares with the sentence that replaced it belongs to that sentence.
        substance = words_of if words_of(text) else str.split
        is_gone = text.strip() and not any(substance(self.now[start:stop]) for start, stop in kept)
        if is_gone and not any(map(self._is_respelt, inside)):
            return Remains([], False)
        is_interwoven = False
        for edit in inside:
            is_in_the_middle = bool(
                self.after[added.start : edit.old_start].rpartition("\n")[2].strip()
                and self.after[edit.old_stop : added.stop].partition("\n")[0].strip()
            )
            is_in_a_sentence = is_in_the_middle and not self._is_whole_sentences(edit)
            if self._is_touch_up(edit, is_in_a_sentence):
                kept.append(Stretch(edit.new_start, edit.new_stop))
            elif is_in_a_sentence:
                is_interwoven = True
        stretches = joined(kept)
        for at, (start, stop) in enumerate(stretches[1:], 1):
            if self.now[start] == "\n" != self.now[start - 1]:  # The breaks still end a paragraph of later work.
                stretches[at] = Stretch(stop - len(self.now[start:stop].lstrip("\n")), stop)
        return Remains(joined(list(map(self._widened, joined(stretches)))), is_interwoven)

    def edit_at(self, start: int, stop: int) -> Change:
        """The later change that covers or touches this part of the damaged version; one of no length if none does."""
        edits = [edit for edit in self._edits if edit.old_start <= stop and start <= edit.old_stop]
        if edits:
            return Change(edits[0].old_start, edits[-1].old_stop, edits[0].new_start, edits[-1].new_stop)
        shift = next((edit.new_stop - edit.old_stop for edit in reversed(self._edits) if edit.old_stop < start), 0)
        return Change(start, start, start + shift, start + shift)

    def _unchanged(self, part: Stretch) -> list[Stretch]:
        """Where the characters of this part stand that no later edit has changed."""
        stretches, start, shift = [], 0, 0
        for edit in [*self._edits, Change(len(self.after), len(self.after), len(self.now), len(self.now))]:
            if max(start, part.start) < min(edit.old_start, part.stop):
                stretches.append(Stretch(max(start, part.start) + shift, min(edit.old_start, part.stop) + shift))
            start, shift = edit.old_stop, edit.new_stop - edit.old_stop
        return stretches

    def _moved(self, text: str) -> Stretch | None:
        """Where a text stands whole, if each version has it just once."""
        if len(text) < _DISTINCTIVE or self.now.count(text) != 1 or self.after.count(text) != 1:
            return None
        return Stretch(start := self.now.index(text), start + len(text))

    def _sides(self, edit: Change) -> tuple[str, str]:
        return self.after[edit.old_start : edit.old_stop], self.now[edit.new_start : edit.new_stop]

    def _is_respelt(self, edit: Change) -> bool:
        old, new = (side.casefold() for side in self._sides(edit))
        if words_of(old) == words_of(new) != []:
            return True
        is_comparable = len(old) >= _DISTINCTIVE and max(len(old), len(new)) <= _LONGEST_RESPELT
        return is_comparable and SequenceMatcher(None, old, new, autojunk=False).ratio() >= _RESPELT

    def _is_touch_up(self, edit: Change, is_in_the_middle: bool) -> bool:
        old, new = self._sides(edit)
        new_words = set(words_of(new.casefold())).difference(words_of(old.casefold()))
        return len(new_words) <= _TOUCH_UP_WORDS * is_in_the_middle or self._is_respelt(edit)

    def _is_whole_sentences(self, edit: Change) -> bool:
        ends = (self.now[max(place - 20, 0) : place] for place in (edit.new_start, edit.new_stop))
        return all(map(_SENTENCE_END.search, ends))

    def _widened(self, stretch: Stretch) -> Stretch:
        """Take in the brackets, quotes or space that a later edit put beside a stretch, and that would be left over."""
        start, stop = stretch
        for opening, closing in (("[[", "]]"), ("'''", "'''"), ("''", "''")):
            is_opened = self.now.endswith(opening, 0, start) and self._is_new(start - 1)
            is_closed = self.now.startswith(closing, stop) and self._is_new(stop)
            is_odd = (self.now.count(opening, start, stop) + self.now.count("]]", start, stop) * (opening == "[[")) % 2
            if (is_opened and is_closed) or is_odd:
                start, stop = start - len(opening) * is_opened, stop + len(closing) * is_closed
        starts_line = self.now[:start][-1:] in ("", "\n")
        return Stretch(start, stop + (starts_line and self.now.startswith(" ", stop) and self._is_new(stop)))

    def _is_new(self, place: int) -> bool:
        return any(edit.new_start <= place < edit.new_stop for edit in self._edits)


def joined(stretches: list[Stretch]) -> list[Stretch]:
    """The stretches in order, with those that touch or overlap made one."""
    result: list[Stretch] = []
    for start, stop in sorted(stretches):
        if result and start <= result[-1].stop:
            result[-1] = Stretch(result[-1].start, max(stop, result[-1].stop))
        elif stop > start:
            result.append(Stretch(start, stop))
    return result


def _lies_within(edit: Change, part: Stretch) -> bool:
    """An insertion at either end lies outside."""
    is_covered = part.start <= edit.old_start and edit.old_stop <= part.stop
    return is_covered and part.start < edit.old_stop and edit.old_start < part.stop
