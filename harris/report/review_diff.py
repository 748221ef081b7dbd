"""A short diff of two wikitexts, word by word, that fits a terminal however large the edit was."""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher
from typing import Literal

from harris.analysis.edits.page import heading_of
from harris.analysis.edits.word_diff import common_ends
from harris.analysis.edits.words import word_spans, words_of
from harris.records.keywords import Keywords
from harris.records.review import DiffHunk, DiffSpan

_CONTEXT = 90  # characters on each side of a change
# The middle of a longer change is left out, so that what replaced it shows on the same screen.
_LONGEST_CHANGE, _MOST_LINES = 480, 6
_ROOM_ALONE = 4  # A diff's only change shares the screen with nothing, so it may be this many times as long.
_MOST_SPANS = 40
_MOST_COMPARED = 6000  # lines or words; difflib's time can grow with the square of their number
_SHORTEST_KEPT = 12  # characters; fewer between two changes are a chance match, and harder to read than one change

_Block = tuple[int, int, int, int]  # where a change starts and stops in the old sequence, and in the new


def review_diff(old: Sequence[str], new: Sequence[str], keywords: Keywords, *, first: str = "") -> list[DiffHunk]:
    """A short word-level diff of two wikitexts, given as lines. The hunk that best matches `first` comes first."""
    hunks, section, read = [], "", 0
    for old_start, old_stop, new_start, new_stop in _changed_blocks(old, new):
        section = next(filter(None, (heading_of(line, keywords) for line in old[read:old_start][::-1])), section)
        read = old_start
        before, after = "\n".join(old[old_start:old_stop]).strip(), "\n".join(new[new_start:new_stop]).strip()
        if before != after:
            hunks.append(DiffHunk(section, _spans(before, after)))
    wanted = set(words_of(first))

    def matches(hunk: DiffHunk) -> int:
        changed = " ".join(span.text for span in hunk.spans if span.change != "kept")
        return len(wanted.intersection(words_of(changed)))

    if hunks:
        hunks.insert(0, hunks.pop(hunks.index(max(hunks, key=matches))))
    changes = sum(span.change != "kept" for hunk in hunks for span in hunk.spans)
    room = _ROOM_ALONE if changes == 1 else 1
    return [hunk._replace(spans=_shortened(hunk.spans, first, room)) for hunk in hunks]


def _changed_blocks(old: Sequence[str], new: Sequence[str]) -> list[_Block]:
    """Where two sequences differ. If that is at too many places to compare, it is taken as one change."""
    start, end = common_ends(old, new)
    old, new = old[start : len(old) - end], new[start : len(new) - end]
    if len(old) + len(new) > _MOST_COMPARED:
        return [(start, start + len(old), start, start + len(new))]
    opcodes = SequenceMatcher(None, old, new).get_opcodes()
    return [(start + a, start + b, start + c, start + d) for tag, a, b, c, d in opcodes if tag != "equal"]


def _tokens(text: str) -> list[str]:
    """A text cut into its words, and the single characters between them."""
    tokens, done = list[str](), 0
    for start, stop in word_spans(text):
        tokens += [*text[done:start], text[start:stop]]
        done = stop
    return [*tokens, *text[done:]]


def _spans(before: str, after: str) -> list[DiffSpan]:
    old, new = _tokens(before), _tokens(after)
    blocks: list[_Block] = []
    for old_start, old_stop, new_start, new_stop in _changed_blocks(old, new):
        if blocks and len("".join(old[blocks[-1][1] : old_start])) < _SHORTEST_KEPT:
            old_start, _, new_start, _ = blocks.pop()
        blocks.append((old_start, old_stop, new_start, new_stop))
    parts: list[tuple[Literal["kept", "removed", "added"], list[str]]] = []
    shown = 0
    for old_start, old_stop, new_start, new_stop in blocks:
        parts += [
            ("kept", new[shown:new_start]),
            ("removed", old[old_start:old_stop]),
            ("added", new[new_start:new_stop]),
        ]
        shown = new_stop
    return [DiffSpan(change, "".join(tokens)) for change, tokens in [*parts, ("kept", new[shown:])] if tokens]


def _shortened(spans: Sequence[DiffSpan], quoted: str, room: int) -> list[DiffSpan]:
    """The spans with little context, and without the middle of a long change, unless the quoted words are there."""
    short = []
    for at, (change, text) in enumerate(spans[:_MOST_SPANS]):
        if change == "kept":
            head, tail = _CONTEXT * (at > 0), _CONTEXT * (at < len(spans) - 1)
            if len(text) > head + tail + _SHORTEST_KEPT:
                text = f"{_start_of(text, head)}{' ' if head else ''}…{' ' if tail else ''}{_end_of(text, tail)}"
        else:
            text = _without_middle(text, quoted, room * _LONGEST_CHANGE, room * _MOST_LINES)
        short.append(DiffSpan(change, text))
    return short + [DiffSpan("kept", " …")] * (len(spans) > _MOST_SPANS)


def _without_middle(text: str, quoted: str, longest: int, most_lines: int) -> str:
    """A long change as its start, and its end or else the place of the quoted words. A short one stays whole."""
    lines = [line for line in text.split("\n") if line.strip()]
    if not lines or (len(text) <= longest and len(lines) <= most_lines):
        return text[:longest]
    third = longest // 3
    start = _start_of("\n".join(lines[: most_lines // 2]), 2 * third)
    if (quoted_at := text.find(quoted[:30].rstrip("…"))) > len(start):
        line = text[text.rfind("\n", 0, quoted_at) + 1 : quoted_at]
        end = _end_of(line, _CONTEXT) + _start_of(text[quoted_at:].partition("\n")[0], third) + " …"
    else:
        end = _end_of(lines[-1], third)
    left_out = len(text) - len(start) - len(end)
    return f"{start}\n… {left_out:,} more characters …\n{end}" if left_out > _CONTEXT else text


def _start_of(text: str, length: int) -> str:
    """About so many characters from the start, cut at a space if one is near."""
    return re.sub(r"\s\S{0,20}\Z", "", text[:length]) if length < len(text) else text


def _end_of(text: str, length: int) -> str:
    """About so many characters from the end, cut at a space if one is near."""
    return re.sub(r"\A\S{0,20}\s", "", text[len(text) - length :]) if length < len(text) else text
