"""Putting lost text back: which of it the page still lacks, and where it belongs now."""

import re
from collections import Counter
from functools import cached_property

from harris.analysis.edits.page import heading_of
from harris.analysis.edits.words import words_of
from harris.diff.changes import Change
from harris.records.keywords import CATEGORY, Keywords
from harris.repair.errors import UnsafeRepairError
from harris.repair.later_page import LaterPage, Stretch

_PREFIXED_LINK = re.compile(r"\s*\[\[([^\[\]:|]+):[^\[\]]*\]\]\s*")
_LONE_TEMPLATE = re.compile(r"\s*\{\{[^{}]*\}\}\s*")
_MOSTLY_BACK = 0.6  # of a line's runs of three words
_BARE_SECTION_WORDS = 5  # A section with no more than this, such as a list of references, is all in its heading.


class LostText:
    """Fits the text that an edit removed into the page as it is now."""

    def __init__(self, page: LaterPage, keywords: Keywords) -> None:
        self._page, self._keywords = page, keywords

    def still_missing(self, lost: str) -> str:
        """The lost wikitext without the lines that others have since put back, or that the wiki has stopped using."""
        kept, lines = [], lost.splitlines(keepends=True)
        for at, line in enumerate(lines):
            if self._heading(line) in self._new_headings:
                body = next((one for one in lines[at + 1 :] if one.strip() and not self._is_back(one)), "")
                if not self._heading(body) and len(words_of(body)) > _BARE_SECTION_WORDS:
                    raise UnsafeRepairError("A lost section has since been written anew, so the two need merging.")
            elif not (self._is_back(line) or self._is_outdated(line)):
                kept.append(line)
        missing = "".join(kept)
        if len(kept) == len(lines):
            return missing
        # The first line may only complete one that stayed, so the break that it ended with must stay too.
        return re.sub(r"\n{3,}", "\n\n", missing) if missing.strip() else ""

    def place_for(self, lost: str, gap: Stretch, is_whole_lines: bool) -> int | None:
        """Where the text belongs that was lost from this gap of the damaged version. None if its place has gone."""
        now, edit = self._page.now, self._page.edit_at(*gap)
        if is_whole_lines:
            return self._line_for(lost, gap, edit)
        is_rewritten = edit.old_stop > edit.old_start and now[edit.new_start : edit.new_stop].strip()
        if gap.stop > gap.start and is_rewritten:
            return None  # Somebody has put other words in the place of the damage.
        if edit.old_start >= gap.start:
            return edit.new_start
        return edit.new_stop if edit.old_stop <= gap.stop else None

    def _line_for(self, lost: str, gap: Stretch, edit: Change) -> int:
        """The start of the line before which some whole lines belong."""
        now = self._page.now
        place = edit.new_stop if edit.old_start < gap.start and edit.old_stop <= gap.stop else edit.new_start
        if place and now[place - 1] != "\n":
            place = now.index("\n", place) + 1
        # What was since added to the section above stays with that section.
        if self._heading(lost.lstrip("\n").partition("\n")[0]):
            for line in now[place : edit.new_stop].splitlines(keepends=True):
                if self._heading(line) or self._link_kind(line) or _LONE_TEMPLATE.fullmatch(line):
                    break
                place = now.index("\n", place) + 1
        return place

    def _heading(self, line: str) -> str | None:
        return heading_of(line.rstrip("\n"), self._keywords)

    def _link_kind(self, line: str) -> str | None:
        """Whether a line is only a "category" or a "language" link."""
        if not (link := _PREFIXED_LINK.fullmatch(line)):
            return None
        if self._keywords.namespace(link[1]) == CATEGORY:
            return "category"
        return "language" if self._keywords.is_language(link[1]) else None

    def _is_back(self, line: str) -> bool:
        if not (words := words_of(line)):
            return False
        if line.endswith("\n") and self._new_lines[line.strip()]:
            return True
        runs = _runs_of_three(words)
        return len(runs) > 3 and len(runs & self._new_runs) >= _MOSTLY_BACK * len(runs)

    def _is_outdated(self, line: str) -> bool:
        """Whether the page's links of this kind have been seen to since: moved to Wikidata, say, or chosen anew."""
        kind = self._link_kind(line)
        return kind is not None and kind in self._changed_link_kinds

    @cached_property
    def _new_lines(self) -> Counter[str]:
        now, after = (Counter(map(str.strip, text.split("\n"))) for text in (self._page.now, self._page.after))
        return now - after

    @cached_property
    def _new_headings(self) -> set[str]:
        old = set(map(self._heading, self._page.after.split("\n")))
        return {title for title in map(self._heading, self._new_lines) if title and title not in old}

    @cached_property
    def _new_runs(self) -> set[tuple[str, ...]]:
        return _runs_of_three(words_of(self._page.now)) - _runs_of_three(words_of(self._page.after))

    @cached_property
    def _changed_link_kinds(self) -> set[str | None]:
        gone = set(self._page.after.split("\n")).difference(self._page.now.split("\n"))
        return set(map(self._link_kind, [*self._new_lines, *gone]))


def _runs_of_three(words: list[str]) -> set[tuple[str, ...]]:
    return set(zip(words, words[1:], words[2:], strict=False))
