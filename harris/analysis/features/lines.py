"""Features of the lines that an edit changes: their age, who wrote them, and how often edits there are undone."""

import re
from collections import deque
from dataclasses import dataclass
from itertools import compress

from harris.analysis.edits.change import EditChange
from harris.analysis.features.feature import UNKNOWN, Feature
from harris.analysis.features.measures import RECENT
from harris.analysis.features.track_record import UndoCounts
from harris.analysis.reverts import REVERT_RADIUS
from harris.records.history import History

_LANGUAGE_LINK = re.compile(r"\[\[[a-z-]{2,12}:")
_PLACE_LENGTH, _MOST_PLACES = 12, 10  # A place is a line's beginning, which outlasts most edits to the line.


@dataclass(slots=True)
class LineEdit:
    """The history of the lines that one edit changes. A line's "birth" is the index of the edit that wrote it."""

    history: History
    seconds: list[int]  # the history's, as a list, which is quicker to index
    at: int
    births: list[int]  # of the lines that it removes, the oldest first
    recent_births: list[int]  # of the recent lines that it leaves on the page
    added_count: int
    new_count: int  # the added lines that the page has never had
    first_line: str | None  # of those that it changes
    has_places: bool
    place_undo_rates: list[float]  # These three are of the places that had been changed before.
    place_edits: list[int]
    place_ages: list[float]  # in seconds


def _own_share(edit: LineEdit) -> float:
    users = edit.history.users
    is_known = edit.births and users[edit.at]
    return list(map(users.__getitem__, edit.births)).count(users[edit.at]) / len(edit.births) if is_known else UNKNOWN


FEATURES: list[Feature[LineEdit]] = [
    Feature("youngest_removed_line", "age in revisions of the newest line that it changes",
            lambda edit: edit.at - edit.births[-1] if edit.births else UNKNOWN),
    Feature("oldest_removed_line", "age in revisions of the oldest line that it changes",
            lambda edit: edit.at - edit.births[0] if edit.births else UNKNOWN),
    Feature("returning_lines", "share of its lines that the page has had before",
            lambda edit: 1 - edit.new_count / edit.added_count if edit.added_count else UNKNOWN),
    Feature("recent_lines", "lines from the last 15 edits that it leaves standing",
            lambda edit: len(edit.recent_births)),
    Feature("youngest_standing_line", "age in revisions of the newest line that it leaves standing",
            lambda edit: edit.at - edit.recent_births[-1] if edit.recent_births else RECENT + 1),
    Feature("removed_line_seconds", "age in seconds of the newest line that it changes",
            lambda edit: edit.seconds[edit.at] - edit.seconds[edit.births[-1]] if edit.births else UNKNOWN),
    Feature("removed_line_logged_out", "that line's editor was logged out",
            lambda edit: edit.history.logged_out[edit.births[-1]] if edit.births else UNKNOWN, yes_or_no=True),
    Feature("own_lines", "share of the lines it changes that are the editor's own", _own_share),
    Feature("place_undone_share", "undo rate here of the most undone place that it changes",
            lambda edit: max(edit.place_undo_rates or [0]) if edit.has_places else UNKNOWN),
    Feature("place_edits", "earlier edits to the most edited place that it changes",
            lambda edit: max(edit.place_edits or [0]) if edit.has_places else UNKNOWN),
    Feature("place_seconds", "seconds since one of its places was changed",
            lambda edit: min(edit.place_ages or [UNKNOWN])),
    Feature("line_length", "length of the first line that it changes",
            lambda edit: UNKNOWN if edit.first_line is None else len(edit.first_line)),
    Feature("language_link", "that line links to another language",
            lambda edit: UNKNOWN if edit.first_line is None else bool(_LANGUAGE_LINK.match(edit.first_line)),
            yes_or_no=True),
]  # fmt: skip


class LineHistory:
    """When each of a page's lines first appeared. Lines are kept as hashes, since a long history has gigabytes."""

    def __init__(self, history: History) -> None:
        self._history, self._seconds = history, history.seconds.tolist()
        self._births: dict[int, int] = {}
        self._recent_lines, self._recent_births = deque[str](), deque[int]()
        self._places, self._place_times = UndoCounts(), dict[str, int]()
        self._places_by_edit: dict[int, set[str]] = {}

    def take_in(self, change: EditChange, at: int, page_lines: list[str]) -> LineEdit:
        """Record the next edit, which left the page as `page_lines`, and return the history of the lines it changed."""
        new, now = [line for line in change.lines_added if hash(line) not in self._births], self._seconds[at]
        while self._recent_lines and at - self._recent_births[0] > RECENT:
            del self._recent_lines[0], self._recent_births[0]
        lines = [*change.lines_added[:_MOST_PLACES], *change.lines_removed[:_MOST_PLACES]]
        places = {link[0] if (link := _LANGUAGE_LINK.match(line)) else line[:_PLACE_LENGTH] for line in lines if line}
        known = [place for place in places if place in self._place_times]
        still_there = set(self._recent_lines).intersection(page_lines)
        edit = LineEdit(
            self._history,
            self._seconds,
            at,
            births=sorted([self._births.get(hash(line), 0) for line in change.lines_removed]),
            recent_births=list(compress(self._recent_births, map(still_there.__contains__, self._recent_lines))),
            added_count=len(change.lines_added),
            new_count=len(new),
            first_line=lines[0] if lines else None,
            has_places=bool(places),
            place_undo_rates=self._places.undo_rates(known),
            place_edits=[self._places.edits[place] for place in known],
            place_ages=[now - self._place_times[place] for place in known],
        )
        self._births.update(dict.fromkeys(map(hash, new), at))
        self._recent_lines += new[:20]
        self._recent_births += [at] * len(new[:20])
        self._places.add(places)
        self._place_times.update(dict.fromkeys(places, now))
        self._places_by_edit[at] = places
        self._places_by_edit.pop(at - REVERT_RADIUS - 2, None)
        return edit

    def undo(self, positions: list[int]) -> None:
        """Record that the edits at these indexes were reverted, for the undo rates of the lines that they changed."""
        for at in positions:
            self._places.undo(self._places_by_edit.get(at, ()))
