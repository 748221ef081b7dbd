"""Which parts of a page an edit removed: sections, infoboxes, tables and references."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise, takewhile
from typing import NamedTuple

from harris.analysis.edits.words import Lexicon, Passage

MOSTLY = 0.6  # of its words; with fewer gone a part was trimmed, or merged with another

_HEADING = re.compile(r"(={1,6})(.+?)\1\s*(?:<!--.*-->\s*)?")
_LIST_OF_REFERENCES = re.compile(r"[<{](?i:references|\{\s*(?:reflist|r[eé]f[eé]ren|listaref|примечания|przypisy))")
_TITLE_MARKUP = re.compile(r"\[\[[^\[\]|]*\||<ref.*|<[^<>]*>|\{\{[^{}]*\}\}|''+|[\[\]]")
_PARAMETER = re.compile(r"\|[^|=\n{}\[\]]{1,40}=")
_FEWEST_PARAMETERS = 4
_FEWEST_CUT = 20  # words
_SHORT_LINE = 80  # characters; a picture or a list item, which may have no words of its own to lose
_NEXT_TO_NOTHING = 0.2
_LONGEST_TITLE = 60


class LineRange(NamedTuple):
    start: int  # lines
    stop: int
    title: str = ""


class Sections(NamedTuple):
    """Titles."""

    removed: list[str]  # the heading went, with its text
    cut: list[str]  # the heading went, with some of the text around it
    emptied: list[str]  # the heading is all that is left


def heading_of(line: str) -> str | None:
    """The title as a reader sees it."""
    if not line.startswith("=") or not (found := _HEADING.fullmatch(line[:1000])):
        return None
    title = " ".join(_TITLE_MARKUP.sub("", found[2]).strip("= ").split())
    return title[:_LONGEST_TITLE] + "…" * (len(title) > _LONGEST_TITLE)


def sections_of(lines: Sequence[str]) -> list[LineRange]:
    """Each heading with the text up to the next. The lead is none."""
    found = [
        (at, title) for at, line in enumerate(lines) if line[:1] == "=" and (title := heading_of(line)) is not None
    ]
    return [LineRange(start, stop, title) for (start, title), (stop, _) in pairwise([*found, (len(lines), "")])]


class Removal:
    """What one text lacks of another. Each count is worked out when it is asked for."""

    def __init__(self, old: Sequence[str], new: Sequence[str], passages: Iterable[Passage], lexicon: Lexicon) -> None:
        self._old, self._new, self._lexicon = old, new, lexicon
        self._passages = {passage.at: passage for passage in passages}
        self.words = sum(passage.words for passage in self._passages.values())

    @cached_property
    def references(self) -> int:
        return max(self._lexicon.references(self._old) - self._lexicon.references(self._new), 0)

    @cached_property
    def sections(self) -> Sections:
        found = Sections([], [], [])
        before, after = (sections_of(self._old), sections_of(self._new)) if self.words else ([], [])
        fewer = Counter(part.title for part in before) - Counter(part.title for part in after)
        standing = {part.title: part for part in after}
        for part in before:
            body = part._replace(start=part.start + 1)
            if fewer[part.title] and part.title in standing and self._has_copy(body):
                continue
            if fewer[part.title]:
                if self._is_gone(body):
                    found.removed.append(part.title)
                elif len(after) < len(before) and self._lost_around(part.start) >= _FEWEST_CUT:
                    found.cut.append(part.title)
            elif self._is_gone(body):
                left = self._lexicon.count(self._new[standing[part.title].start + 1 : standing[part.title].stop])
                if left <= _NEXT_TO_NOTHING * self._lexicon.count(self._old[body.start : body.stop]):
                    found.emptied.append(part.title)
        return found

    @cached_property
    def infoboxes(self) -> int:
        return self._count(_infoboxes)

    @cached_property
    def tables(self) -> int:
        return self._count(_tables)

    @cached_property
    def list_of_references(self) -> bool:
        """Whether the footnotes are still there, but no longer the place where they were listed."""
        old, new = set(self._old), set(self._new)
        went, came = (bool(_LIST_OF_REFERENCES.search("\n".join(lines))) for lines in (old - new, new - old))
        return went and not came and self._lexicon.references(self._new) > 0

    def _count(self, find: Callable[[Sequence[str]], Iterator[LineRange]]) -> int:
        before = list(find(self._old)) if self.words else []
        gone = sum(map(self._is_gone, before))
        return gone and max(min(gone, len(before) - len(list(find(self._new)))), 0)

    def _is_gone(self, part: LineRange) -> bool:
        lost = sum(self._passages[at].words for at in self._passages.keys() & range(part.start, part.stop))
        return lost > 0 and lost >= MOSTLY * self._lexicon.count(self._old[part.start : part.stop])

    def _has_copy(self, part: LineRange) -> bool:
        return set(self._old[part.start : part.stop]) <= set(self._new)

    def _lost_around(self, heading: int) -> int:
        """The words lost in the unbroken stretch of damaged lines that a heading lay in."""
        total, lines, passages = 0, self._old, self._passages
        for way in (range(heading + 1, len(lines)), range(heading - 1, -1, -1)):
            damaged = takewhile(lambda at: at in passages or len(lines[at]) < _SHORT_LINE, way)
            total += sum(passages[at].words for at in damaged if at in passages)
        return total


def _tables(lines: Sequence[str]) -> Iterator[LineRange]:
    opened: list[int] = []
    for at, line in enumerate(lines):
        start = line.lstrip(" :")[:6].lower()
        if start.startswith(("{|", "<table")):
            opened.append(at)
        elif start.startswith(("|}", "</tabl")) and opened:
            yield LineRange(opened.pop(), at + 1)
    yield from (LineRange(start, len(lines)) for start in opened)


def _infoboxes(lines: Sequence[str]) -> Iterator[LineRange]:
    """In any language: a template that starts a line above the first heading, and has several named parameters."""
    start, depth = None, 0
    for at, line in enumerate(lines):
        if start is None and heading_of(line) is not None:
            return
        if start is None and line.lstrip().startswith("{{"):
            start, depth = at, 0
        depth += line.count("{{") - line.count("}}")
        if start is not None and depth <= 0:
            if len(_PARAMETER.findall("".join(lines[start : at + 1]))) >= _FEWEST_PARAMETERS:
                yield LineRange(start, at + 1)
            start = None
