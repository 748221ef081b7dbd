"""A diff of two wikitexts for people to read: word by word, under its sections' names, with long stretches folded."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from harris.analysis.edits.page import heading_of
from harris.analysis.edits.words import words_of
from harris.diff.changes import changed_lines, changed_words
from harris.records.diff import DiffHunk, DiffSpan
from harris.records.keywords import Keywords

_CONTEXT = 90  # characters on each side of a change
# The middle of a longer change is folded, so that what replaced it shows on the same screen.
_LONGEST_CHANGE, _MOST_LINES = 480, 6
_ROOM_ALONE = 4  # A diff's only change shares the screen with nothing, so it may be this many times as long.
_SPANS_A_HUNK = 10  # on average, in an abridged diff


def diff_hunks(old: Sequence[str], new: Sequence[str], keywords: Keywords, *, first: str = "") -> list[DiffHunk]:
    """The diff of two wikitexts, given as lines. The hunk that best matches the words `first` comes first."""
    hunks, section, read = [], "", 0
    for old_start, old_stop, new_start, new_stop in changed_lines(old, new):
        before, after = ("\n".join(lines).strip("\n") for lines in (old[old_start:old_stop], new[new_start:new_stop]))
        section = section_above(old[read:old_start], keywords) or section
        read = old_start
        if before != after:
            own_heading = heading_of((before or after).partition("\n")[0], keywords)
            hunks.append(DiffHunk(own_heading or section, list(_spans(before, after))))
    if len(hunks) > 1 and (wanted := words_of(first)):
        matches = [sum(map(changed_text_of([hunk]).__contains__, wanted)) for hunk in hunks]
        hunks.insert(0, hunks.pop(matches.index(max(matches))))
    return folded(hunks, first)


def folded(hunks: Sequence[DiffHunk], quoted: str = "") -> list[DiffHunk]:
    """The hunks with all but a little context folded, and the middle of a long change, except for the quoted words."""
    room = _ROOM_ALONE if sum(span.change != "kept" for hunk in hunks for span in hunk.spans) == 1 else 1
    return [hunk._replace(spans=list(_folded_spans(hunk.spans, quoted, room))) for hunk in hunks]


def abridged(
    hunks: Sequence[DiffHunk], most_hunks: int = 12, room: int = 6000, *, all_removed: bool = False
) -> tuple[list[DiffHunk], int]:
    """A diff cut down to a size that can be kept for many edits, and the number of hunks left out.

    Its folds hold `room` characters between them. With `all_removed`, they hold all the removed text besides.
    """
    kept, most_spans = [], _SPANS_A_HUNK * most_hunks
    for section, spans in hunks[:most_hunks]:
        if most_spans <= 0:
            break
        short = []
        for span in spans[:most_spans]:
            if span.folded and not (all_removed and span.change == "removed"):
                span, room = span._replace(text=span.text[:room]), max(room - span.folded, 0)
            short.append(span)
        if rest := sum(len(span.text) for span in spans[most_spans:]):
            short.append(DiffSpan("kept", "", rest))
        kept.append(DiffHunk(section, short))
        most_spans -= len(spans)
    return kept, len(hunks) - len(kept)


def changed_text_of(hunks: Sequence[DiffHunk]) -> str:
    """All that these hunks show as removed or added, as one text."""
    runs = (spans for hunk in hunks for change, spans in hunk.runs if change != "kept")
    return " ".join("".join(span.text for span in spans) for spans in runs)


def section_above(lines: Sequence[str], keywords: Keywords) -> str:
    """The title of the last heading among these lines; empty if there is none."""
    return next(filter(None, (heading_of(line, keywords) for line in reversed(lines) if line[:1] == "=")), "")


def _spans(before: str, after: str) -> Iterator[DiffSpan]:
    shown = 0
    for old_start, old_stop, new_start, new_stop in changed_words(before, after):
        spans = [
            DiffSpan("kept", after[shown:new_start]),
            DiffSpan("removed", before[old_start:old_stop]),
            DiffSpan("added", after[new_start:new_stop]),
        ]
        yield from (span for span in spans if span.text)
        shown = new_stop
    if after[shown:]:
        yield DiffSpan("kept", after[shown:])


def _folded_spans(spans: Sequence[DiffSpan], quoted: str, room: int) -> Iterator[DiffSpan]:
    for at, (change, text, _) in enumerate(spans):
        if change == "kept":
            cuts = [_start_of(text, 0, _CONTEXT * (at > 0)), _end_of(text, len(text), _CONTEXT * (at < len(spans) - 1))]
        else:
            cuts = _folds_of_change(text, quoted, room * _LONGEST_CHANGE, room * _MOST_LINES)
        # The cuts come in pairs, each around a fold. One that would hide little is not worth opening.
        folds = [
            (start, stop) for start, stop in zip(cuts[::2], cuts[1::2], strict=True) if stop - start > _CONTEXT / 2
        ]
        for number, (start, stop) in enumerate(pairwise([0, *(cut for fold in folds for cut in fold), len(text)])):
            if stop > start:
                yield DiffSpan(change, text[start:stop], (stop - start) * (number % 2))


def _folds_of_change(text: str, quoted: str, longest: int, most_lines: int) -> list[int]:
    """Where to fold a long change so that its start shows, and its end or else the quoted words."""
    if len(text) <= longest and len(list(filter(str.strip, text.split("\n")))) <= most_lines:
        return []
    third = longest // 3
    first_lines = re.match(rf"(?:\s*+[^\n]++){{0,{most_lines // 2}}}", text)
    head = _start_of(text, 0, min(first_lines.end() if first_lines else 0, 2 * third))
    if (quoted_at := text.find(quoted[:30].rstrip("…"))) > head:
        start = max(_end_of(text, quoted_at, _CONTEXT), text.rfind("\n", 0, quoted_at) + 1, head)
        return [head, start, _start_of(text, quoted_at, third), len(text)]
    return [head, max(_end_of(text, len(text), third), text.rstrip().rfind("\n") + 1)]


def _start_of(text: str, start: int, length: int) -> int:
    """Where about so many characters from `start` end: at a space, if one is near."""
    stop = start + length
    if stop >= len(text) or text[stop].isspace():
        return min(stop, len(text))
    return start + len(re.sub(r"\s\S{0,20}\Z", "", text[start:stop]))


def _end_of(text: str, stop: int, length: int) -> int:
    """Where about so many characters before `stop` begin: after a space, if one is near."""
    return stop - len(re.sub(r"\A\S{0,20}\s", "", text[stop - length : stop])) if length < stop else 0
