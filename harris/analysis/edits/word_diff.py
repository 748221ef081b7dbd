"""The words that one plain text has and another lacks. It is quick rather than minimal."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import compress, count
from operator import ne
from typing import NamedTuple

from harris.analysis.edits.words import words_of

MOST_CHARACTERS = 3000  # A longer change is counted whole, but only its start is kept.

_MOST_PLACED_WORDS = 2000  # In a longer change, the changed words are looked for only so far from its start.
_SPACE = re.compile(r"\s|$")
_NOT_KEPT = re.compile(b"\0+")
_PUNCTUATION = re.compile(r"[^\w\s]{0,20}")


class ChangedText(NamedTuple):
    """One side of a word diff: the words that an edit added, or those that it removed. Moved words are left out."""

    word_count: int = 0
    # The stretches of plain text that hold them, in order. One may hold a few unchanged words between changed ones.
    passages: tuple[str, ...] = ()

    def words(self) -> list[str]:
        """List the words in the changed passages, with their capitals as written."""
        return words_of(" ".join(self.passages))


NO_TEXT = ChangedText()


def diff_words(old: str, new: str) -> tuple[ChangedText, ChangedText]:
    """What was removed from the old text, and what was added to make the new one."""
    if old == new:
        return NO_TEXT, NO_TEXT
    if old and new:
        old, new = _without_common_ends(old, new)
    old_words, new_words = words_of(old), words_of(new)
    if not old_words or not new_words or set(old_words).isdisjoint(new_words):
        return _changed(len(old_words), old.split("\n")), _changed(len(new_words), new.split("\n"))
    old_counts, new_counts = Counter(old_words), Counter(new_words)
    return _only_in(old, old_words, new_words, old_counts, new_counts), _only_in(
        new, new_words, old_words, new_counts, old_counts
    )


def common_length(first: str, second: str) -> int:
    """How many characters two texts begin with in common."""
    low, high = 0, min(len(first), len(second))
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if first[low:middle] == second[low:middle] else (low, middle - 1)
    return low


def common_ends(first: Sequence[object], second: Sequence[object]) -> tuple[int, int]:
    """The lengths of the common prefix and the common suffix of two sequences. The two never overlap."""
    shorter = min(len(first), len(second))
    start = next(compress(count(), map(ne, first, second)), shorter)
    end = next(compress(count(), map(ne, reversed(first), reversed(second))), shorter)
    return start, min(end, shorter - start)


def _without_common_ends(old: str, new: str) -> tuple[str, str]:
    """Cuts at spaces, so that no word is split."""
    start = common_length(old, new)
    end = common_length(old[start:][::-1], new[start:][::-1])
    start = max(old.rfind(" ", 0, start), old.rfind("\n", 0, start)) + 1
    space = _SPACE.search(old, len(old) - end)
    end = len(old) - space.start() if space else 0
    return old[start : len(old) - end], new[start : len(new) - end]


def _only_in(
    text: str, words: list[str], other: list[str], counts: Counter[str], other_counts: Counter[str]
) -> ChangedText:
    gained = {
        word: more
        for word, number in counts.items() - other_counts.items()
        if (more := number - other_counts[word]) > 0
    }
    if not gained:
        return NO_TEXT
    # A word is in its old place if it is in a run of three that the other text has too.
    start, end = common_ends(words, other)
    if len(words) - start > _MOST_PLACED_WORDS:
        words, other, end = words[: start + _MOST_PLACED_WORDS], other[: start + 2 * _MOST_PLACED_WORDS], 0
    shared = set(zip(other, other[1:], other[2:], strict=False))
    # One integer holds a byte for each word, so that two shifts spread each run's mark over its three words.
    runs = int.from_bytes(bytes(map(shared.__contains__, zip(words, words[1:], words[2:], strict=False))), "little")
    is_kept = (runs | runs << 8 | runs << 16).to_bytes(len(words), "little")
    passages, starts, room = list[str](), _WordStarts(text, words), MOST_CHARACTERS
    for run in _NOT_KEPT.finditer(is_kept, start, len(words) - end):
        if room > 0 and (fresh := [at for at in range(*run.span()) if words[at] in gained]):
            first, stop = starts.of(fresh[0]), starts.of(fresh[-1]) + len(words[fresh[-1]])
            punctuation = _PUNCTUATION.match(text, stop)
            passages += text[first : punctuation.end() if punctuation else stop].split("\n")
            room -= stop - first
    return _changed(sum(gained.values()), passages or [word for word in counts if word in gained])


class _WordStarts:
    """Finds where a text's words start, going only as far as it is asked to."""

    def __init__(self, text: str, words: list[str]) -> None:
        self._text, self._words, self._passed, self._place = text, words, 0, 0

    def of(self, at: int) -> int:
        find, place = self._text.find, self._place
        for word in self._words[self._passed : at]:
            place = find(word, place) + len(word)
        self._passed, self._place = at, place
        return find(self._words[at], place)


def _changed(word_count: int, passages: list[str]) -> ChangedText:
    kept, room = [], MOST_CHARACTERS
    for passage in filter(None, map(str.strip, passages)):
        kept.append(passage[:room])
        if (room := room - len(passage)) <= 0:
            break
    return ChangedText(word_count, tuple(kept)) if kept else NO_TEXT
