"""Where two wikitexts differ: first line by line, and then word by word within the changed lines."""

import re
from collections.abc import Iterable, Iterator, Sequence
from difflib import SequenceMatcher
from itertools import accumulate
from typing import NamedTuple

from harris.analysis.edits.word_diff import common_ends, common_length
from harris.analysis.edits.words import word_spans

_MOST_COMPARED = 12_000  # lines or words; difflib's time can grow with the square of their number
_CHANCE_MATCH = 12  # characters; so little in common between two longer changes is a coincidence
_LOPSIDED = 50  # A text that replaced so many times its own length has nothing to do with what it replaced.
_LONGEST_CLOSE_LOOK, _LONGEST_MEAN_WORD = 400, 30  # characters
_SPACED_RUN = re.compile(r"\S+\s*|\s+")


class Change(NamedTuple):
    """Where a change starts and stops in the old text or sequence, and in the new."""

    old_start: int
    old_stop: int
    new_start: int
    new_stop: int

    def moved(self, old_by: int, new_by: int) -> "Change":
        """The same change in texts that have so much more before it."""
        return Change(self.old_start + old_by, self.old_stop + old_by, self.new_start + new_by, self.new_stop + new_by)


def changed_lines(old: Sequence[str], new: Sequence[str]) -> list[Change]:
    """The runs of lines that differ. Any empty line matches any other, so runs with only those between them are one."""
    changes: list[Change] = []
    for change in _unmatched(old, new):
        if changes and not any(old[changes[-1].old_stop : change.old_start]):
            change = _joined(changes.pop(), change)
        changes.append(change)
    return changes


def changed_words(old: str, new: str) -> list[Change]:
    """The stretches of characters that differ between two passages. No word is split."""
    start, end = _common_words(old, new)
    old, new = old[start : len(old) - end], new[start : len(new) - end]
    shorter, longer = sorted([len(old), len(new)])
    if not shorter or longer > _LOPSIDED * max(shorter, _CHANCE_MATCH):
        return [Change(0, len(old), 0, len(new)).moved(start, start)] if longer else []
    if not _is_long_prose(old, new):
        return [change.moved(start, start) for change in _changed_tokens(_tokens(old), _tokens(new), old)]
    # Cutting at spaces is far quicker than finding the words, so only the short changes get the closer look.
    changes = []
    for rough in _changed_tokens(_SPACED_RUN.findall(old), _SPACED_RUN.findall(new), old):
        before, after = old[rough.old_start : rough.old_stop], new[rough.new_start : rough.new_stop]
        if _is_long_prose(before, after):
            head, tail = _common_words(before, after)
            found = [Change(head, len(before) - tail, head, len(after) - tail)]
        else:
            found = changed_words(before, after)
        changes += [one.moved(start + rough.old_start, start + rough.new_start) for one in found]
    return changes


def changed_text(old: str, new: str) -> Iterator[Change]:
    """The stretches of characters that differ between two whole pages, each of which ends with a line break."""
    old_lines, new_lines = old.split("\n")[:-1], new.split("\n")[:-1]
    old_at, new_at = (_offsets(line + "\n" for line in lines) for lines in (old_lines, new_lines))
    for lines in changed_lines(old_lines, new_lines):
        old_start, new_start = old_at[lines.old_start], new_at[lines.new_start]
        for change in changed_words(old[old_start : old_at[lines.old_stop]], new[new_start : new_at[lines.new_stop]]):
            yield change.moved(old_start, new_start)


def _is_long_prose(old: str, new: str) -> bool:
    """Whether two passages are long, and in a script that has spaces between its words."""
    length = len(old) + len(new)
    return length > _LONGEST_CLOSE_LOOK and _LONGEST_MEAN_WORD * (old.count(" ") + new.count(" ")) > length


def _changed_tokens(old_tokens: Sequence[str], new_tokens: Sequence[str], old: str) -> list[Change]:
    """The stretches of characters that differ between two passages that are cut into tokens. `old` is the first."""
    old_at, new_at = _offsets(old_tokens), _offsets(new_tokens)
    changes: list[Change] = []
    for old_start, old_stop, new_start, new_stop in _unmatched(old_tokens, new_tokens):
        change = Change(old_at[old_start], old_at[old_stop], new_at[new_start], new_at[new_stop])
        while changes and _is_chance_match(changes[-1], change, old):
            change = _joined(changes.pop(), change)
        changes.append(change)
    return changes


def _unmatched(old: Sequence[str], new: Sequence[str]) -> list[Change]:
    """Where two sequences differ. If they are too long to compare, all but their common ends is one change."""
    start, end = common_ends(old, new)
    old, new = old[start : len(old) - end], new[start : len(new) - end]
    if len(old) + len(new) > _MOST_COMPARED or set(old).isdisjoint(new):
        return [Change(0, len(old), 0, len(new)).moved(start, start)] if old or new else []
    opcodes = SequenceMatcher(None, old, new).get_opcodes()
    return [Change(*ends).moved(start, start) for tag, *ends in opcodes if tag != "equal"]


def _common_words(old: str, new: str) -> tuple[int, int]:
    """The lengths of the common start and the common end of two passages, each cut at white space."""
    start = _at_space(old, new, common_length(old, new))
    old, new = old[start:][::-1], new[start:][::-1]
    return start, _at_space(old, new, common_length(old, new))


def _at_space(old: str, new: str, common: int) -> int:
    """The length of the longest common start, up to `common`, that splits a word in neither text."""
    if not old[common : common + 1].strip() and not new[common : common + 1].strip():
        return common
    return max(old.rfind(" ", 0, common), old.rfind("\n", 0, common)) + 1


def _is_chance_match(earlier: Change, later: Change, old: str) -> bool:
    between = old[earlier.old_stop : later.old_start]
    lengths = (max(one.old_stop - one.old_start, one.new_stop - one.new_start) for one in (earlier, later))
    return len(between.strip(" ")) <= min(*lengths, _CHANCE_MATCH)


def _joined(earlier: Change, later: Change) -> Change:
    return Change(earlier.old_start, later.old_stop, earlier.new_start, later.new_stop)


def _tokens(text: str) -> list[str]:
    """A text cut into its words, and the single characters between them."""
    tokens, done = list[str](), 0
    for start, stop in word_spans(text):
        tokens += [*text[done:start], text[start:stop]]
        done = stop
    return [*tokens, *text[done:]]


def _offsets(parts: Iterable[str]) -> list[int]:
    return list(accumulate(map(len, parts), initial=0))
