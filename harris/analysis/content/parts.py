"""Which parts of a page an edit removed: sections, infoboxes, tables and references."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

from harris.analysis.content.words import Lexicon, Passage

MOSTLY = 0.6  # of its words; with fewer gone a part was trimmed, or merged with another

_HEADING = re.compile(r"(={1,6})(.+?)\1\s*(?:<!--.*-->\s*)?")
_REFERENCE = re.compile(r"<ref(?:\s[^<>]{0,300})?(?<!/)>|\{\{\s*sfn\s*\|", re.IGNORECASE)
_LIST_OF_REFERENCES = re.compile(r"<references|\{\{\s*(?:ref|réf|listaref|примечания|einzelnachw)", re.IGNORECASE)
_TITLE_MARKUP = re.compile(r"\[\[[^\[\]|]*\||<ref.*|<[^<>]*>|\{\{[^{}]*\}\}|''+|[\[\]]")
_PARAMETER = re.compile(r"\|[^|=\n{}\[\]]{1,40}=")
_FEWEST_PARAMETERS = 4
_FEWEST_CUT = 20  # words
_SHORT_LINE = 80  # characters; a picture or a list item, which may have no words of its own to lose
_NEXT_TO_NOTHING = 0.2
_LONGEST_TITLE = 60


class Part(NamedTuple):
    start: int  # lines
    stop: int
    title: str = ""


class Sections(NamedTuple):
    """Titles."""

    removed: list[str]  # the heading went, with its text
    cut: list[str]  # the heading went, with some of the text around it
    emptied: list[str]  # the heading is all that is left


class Removal(NamedTuple):
    words: int
    references: int
    sections: Sections
    infoboxes: int
    tables: int
    list_of_references: bool


def heading_of(line: str) -> str | None:
    """The title as a reader sees it."""
    if not line.startswith("=") or not (found := _HEADING.fullmatch(line[:1000])):
        return None
    title = " ".join(_TITLE_MARKUP.sub("", found[2]).strip("= ").split())
    return title[:_LONGEST_TITLE] + "…" * (len(title) > _LONGEST_TITLE)


def sections_of(lines: Sequence[str]) -> list[Part]:
    """Each heading with the text up to the next. The lead is none."""
    found = [(at, title) for at, line in enumerate(lines) if (title := heading_of(line)) is not None]
    return [Part(start, stop, title) for (start, title), (stop, _) in pairwise([*found, (len(lines), "")])]


def removal(old: Sequence[str], new: Sequence[str], lexicon: Lexicon) -> Removal:
    passages = {passage.at: passage for passage in lexicon.passages_gone(old, new)}
    old_text, new_text = "\n".join(old), "\n".join(new)

    def gone(find: Callable[[Sequence[str]], Iterator[Part]]) -> int:
        before = list(find(old))
        fewer = max(len(before) - len(list(find(new))), 0)
        return fewer and min(fewer, sum(is_gone(part, old, passages, lexicon) for part in before))

    references = len(_REFERENCE.findall(new_text))
    return Removal(
        words=sum(passage.words for passage in passages.values()),
        references=max(len(_REFERENCE.findall(old_text)) - references, 0),
        sections=sections_gone(old, new, passages, lexicon),
        infoboxes=gone(_infoboxes),
        tables=gone(_tables),
        list_of_references=bool(references and _LIST_OF_REFERENCES.search(old_text))
        and not _LIST_OF_REFERENCES.search(new_text),
    )


def sections_gone(old: Sequence[str], new: Sequence[str], passages: dict[int, Passage], lexicon: Lexicon) -> Sections:
    before, after = sections_of(old), sections_of(new)
    fewer = Counter(part.title for part in before) - Counter(part.title for part in after)
    standing = {part.title: part for part in after}
    found = Sections([], [], [])
    for part in before:
        body = part._replace(start=part.start + 1)
        if fewer[part.title]:
            if is_gone(body, old, passages, lexicon):
                found.removed.append(part.title)
            elif len(after) < len(before) and _lost_words(old, part.start, passages) >= _FEWEST_CUT:
                found.cut.append(part.title)
        elif is_gone(body, old, passages, lexicon):
            left = lexicon.count(new[standing[part.title].start + 1 : standing[part.title].stop])
            if left <= _NEXT_TO_NOTHING * lexicon.count(old[body.start : body.stop]):
                found.emptied.append(part.title)
    return found


def _lost_words(lines: Sequence[str], heading: int, passages: dict[int, Passage]) -> int:
    """In the unbroken stretch of damaged lines that a heading lay in."""
    total = 0
    for way in (range(heading + 1, len(lines)), range(heading - 1, -1, -1)):
        damaged = takewhile(lambda at: at in passages or len(lines[at]) < _SHORT_LINE, way)
        total += sum(passages[at].words for at in damaged if at in passages)
    return total


def is_gone(part: Part, old: Sequence[str], passages: dict[int, Passage], lexicon: Lexicon) -> bool:
    lost = sum(passages[at].words for at in range(part.start, part.stop) if at in passages)
    return lost > 0 and lost >= MOSTLY * lexicon.count(set(old[part.start : part.stop]))


def _tables(lines: Sequence[str]) -> Iterator[Part]:
    opened: list[int] = []
    for at, line in enumerate(lines):
        start = line.lstrip(" :")[:6].lower()
        if start.startswith(("{|", "<table")):
            opened.append(at)
        elif start.startswith(("|}", "</tabl")) and opened:
            yield Part(opened.pop(), at + 1)
    yield from (Part(start, len(lines)) for start in opened)


def _infoboxes(lines: Sequence[str]) -> Iterator[Part]:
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
                yield Part(start, at + 1)
            start = None
