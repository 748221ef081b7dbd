"""A diff of two wikitexts for people to read: word by word, under its sections' names, with long stretches folded."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from typing import Any, NamedTuple

from harris.analysis.edits.page import heading_of
from harris.analysis.edits.words import words_of
from harris.diff.changes import Change, changed_lines, changed_words
from harris.records.diff import DiffHunk, DiffSpan
from harris.records.keywords import Keywords

_CONTEXT = 90  # characters on each side of a change
# The middle of a longer change is folded, so that what replaced it shows on the same screen.
_LONGEST_CHANGE, _MOST_LINES = 480, 6
_LONGEST_RUN = 3000  # A run of changed lines with more characters than this may be shown line by line.
_ROOM_ALONE = 4  # A diff's only change shares the screen with nothing, so it may be this many times as long.
# An abridged diff has so many spans for each hunk on average, and in all those of about a hundred changes of wording.
_SPANS_A_HUNK, _MOST_SPANS = 10, 500


class _Place(NamedTuple):
    """A run of changed lines, under its section's title."""

    section: str
    before: str
    after: str


class _Hunks(Sequence[DiffHunk]):
    """The hunks of a diff. Each is compared word by word only when it is asked for, since few of many are shown."""

    def __init__(self, places: list[_Place], quoted: str) -> None:
        self._places, self._quoted = places, quoted

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return [self[one] for one in range(len(self))[at]]
        section, before, after = self._places[at]
        return _folded(DiffHunk(section, list(_spans(before, after))), self._quoted, is_alone=len(self) == 1)


def diff_hunks(old: Sequence[str], new: Sequence[str], keywords: Keywords, *, first: str = "") -> Sequence[DiffHunk]:
    """The diff of two wikitexts, given as lines. The hunk that best matches the words `first` comes first."""
    places, section, read = [], "", 0
    for old_start, old_stop, new_start, new_stop in _changed_runs(old, new):
        before, after = ("\n".join(lines).strip("\n") for lines in (old[old_start:old_stop], new[new_start:new_stop]))
        section = section_above(old[read:old_start], keywords) or section
        read = old_start
        if before != after:
            own_heading = heading_of((before or after).partition("\n")[0], keywords)
            places.append(_Place(own_heading or section, before, after))
    if len(places) > 1 and (wanted := words_of(first)):
        matches = [sum(one.before.count(word) != one.after.count(word) for word in wanted) for one in places]
        places.insert(0, places.pop(matches.index(max(matches))))
    return _Hunks(places, first)


def folded(hunks: Sequence[DiffHunk], quoted: str = "") -> list[DiffHunk]:
    """The hunks with all but a little context folded, and the middle of a long change, except for the quoted words."""
    return [_folded(hunk, quoted, is_alone=len(hunks) == 1) for hunk in hunks]


def abridged(
    hunks: Sequence[DiffHunk], most_hunks: int = 12, room: int = 6000, *, all_removed: bool = False
) -> tuple[list[DiffHunk], int]:
    """A diff cut down to a size that can be kept for many edits, and the number of hunks left out.

    Its folds hold `room` characters between them. With `all_removed`, they hold all the removed text besides.
    """
    kept, most_spans = [], min(_SPANS_A_HUNK * most_hunks, _MOST_SPANS)
    for section, spans in islice(hunks, most_hunks):
        short = []
        for span in spans[:most_spans]:
            if span.folded and not (all_removed and span.change == "removed"):
                span, room = DiffSpan(span.change, span.text[:room], span.folded), max(room - span.folded, 0)
            short.append(span)
        if rest := sum(len(span.text) for span in spans[most_spans:]):
            short.append(DiffSpan("kept", "", rest))
        kept.append(DiffHunk(section, short))
        if (most_spans := most_spans - len(spans)) <= 0:
            break
    return kept, len(hunks) - len(kept)


def changed_text_of(hunks: Sequence[DiffHunk]) -> str:
    """All that these hunks show as removed or added, as one text."""
    runs = (spans for hunk in hunks for change, spans in hunk.runs if change != "kept")
    return " ".join("".join(span.text for span in spans) for spans in runs)


def section_above(lines: Sequence[str], keywords: Keywords) -> str:
    """The title of the last heading among these lines; empty if there is none."""
    return next(filter(None, (heading_of(line, keywords) for line in reversed(lines) if line[:1] == "=")), "")


def _changed_runs(old: Sequence[str], new: Sequence[str]) -> Iterator[Change]:
    """The runs of changed lines. A long one whose lines all kept their places, as after a search and replace, is cut
    into those lines.
    """
    for run in changed_lines(old, new):
        before, after = old[run.old_start : run.old_stop], new[run.new_start : run.new_stop]
        is_long = sum(map(len, before)) > _LONGEST_RUN
        if is_long and len(before) == len(after) and all(map(_are_of_similar_length, before, after)):
            yield from (Change(at, at + 1, at, at + 1).moved(run.old_start, run.new_start) for at in range(len(before)))
        else:
            yield run


def _are_of_similar_length(old: str, new: str) -> bool:
    return 2 * min(len(old), len(new)) >= max(len(old), len(new))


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


def _folded(hunk: DiffHunk, quoted: str, *, is_alone: bool) -> DiffHunk:
    room = _ROOM_ALONE if is_alone and sum(span.change != "kept" for span in hunk.spans) == 1 else 1
    return DiffHunk(hunk.section, list(_folded_spans(hunk.spans, quoted, room)))


def _folded_spans(spans: Sequence[DiffSpan], quoted: str, room: int) -> Iterator[DiffSpan]:
    for at, span in enumerate(spans):
        change, text, _ = span
        if 0 < len(text) <= _CONTEXT / 2:  # Most spans are a few words.
            yield span
            continue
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
