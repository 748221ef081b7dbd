"""The text that an edit took out and put in. Quick, not minimal: it has to keep up with the renderer."""

import re
from itertools import filterfalse
from typing import NamedTuple

# Scripts written without spaces: Thai to Myanmar, Khmer, kana and Han. Each sign stands as a word.
_UNSPACED = "\u0e00-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff"
_SEPARATORS = r"\s!-/:-@\[-`{-~\u2000-\u206f\u3000-\u303f\uff01-\uff20،؟।«»"
WORD = re.compile(rf"[^{_SEPARATORS}{_UNSPACED}]+|[{_UNSPACED}]")
_LONGEST_WORD = 40


class Difference(NamedTuple):
    """The wikitext that an edit removed and added, as one stretch and as whole lines."""

    removed: str  # both are widened to whole words
    added: str
    typed: str  # what was added, to the character
    lead_in: str  # its line, up to there
    removed_lines: list[str]
    added_lines: list[str]
    position: float  # of the first new line, from 0 at the top to 1; NaN if there is none
    splits_word: bool


def difference(old: list[str], old_set: set[str], new: list[str], new_set: set[str]) -> Difference:
    """Compare two texts' lines. The change is the lines that only one side has, less their common start and end."""
    gone, come = list(filterfalse(new_set.__contains__, old)), list(filterfalse(old_set.__contains__, new))
    before, after = "\n".join(gone), "\n".join(come)
    start = _common_length(before, after)
    end = _common_length(before[start:][::-1], after[start:][::-1])
    typed = after[start : len(after) - end]
    left = _word_length(after[max(start - _LONGEST_WORD, 0) : start][::-1])
    right = _word_length(after[len(after) - end :][:_LONGEST_WORD])
    return Difference(
        removed=before[start - left : len(before) - end + right],
        added=after[start - left : len(after) - end + right],
        typed=typed,
        lead_in=after[after.rfind("\n", 0, start) + 1 : start],
        removed_lines=gone,
        added_lines=come,
        position=new.index(come[0]) / len(new) if come else float("nan"),
        splits_word=bool((left and _word_length(typed[:1])) or (right and _word_length(typed[-1:]))),
    )


def _word_length(text: str) -> int:
    word = WORD.match(text)
    return word.end() if word else 0


def _common_length(first: str, second: str) -> int:
    low, high = 0, min(len(first), len(second)) if first[:1] == second[:1] else 0
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if first[low:middle] == second[low:middle] else (low, middle - 1)
    return low
