"""A reader's words, and the runs of them by which text is recognised wherever it moves."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from harris.analysis.features.difference import WORD

RUN = 4  # words
# So many of a passage's longer words, found in the new text in any order, make that text a rewording of it.
REWORDED_SHARE = 0.6

_SHORTEST_STRETCH = 2 * RUN  # fewer words gone in a row are a change of wording
_REMEMBERED_LINES = 20_000
_FILING = re.compile(r"\s*\[\[[^\[\]|:\n]{2,30}:[^\[\]\n|]*(?:\|[^\[\]\n|]*)?\]\]\s*")  # a category or a language link
_NOT_WORDS = re.compile(
    r"\[\[(?:[^\[\]|]{0,200}\|){1,8}|<!--[^<>]{0,2000}-->|https?://[^\s\]|<}]*|</?[a-zA-Z][^<>]{0,200}>|&#?\w{1,8};"
    r"|\|\s{0,3}[\w-]{1,30}(?: [\w-]{1,30})?\s{0,30}=(?:\"[^\"]{0,200}\")?|\b(?:style|class|align)=\"[^\"]{0,200}\""
)
_REFERENCE = re.compile(r"<[Rr][Ee][Ff](?:\s[^<>]{0,300})?(?<!/)>")
_SIGNS = re.compile(r"[\[\]{}|]|''+")


class Line(NamedTuple):
    words: list[str]  # in lower case
    runs: list[int]  # a hash of the run that starts at each word; a shorter line is one run
    references: int


class Passage(NamedTuple):
    """What has gone of one line."""

    at: int  # the line's place in the older text
    start: int  # the first word lost
    words: int
    runs: set[int]


def words_of(text: str) -> list[str]:
    return [] if _FILING.fullmatch(text) else WORD.findall(_NOT_WORDS.sub(" ", text))


def excerpt(text: str, start: int, words: int) -> str:
    """So many of a line's words, as they were written, less the markup."""
    plain = _NOT_WORDS.sub(" ", text)
    found = list(islice(WORD.finditer(plain), start, start + words + 1))
    quoted = plain[found[0].start() : found[:words][-1].end()] if found else ""
    return " ".join(_SIGNS.sub("", quoted).split())[: 20 * words] + "…" * (len(found) > words)


class Lexicon(dict[str, Line]):
    """Each line's words. Neighbouring revisions share nearly all their lines, so they are remembered."""

    def __missing__(self, text: str) -> Line:
        if len(self) >= _REMEMBERED_LINES:
            self.clear()
        words = words_of(text.lower())
        runs = list(map(hash, zip(*(words[start:] for start in range(RUN)), strict=False)))
        self[text] = line = Line(words, runs or [hash(tuple(words))] * bool(words), len(_REFERENCE.findall(text)))
        return line

    def runs(self, lines: Iterable[str]) -> set[int]:
        return set[int]().union(*(self[line].runs for line in lines))

    def count(self, lines: Iterable[str]) -> int:
        return sum(len(self[line].words) for line in lines)

    def references(self, lines: Iterable[str]) -> int:
        return sum(self[line].references for line in lines)

    def passages_gone(self, old: Sequence[str], new: Sequence[str], *, fewest_words: int = 1) -> list[Passage]:
        """The text that `old` has and `new` has nowhere, not even reworded; nothing if that is under `fewest_words`."""
        old_lines, new_lines = set(old), set(new)
        gone, come = old_lines - new_lines, new_lines - old_lines
        if self.count(gone) < fewest_words:
            return []
        before, after = self.runs(gone), self.runs(come)
        changed = before - after
        if not changed or (len(changed) + RUN * len(gone)) < fewest_words:
            return []
        absent = changed.difference(*(self[line].runs for line in new_lines & old_lines))
        written = self._words_in(after - before, come)
        passages = []
        for at, text in enumerate(old):
            if text in gone:
                gone.remove(text)
                if passage := self._passage(at, self[text], absent, written):
                    passages.append(passage)
        return passages if sum(passage.words for passage in passages) >= fewest_words else []

    def _words_in(self, runs: set[int], lines: Iterable[str]) -> set[str]:
        found = set[str]()
        for line in map(self.__getitem__, lines):
            for at, run in enumerate(line.runs):
                if run in runs:
                    found.update(line.words[at : at + RUN])
        return found

    def _passage(self, at: int, line: Line, absent: set[int], written: set[str]) -> Passage | None:
        if absent.issuperset(line.runs):
            return _unless_reworded(Passage(at, 0, len(line.words), set(line.runs)), line.words, written)
        lost, runs, start, first_lost = list[str](), set[int](), 0, 0
        for stop, run in enumerate([*line.runs, None]):
            if run not in absent:
                # A word is kept if any run that holds it is.
                first, last = start + (RUN - 1) * (start > 0), len(line.words) if run is None else stop
                if stop > start and last - first >= min(_SHORTEST_STRETCH, len(line.words)):
                    first_lost = first_lost if lost else first
                    lost += line.words[first:last]
                    runs.update(line.runs[start:stop])
                start = stop + 1
        return _unless_reworded(Passage(at, first_lost, len(lost), runs), lost, written)


def _unless_reworded(passage: Passage, lost: list[str], written: set[str]) -> Passage | None:
    if not lost or not written:
        return passage if lost else None
    telling = {word for word in lost if len(word) > 3} or set(lost)
    return None if len(telling & written) >= REWORDED_SHARE * len(telling) else passage
