"""The passages that an edit took out of a page for good: not moved elsewhere, and not reworded."""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple
from unicodedata import east_asian_width

from harris.analysis.edits.visible_line import SHINGLE_WORDS, VisibleLine

# One share decides when most of a text has gone, has been reworded, or has come back.
MOST = 0.6

SHORTEST_STRETCH = 2 * SHINGLE_WORDS  # Fewer words gone in a row are a change of wording.
_LOST_RUN = re.compile(b"\0+")


class Passage(NamedTuple):
    """The words that an edit removed from one line: where they were, how many, and hashes to recognise them by."""

    line: int  # Its place in the older text.
    first_word: int
    word_count: int
    shingles: Collection[int]


def removed_passages(gone: dict[int, VisibleLine], come: Sequence[VisibleLine]) -> list[Passage]:
    """Find the text in an edit's removed lines (`gone`) that is neither kept nor reworded in its added lines."""
    kept = set[int]().union(*(line.shingles for line in come))
    losses = [(at, line, *_lost_stretches(line, kept)) for at, line in gone.items() if line.text]
    if not (losses := [one for one in losses if one[-1]]):
        return []
    written = _words_in(kept.difference(*(line.shingles for line in gone.values())), come) if kept else set()
    passages = (_passage(*loss, written) for loss in losses)
    return list(filter(None, passages))


def shingles_of(passages: Iterable[Passage]) -> set[int]:
    """The hashes of every run of four words in these passages, by which they are recognised if they come back."""
    return set[int]().union(*(passage.shingles for passage in passages))


def _words_in(shingles: set[int], lines: Iterable[VisibleLine]) -> set[str]:
    found = set[str]()
    for line in lines:
        if shingles.issuperset(line.shingles):
            found.update(line.words)
        elif not shingles.isdisjoint(line.shingles):
            words = line.words
            for at, shingle in enumerate(line.shingles):
                if shingle in shingles:
                    found.update(words[at : at + SHINGLE_WORDS])
    return found


def _passage(
    at: int, line: VisibleLine, stretches: list[slice], shingles: Sequence[int], written: set[str]
) -> Passage | None:
    """What a line lost, unless that was only reworded."""
    word_count = sum([one.stop - one.start for one in stretches])
    if 5 * len(written) >= word_count:  # Far fewer words cannot be a rewording of it.
        words = line.words
        if _is_reworded({word for stretch in stretches for word in words[stretch]}, written):
            return None
    return Passage(at, stretches[0].start, word_count, shingles)


def _lost_stretches(line: VisibleLine, kept: set[int]) -> tuple[list[slice], Sequence[int]]:
    """The long runs of a line's words that are in no kept shingle, and the shingles that went with them."""
    if not kept or kept.isdisjoint(line.shingles):
        return [slice(0, line.word_count)], line.shingles
    stretches, shingles, count = list[slice](), list[int](), len(line.shingles)
    for run in _LOST_RUN.finditer(bytes(map(kept.__contains__, line.shingles))):
        start, stop = run.span()
        first, last = start + (SHINGLE_WORDS - 1) * (start > 0), line.word_count if stop == count else stop
        if last - first >= SHORTEST_STRETCH:
            stretches.append(slice(first, last))
            shingles += line.shingles[start:stop]
    return stretches, shingles


def _is_reworded(lost: set[str], written: set[str]) -> bool:
    """Whether most of the longer words are in the new text, in any order. Short words are in any text."""
    telling = {word for word in lost if len(word) > 3 or (len(word) > 1 and east_asian_width(word[0]) == "W")} or lost
    return len(telling & written) >= MOST * len(telling)
