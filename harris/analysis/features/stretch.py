"""The one stretch of wikitext that an edit changed, to the character. The features of characters read it."""

from typing import NamedTuple

from harris.analysis.edits.change import EditChange
from harris.analysis.edits.word_diff import common_length
from harris.analysis.edits.words import word_spans

_LONGEST_WORD = 40


class Stretch(NamedTuple):
    """The one span of wikitext that an edit changed: its old and new lines, less their common start and end."""

    change: EditChange
    removed: str  # This and `added` are widened to whole words.
    added: str
    typed: str  # What was added, to the character.
    lead_in: str  # Its line, up to there.
    splits_word: bool


def changed_stretch(change: EditChange) -> Stretch:
    """Narrows an edit's changed lines to the characters that differ."""
    before, after = "\n".join(change.lines_removed), "\n".join(change.lines_added)
    if not before or not after:
        return Stretch(change, before, after, after, "", False)
    start = common_length(before, after)
    end = common_length(before[start:][::-1], after[start:][::-1])
    typed, left, right = after[start : len(after) - end], 0, 0
    if start and after[start - 1] != " ":
        spans = word_spans(head := after[max(start - _LONGEST_WORD, 0) : start].rpartition(" ")[2])
        left = len(head) - spans[-1][0] if spans and spans[-1][1] == len(head) else 0
    if end and after[-end] != " ":
        spans = word_spans(after[-end:][:_LONGEST_WORD].partition(" ")[0])
        right = spans[0][1] if spans and spans[0][0] == 0 else 0
    return Stretch(
        change,
        removed=before[start - left : len(before) - end + right],
        added=after[start - left : len(after) - end + right],
        typed=typed,
        lead_in=after[after.rfind("\n", 0, start) + 1 : start],
        splits_word=bool((left and typed[:1].isalnum()) or (right and typed[-1:].isalnum())),
    )
