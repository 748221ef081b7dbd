"""What the page's history said, by the time of an edit, of its editor, its comment and its text.

An edit counts as undone only from the revert onwards.
"""

import math
import re
from collections.abc import Collection, Hashable, Iterable
from itertools import repeat

import numpy as np

from harris.analysis.features.lineage import Lineage
from harris.analysis.features.series import mean
from harris.excursion import Floats
from harris.records.history import History

_EDITOR = {
    "editor_edits": "the editor's earlier edits here",
    "editor_undone_share": "share of the editor's earlier edits here that were undone",
    "editor_reverts": "the editor's earlier reverts here",
    "editor_days": "days since the editor's first edit here",
    "editor_seconds_away": "seconds since the editor's last edit here",
    "editor_last_undone": "the editor's last edit here was undone",
    "network_undone_share": "share of earlier edits from the same network that were undone",
}
_COMMENT = {
    "comment_undone_share": "mean undo rate here of its comment's words",
    "comment_familiarity": "how often the comment's words were used before, as a mean log",
}
_TEXT = {
    "edits_undone": "edits that this one undoes",
    "text_undone_before": "times that this very text was undone",
}
_PAGE = {
    "recent_undone_share": "share of the last 50 edits that were undone",
    "recent_logged_out_undone_share": "share of the last 50 logged-out edits that were undone",
}
MEANINGS = _EDITOR | _COMMENT | _TEXT | _PAGE

_NETWORK = re.compile(r"\d+\.\d+(?=\.\w+\.\w+$)|[0-9A-F]+:[0-9A-F]+(?=:.*:)")  # an IPv4 /16 or an IPv6 /32
_WINDOW = 50
_UNKNOWN = math.nan


class Tally:
    """For each thing, the edits that had it, and how many of them have been undone."""

    def __init__(self) -> None:
        self.edits: dict[Hashable, int] = {}
        self.undone: dict[Hashable, int] = {}

    def add(self, things: Iterable[Hashable]) -> None:
        edits = self.edits
        for thing in things:
            edits[thing] = edits.get(thing, 0) + 1

    def undo(self, things: Iterable[Hashable]) -> None:
        undone = self.undone
        for thing in things:
            undone[thing] = undone.get(thing, 0) + 1

    def shares(self, things: Iterable[Hashable]) -> list[float]:
        """Of those seen before. One imagined edit that stood keeps a thing seen once from counting as certain."""
        edits, undone = self.edits, self.undone.get
        return [undone(thing, 0) / (edits[thing] + 1) for thing in things if thing in edits]

    def familiarity(self, things: Collection[Hashable]) -> float:
        """The mean log of their edits."""
        if not things:
            return _UNKNOWN
        return math.fsum(map(math.log1p, map(self.edits.get, things, repeat(0)))) / len(things)


def features(history: History, lineage: Lineage, words: list[set[str]]) -> dict[str, Floats]:
    """`words` are those of each comment."""
    users, keys, seconds = history.users, history.keys, history.seconds.tolist()
    logged_out = (history.logged_out == 1).tolist()
    networks = [found[0] if (found := _NETWORK.match(user or "")) else None for user in users]
    by_user, by_network, by_word, by_text = Tally(), Tally(), Tally(), Tally()
    reverts: dict[str | None, int] = {}
    first_edit: dict[str | None, int] = {}
    last_edit: dict[str | None, int] = {}
    undone, logged_out_edits, rows = [False] * len(users), list[int](), []
    logged_out_share = _UNKNOWN
    for at, (user, key, restored, victims) in enumerate(
        zip(users, keys, lineage.restored, lineage.victims, strict=True)
    ):
        edits, last, network = by_user.edits.get(user, 0), last_edit.get(user), networks[at]
        editor = (
            edits,
            by_user.undone.get(user, 0) / edits if edits else _UNKNOWN,
            reverts.get(user, 0),
            (seconds[at] - seconds[first_edit.setdefault(user, at)]) / 86_400,
            _UNKNOWN if last is None else seconds[at] - seconds[last],
            _UNKNOWN if last is None else undone[last],
            mean(by_network.shares([network])) if network else _UNKNOWN,
        )
        comment = mean(by_word.shares(words[at])), by_word.familiarity(words[at])
        span = at - restored - 1 if restored >= 0 else 0
        text = (_UNKNOWN,) * 2 if key is None else (span, by_text.undone.get(key, 0))

        for victim in victims:
            undone[victim] = True
            by_user.undo([users[victim]])
            by_network.undo([networks[victim]])
            by_text.undo([keys[victim]])
            by_word.undo(words[victim])
        if victims or (at and logged_out[at - 1]):  # nothing else changes it
            logged_out_share = mean([undone[one] for one in logged_out_edits[-_WINDOW:]])
        page = undone[max(at - _WINDOW, 0) : at].count(True) / min(at, _WINDOW) if at else _UNKNOWN, logged_out_share
        rows.append(((_UNKNOWN,) * len(editor) if user is None else editor) + comment + text + page)

        by_user.edits[user] = edits + 1
        by_word.add(words[at])
        last_edit[user] = at
        if network:
            by_network.add([network])
        if span:
            reverts[user] = reverts.get(user, 0) + 1
        if logged_out[at]:
            logged_out_edits.append(at)
    return dict(zip(MEANINGS, np.array(rows, float).reshape(-1, len(MEANINGS)).T, strict=True))
