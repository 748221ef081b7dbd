"""A reader's words, and the runs of them by which text is recognised wherever it moves."""

import re
from collections.abc import Iterable, Sequence
from itertools import compress, count, islice
from operator import ne
from typing import NamedTuple

from harris.analysis.features.difference import WORD

RUN = 4  # words
# So many of a passage's longer words, found in the new text in any order, make that text a rewording of it.
REWORDED_SHARE = 0.6

_SHORTEST_STRETCH = 2 * RUN  # fewer words gone in a row are a change of wording
_COPY_DIFFERS_BY = 0.1  # of its runs, at most
_REMEMBERED_WORDS = 700_000  # about 100 MB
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

    _held = 0  # words; a line counts for a few more

    def __missing__(self, text: str) -> Line:
        if self._held >= _REMEMBERED_WORDS:
            self.clear()
            self._held = 0
        words = words_of(text.lower())
        self._held += len(words) + 3
        runs = list(map(hash, zip(*(words[start:] for start in range(RUN)), strict=False)))
        self[text] = line = Line(words, runs or [hash(tuple(words))] * bool(words), len(_REFERENCE.findall(text)))
        return line

    def runs(self, lines: Iterable[str]) -> set[int]:
        return set[int]().union(*(self[line].runs for line in lines))

    def count(self, lines: Iterable[str]) -> int:
        return sum(len(self[line].words) for line in lines)

    def references(self, lines: Iterable[str]) -> int:
        return sum(self[line].references for line in lines)

    def passages_gone(self, old: Sequence[str], new: Sequence[str]) -> list[Passage]:
        """What an edit took out and did not put in anywhere else, not even reworded."""
        start = _shared(old, new)
        end = _shared(old[start:][::-1], new[start:][::-1])
        old_lines, new_lines = set(old[start : len(old) - end]), set(new[start : len(new) - end])
        gone, come = old_lines - new_lines, new_lines - old_lines
        before, after = self.runs(gone), self.runs(come)
        absent, written = before - after, self._words_in(after - before, come)
        places = (at for at in range(start, len(old) - end) if old[at] in gone)
        return [passage for at in places if (passage := _passage(at, self[old[at]], absent, written))]

    def passages_lost(self, old: Sequence[str], new: Sequence[str]) -> list[Passage]:
        """Those of them that the page has no other copy of, each with only the runs that it now lacks."""
        passages = self.passages_gone(old, new)
        lacking = runs_of(passages).difference(*(self[line].runs for line in new)) if passages else set()
        own = ((one, one.runs & lacking) for one in passages)
        return [one._replace(runs=runs) for one, runs in own if len(runs) > _COPY_DIFFERS_BY * len(one.runs)]

    def _words_in(self, runs: set[int], lines: Iterable[str]) -> set[str]:
        found = set[str]()
        for line in map(self.__getitem__, lines):
            for at, run in enumerate(line.runs):
                if run in runs:
                    found.update(line.words[at : at + RUN])
        return found


def runs_of(passages: Iterable[Passage]) -> set[int]:
    return set[int]().union(*(passage.runs for passage in passages))


def _shared(first: Sequence[str], second: Sequence[str]) -> int:
    """How many lines the two begin with."""
    return next(compress(count(), map(ne, first, second)), min(len(first), len(second)))


def _passage(at: int, line: Line, absent: set[int], written: set[str]) -> Passage | None:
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
