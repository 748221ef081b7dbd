"""The past of the lines that an edit changes: their age, who wrote them, and how often edits there are undone."""

import math
import re
from collections import deque
from itertools import compress

from harris.analysis.features.difference import Difference
from harris.analysis.features.series import RECENT
from harris.analysis.features.track_record import Tally
from harris.analysis.reverts import REVERT_RADIUS
from harris.records.history import History

MEANINGS = {
    "youngest_removed_line": "age in revisions of the newest line that it changes",
    "oldest_removed_line": "age in revisions of the oldest line that it changes",
    "returning_lines": "share of its lines that the page has had before",
    "recent_lines": "lines from the last 15 edits that it leaves standing",
    "youngest_standing_line": "age in revisions of the newest line that it leaves standing",
    "removed_line_seconds": "age in seconds of the newest line that it changes",
    "removed_line_logged_out": "that line's editor was logged out",
    "own_lines": "share of the lines it changes that are the editor's own",
    "place_undone_share": "undo rate here of the most undone place that it changes",
    "place_edits": "earlier edits to the most edited place that it changes",
    "place_seconds": "seconds since one of its places was changed",
    "line_length": "length of the first line that it changes",
    "language_link": "that line links to another language",
}
_LANGUAGE_LINK = re.compile(r"\[\[[a-z-]{2,12}:")
_PLACE_LENGTH, _MOST_PLACES = 12, 10  # a line's beginning outlasts most edits to it
_UNKNOWN = math.nan


class LineHistory:
    """When each line first appeared. Lines are kept as hashes, since a long history has gigabytes of them."""

    def __init__(self, history: History) -> None:
        self._users, self._seconds = history.users, history.seconds.tolist()
        self._logged_out = history.logged_out.tolist()
        self._born: dict[int, int] = {}
        self._recent, self._recent_births = deque[str](), deque[int]()
        self._tally, self._changed_at = Tally(), dict[str, int]()
        self._places_of: dict[int, set[str]] = {}

    def features(self, change: Difference, at: int, standing: set[str]) -> list[float]:
        births = list(map(self._born.__getitem__, map(hash, change.gone)))
        fresh = [line for line in change.come if hash(line) not in self._born]
        self._born.update(dict.fromkeys(map(hash, fresh), at))
        while self._recent and at - self._recent_births[0] > RECENT:
            del self._recent[0], self._recent_births[0]
        left = list(compress(self._recent_births, map(standing.__contains__, self._recent)))
        self._recent += fresh[:20]
        self._recent_births += [at] * len(fresh[:20])
        youngest = max(births) if births else None
        row = [
            _UNKNOWN if youngest is None else at - youngest,
            at - min(births) if births else _UNKNOWN,
            1 - len(fresh) / len(change.come) if change.come else _UNKNOWN,
            len(left),
            at - left[-1] if left else RECENT + 1,
        ]
        if youngest is None:
            row += [_UNKNOWN] * 3
        else:
            user = self._users[at]
            own = list(map(self._users.__getitem__, births)).count(user) / len(births) if user else _UNKNOWN
            row += [self._seconds[at] - self._seconds[youngest], self._logged_out[youngest], own]
        return row + self._of_places(change, at)

    def undo(self, positions: list[int]) -> None:
        for at in positions:
            self._tally.undo(self._places_of.get(at, ()))

    def _of_places(self, change: Difference, at: int) -> list[float]:
        lines, now = change.come[:_MOST_PLACES] + change.gone[:_MOST_PLACES], self._seconds[at]
        places = {link[0] if (link := _LANGUAGE_LINK.match(line)) else line[:_PLACE_LENGTH] for line in lines if line}
        row = [0, 0, _UNKNOWN] if places else [_UNKNOWN] * 3
        if seen := [place for place in places if place in self._changed_at]:
            edits, last = (max(map(known.__getitem__, seen)) for known in (self._tally.edits, self._changed_at))
            row = [max(self._tally.shares(seen)), edits, now - last]
        self._tally.add(places)
        self._changed_at.update(dict.fromkeys(places, now))
        self._places_of[at] = places
        self._places_of.pop(at - REVERT_RADIUS - 2, None)
        return row + ([len(lines[0]), bool(_LANGUAGE_LINK.match(lines[0]))] if lines else [_UNKNOWN] * 2)
