"""Which parts of a page came, went or moved: sections, infoboxes and tables."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from difflib import SequenceMatcher
from itertools import takewhile
from typing import Literal, NamedTuple

from harris.analysis.edits.page import Section, VisiblePage
from harris.analysis.edits.passages import MOST, Passage
from harris.analysis.edits.visible_line import VisibleLine

# removed: its heading went, with most of its text. cut: its heading went, with some of the text around it.
# emptied: little but the heading is left. replaced: the heading stands over other text.
SectionOutcome = Literal["removed", "cut", "emptied", "replaced", "added", "moved"]

_FEWEST_CUT_WORDS = 20
_SHORT_LINE = 80  # In characters: a picture or a list item, which may have no words of its own to lose.
_MOST_ORDERED_SECTIONS = 200


class SectionChange(NamedTuple):
    """What an edit did to one section, such as "removed" or "moved". The introduction's title is empty."""

    outcome: SectionOutcome
    title: str


class PartComparison:
    """Tells which sections an edit removed, emptied, replaced, moved or added, and counts infoboxes and tables."""

    def __init__(self, old: VisiblePage, new: VisiblePage, passages: Iterable[Passage]) -> None:
        self._old, self._new = old, new
        self._lost_words = {passage.line: passage.word_count for passage in passages}
        self._kept_lines = set(new.lines)

    def sections(self) -> list[SectionChange]:
        """List the sections that were removed, cut, emptied, replaced or moved, and then those that were added."""
        old, new = self._old.sections, self._new.sections
        gone = [self._is_gone(section.body) and not self._has_copy(section) for section in old]
        counterparts = self._counterparts(gone)
        changes = []
        if self._lost_words and self._is_gone(self._prose_of_introduction()):
            changes.append(SectionChange(self._what_is_left(self._old.introduction, self._new.introduction), ""))
        for section, is_gone, counterpart in zip(old, gone, counterparts, strict=True):
            if counterpart:
                if is_gone:
                    changes.append(SectionChange(self._what_is_left(section.body, counterpart.body), section.title))
            elif self._has_copy(section):
                continue
            elif is_gone:
                changes.append(SectionChange("removed", section.title))
            elif len(new) < len(old) and self._lost_around(section.heading_line) >= _FEWEST_CUT_WORDS:
                changes.append(SectionChange("cut", section.title))
        stayed = [section for section in counterparts if section]
        changes += [SectionChange("moved", section.title) for section in _out_of_order(stayed)]
        matched = set(stayed)
        return changes + [SectionChange("added", section.title) for section in new if section not in matched]

    def gained(self, old: list[range], new: list[range]) -> int:
        """The change in the number of infoboxes or tables, given their old and new line ranges. One counts as removed
        only if most of what it held went too.
        """
        more = len(new) - len(old)
        if more == 0 and self._lost_words:  # One that has lost its values is as good as gone.
            was, now = (sum(map(page.word_count, parts)) for page, parts in [(self._old, old), (self._new, new)])
            return -sum(map(self._is_gone, old)) if now <= (1 - MOST) * was else 0
        return more if more >= 0 else max(more, -sum(map(self._is_gone, old)))

    def _counterparts(self, gone: list[bool]) -> list[Section | None]:
        """Each old section's new self. Sections with one title are told apart by their text, then by their order."""
        unmatched = defaultdict[str, list[Section]](list)
        for section in self._new.sections:
            unmatched[section.title].append(section)
        old = self._old.sections
        found: list[Section | None] = [None] * len(old)
        for at in sorted(range(len(old)), key=gone.__getitem__):
            if namesakes := unmatched[old[at].title]:
                found[at] = namesakes.pop(self._most_alike(old[at], namesakes[:10]) if len(namesakes) > 1 else 0)
        return found

    def _most_alike(self, section: Section, namesakes: list[Section]) -> int:
        own = {line for line in self._lines(self._old, section.body) if line.text}
        shared = [len(own.intersection(self._lines(self._new, one.body))) for one in namesakes]
        return shared.index(max(shared))

    def _is_gone(self, part: range) -> bool:
        """Whether most of what a part held has gone, counting each picture, formula and template as a word."""
        lines = self._lines(self._old, part)
        if self._lost_words.keys().isdisjoint(part) and self._kept_lines.issuperset(lines):
            return False
        lost = sum(self._lost_words.get(at, 0) for at in part)
        lost += sum(line.embeds for line in lines if not line.text and line not in self._kept_lines)
        return lost > 0 and lost >= MOST * _size(lines)

    def _has_copy(self, section: Section) -> bool:
        """Whether the page had this section twice, and still has it once."""
        return self._kept_lines.issuperset(
            line for line in self._old.lines[section.heading_line : section.body.stop] if line.wikitext
        )

    def _prose_of_introduction(self) -> range:
        infoboxes = self._old.infoboxes
        return range(infoboxes[-1].stop if infoboxes else 0, self._old.introduction.stop)

    def _what_is_left(self, old: range, new: range) -> SectionOutcome:
        was, now = self._lines(self._old, old), self._lines(self._new, new)
        written, lost = (_size((Counter(one) - Counter(other)).elements()) for one, other in [(now, was), (was, now)])
        return "emptied" if written <= (1 - MOST) / 2 * lost else "replaced"

    def _lost_around(self, heading: int) -> int:
        """The words lost in the unbroken stretch of shortened lines that a heading lay in."""
        total, lines, lost = 0, self._old.lines, self._lost_words
        for way in (range(heading + 1, len(lines)), range(heading - 1, -1, -1)):
            stretch = takewhile(lambda at: at in lost or len(lines[at].text) < _SHORT_LINE, way)
            total += sum(lost.get(at, 0) for at in stretch)
        return total

    @staticmethod
    def _lines(page: VisiblePage, part: range) -> list[VisibleLine]:
        return page.lines[part.start : part.stop]


def _size(lines: Iterable[VisibleLine]) -> int:
    return sum(line.word_count or line.embeds for line in lines)


def _out_of_order(sections: list[Section]) -> list[Section]:
    """The fewest of these new sections, given in their old order, that must have moved."""
    places = [section.heading_line for section in sections]
    if places == sorted(places) or len(places) > _MOST_ORDERED_SECTIONS:
        return []
    blocks = SequenceMatcher(None, places, sorted(places), autojunk=False).get_matching_blocks()
    in_order = {at for block in blocks for at in range(block.a, block.a + block.size)}
    return [section for at, section in enumerate(sections) if at not in in_order]
