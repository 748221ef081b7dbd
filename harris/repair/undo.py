"""Undoing one old edit in a page that has changed since, word by word.

Three texts take part: the page `before` the edit, `after` it, and `now`. What the edit added is taken out wherever it
now stands, and what it removed is put back beside the words that were its neighbours. Later work always stays.
"""

import re
from functools import lru_cache
from itertools import pairwise

from harris.analysis.edits.words import words_of
from harris.diff.changes import changed_text
from harris.records.keywords import Keywords
from harris.records.repair import Replacement, with_replacements
from harris.repair.errors import UnsafeRepairError
from harris.repair.later_page import LaterPage, Stretch, joined
from harris.repair.lost_text import LostText

# The markup that opens and closes a template, a link, a table, a footnote and a comment.
_PAIRS = [(r"\{\{", r"\}\}"), (r"\[\[", r"\]\]"), (r"(?m)^[ :]*\{\|", r"(?m)^ *\|\}(?!\})")]
_PAIRS += [(r"(?i)<ref\b[^<>]*(?<!/)>", r"(?i)</ref\s*>"), ("<!--", "-->")]


def undo(before: str, after: str, now: str, keywords: Keywords) -> str:
    """The text `now` without the edit that led from `before` to `after`. Raises UnsafeRepairError if that is risky."""
    if now == after:
        return before
    if keywords.redirect.match(now) and not keywords.redirect.match(after):
        raise UnsafeRepairError("The page has since become a redirect.")
    before, page = _terminated(before), _later_page(after, now)
    replacements = sorted(_replacements(before, page, LostText(page, keywords)), key=lambda one: one[:2])
    if any(later.start < earlier.stop for earlier, later in pairwise(replacements)):
        raise UnsafeRepairError("Later edits have rearranged the damaged text.")
    text = with_replacements(page.now, replacements).rstrip()
    for pair in _PAIRS:
        if _unmatched(text, *pair) > max(_unmatched(before, *pair), _unmatched(now, *pair)):
            raise UnsafeRepairError("Later edits have changed the markup around it, and undoing it would break that.")
    if (redirect := keywords.redirect.match(now)) and not keywords.redirect.match(text) and redirect[0].strip() in text:
        raise UnsafeRepairError("The page has since become a redirect to another title.")
    return text


def added_stretches(before: str, after: str, now: str) -> list[Stretch]:
    """Where in `now` the text stands that the edit from `before` to `after` added."""
    page = _later_page(after, now)
    changes = changed_text(_terminated(before), page.after)
    return joined([one for change in changes for one in page.remains_of(Stretch(*change[2:])).stretches])


def _replacements(before: str, page: LaterPage, lost_text: LostText) -> list[Replacement]:
    """What undoes each change of the edit. One whose place has been rewritten since is left alone, if it is small."""
    replacements, undone_words, unplaced_words = [], 0, 0
    for change in changed_text(before, page.after):
        added = Stretch(change.new_start, change.new_stop)
        stretches, is_interwoven = page.remains_of(added)
        lost = lost_text.still_missing(before[change.old_start : change.old_stop])
        # Lost words go back in one piece, so they must not be the start of a sentence that goes on after later work.
        would_be_torn = lost and len(stretches) > 1 and "\n" not in before[change.old_stop - 1 : change.old_stop + 1]
        if is_interwoven or would_be_torn:
            raise UnsafeRepairError("Others have since worked on the text that it added.")
        if lost and not stretches:
            is_whole_lines = lost.endswith("\n") and before[: change.old_start][-1:] in ("", "\n")
            if (place := lost_text.place_for(lost, added, is_whole_lines)) is None:
                unplaced_words += len(words_of(lost))
                continue
            stretches = [Stretch(place, place)]
            if is_whole_lines:
                lost = _set_apart(lost, before[: change.old_start], before[change.old_stop :], page.now, place)
        if lost and before.startswith("\n", change.old_stop) and not lost.endswith("\n"):
            # It ended its line, and later words there would spoil a heading, or run into its last word.
            lost += "\n" * bool(page.now[stretches[0].stop : stretches[0].stop + 1].strip())
        replacements += [Replacement(*stretch, "" if at else lost) for at, stretch in enumerate(stretches)]
        undone_words += len(words_of(lost)) + sum(len(words_of(page.now[start:stop])) for start, stop in stretches)
    if unplaced_words > undone_words:
        raise UnsafeRepairError("The passage has since been rewritten, so the lost words have no place to go back to.")
    return replacements


def _set_apart(lost: str, above: str, below: str, now: str, place: int) -> str:
    """Whole lines with the empty lines that they had around them, if the page has none at their place now."""
    lacks_above = above.endswith("\n\n") and place > 0 and not f"{now[place - 2 : place]}{lost[0]}".count("\n\n")
    lacks_below = below.startswith("\n") and not f"{lost[-2:]}{now[place : place + 1]}".count("\n\n")
    return "\n" * lacks_above + lost + "\n" * lacks_below


@lru_cache(maxsize=1)  # A finding's words are looked for in the page, and then taken out of it.
def _later_page(after: str, now: str) -> LaterPage:
    return LaterPage(_terminated(after), _terminated(now))


def _terminated(text: str) -> str:
    return f"{text}\n" if text else ""


def _unmatched(text: str, opening: str, closing: str) -> int:
    return abs(len(re.findall(opening, text)) - len(re.findall(closing, text)))
