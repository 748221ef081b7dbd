"""A finding's words as they stand on the page now, with what is around them."""

from collections.abc import Sequence

from harris.diff.hunks import abridged, folded, section_above
from harris.records.diff import DiffHunk, DiffSpan
from harris.records.keywords import Keywords
from harris.repair.later_page import Stretch

_MOST_PLACES, _MOST_FOLDED = 4, 1500


def standing_words(now: str, stretches: Sequence[Stretch], keywords: Keywords) -> list[DiffHunk]:
    """The lines of the page that hold these stretches, in which they are the "added" spans."""
    hunks, shown = list[DiffHunk](), 0
    for start, stop in stretches:
        if not (words := now[start:stop].strip()):
            continue
        start = now.index(words, start)
        line_start, line_stop = now.rfind("\n", 0, start) + 1, f"{now}\n".index("\n", start + len(words))
        if hunks and line_start <= shown:
            hunks[-1].spans.pop()  # It held the rest of this line.
        else:
            hunks.append(DiffHunk(section_above(now[:line_start].split("\n"), keywords), []))
            shown = line_start
        before, shown = now[shown:start], start + len(words)
        hunks[-1].spans.extend(
            [DiffSpan("kept", before), DiffSpan("added", words), DiffSpan("kept", now[shown:line_stop])]
        )
    return abridged(folded(hunks[:_MOST_PLACES]), _MOST_PLACES, _MOST_FOLDED)[0]
