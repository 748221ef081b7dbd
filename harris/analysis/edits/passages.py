"""The passages that an edit took out of a page for good: not moved elsewhere, and not reworded."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple
from unicodedata import east_asian_width

from harris.analysis.edits.visible_line import SHINGLE_WORDS, VisibleLine

# One share decides when most of a text has gone, has been reworded, or has come back.
MOST = 0.6

SHORTEST_STRETCH = 2 * SHINGLE_WORDS  # Fewer words gone in a row are a change of wording.


class Passage(NamedTuple):
    """What has gone of one line."""

    line: int  # Its place in the older text.
    first_word: int
    word_count: int
    shingles: set[int]


def removed_passages(gone: dict[int, VisibleLine], come: Sequence[VisibleLine]) -> list[Passage]:
    """What the lines that went, given by their places, have and the lines that came lack."""
    before, after = _shingles_in(gone.values()), _shingles_in(come)
    absent, written = before - after, _words_in(after - before, come)
    return [passage for at, line in gone.items() if line.text and (passage := _passage(at, line, absent, written))]


def shingles_of(passages: Iterable[Passage]) -> set[int]:
    """The shingles of all these passages."""
    return set[int]().union(*(passage.shingles for passage in passages))


def _shingles_in(lines: Iterable[VisibleLine]) -> set[int]:
    return set[int]().union(*(line.shingles for line in lines))


def _words_in(shingles: set[int], lines: Iterable[VisibleLine]) -> set[str]:
    found = set[str]()
    for line in lines:
        if shingles.issuperset(line.shingles):
            found.update(line.words())
        elif not shingles.isdisjoint(line.shingles):
            words = line.words()
            for at, shingle in enumerate(line.shingles):
                if shingle in shingles:
                    found.update(words[at : at + SHINGLE_WORDS])
    return found


def _passage(at: int, line: VisibleLine, absent: set[int], written: set[str]) -> Passage | None:
    stretches, shingles = list[slice](), set[int]()
    if absent.issuperset(line.shingles):
        stretches, shingles = [slice(0, line.word_count)], set(line.shingles)
    elif not absent.isdisjoint(line.shingles):
        start = 0
        for stop, shingle in enumerate([*line.shingles, None]):
            if shingle not in absent:
                # A word is kept if any shingle that holds it is.
                first, last = start + (SHINGLE_WORDS - 1) * (start > 0), line.word_count if shingle is None else stop
                if stop > start and last - first >= SHORTEST_STRETCH:
                    stretches.append(slice(first, last))
                    shingles.update(line.shingles[start:stop])
                start = stop + 1
    if not shingles:
        return None
    if written:
        words = line.words()
        if _is_reworded({word for stretch in stretches for word in words[stretch]}, written):
            return None
    return Passage(at, stretches[0].start, sum(one.stop - one.start for one in stretches), shingles)


def _is_reworded(lost: set[str], written: set[str]) -> bool:
    """Whether most of the longer words are in the new text, in any order. Short words are in any text."""
    telling = {word for word in lost if len(word) > (1 if east_asian_width(word[0]) == "W" else 3)} or lost
    return len(telling & written) >= MOST * len(telling)
