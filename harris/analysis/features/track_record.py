"""What the page's history said, by the time of an edit, of its editor, its comment and its text.

An edit counts as undone only from the revert onwards.
"""

import math
import re
from collections import Counter
from collections.abc import Hashable, Iterable

import numpy as np

from harris.analysis.features.difference import WORD
from harris.analysis.features.series import mean
from harris.analysis.reverts import newly_undone, restored_positions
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
        self.edits: Counter[Hashable] = Counter()
        self.undone: Counter[Hashable] = Counter()

    def shares(self, things: Iterable[Hashable]) -> list[float]:
        """Of those seen before. One imagined edit that stood keeps a thing seen once from counting as certain."""
        return [self.undone.get(thing, 0) / (self.edits[thing] + 1) for thing in things if thing in self.edits]


def features(history: History, own_words: list[str | None]) -> dict[str, Floats]:
    """`own_words` are the comments without their section markers."""
    users, keys, seconds = history.users, history.keys, history.seconds.tolist()
    logged_out, restored = (history.logged_out == 1).tolist(), restored_positions(history).tolist()
    networks = [found[0] if (found := _NETWORK.match(user or "")) else None for user in users]
    words = [set(WORD.findall((comment or "").lower())) for comment in own_words]
    by_user, by_network, by_word, by_text = Tally(), Tally(), Tally(), Tally()
    reverts: Counter[str | None] = Counter()
    first_edit: dict[str | None, int] = {}
    last_edit: dict[str | None, int] = {}
    undone, logged_out_edits, rows = [False] * len(users), list[int](), []
    for at, (user, key, victims) in enumerate(zip(users, keys, newly_undone(restored), strict=True)):
        edits, last = by_user.edits[user], last_edit.get(user)
        editor = (
            edits,
            by_user.undone[user] / edits if edits else _UNKNOWN,
            reverts[user],
            (seconds[at] - seconds[first_edit.setdefault(user, at)]) / 86_400,
            *((_UNKNOWN,) * 2 if last is None else (seconds[at] - seconds[last], undone[last])),
            mean(by_network.shares([networks[at]])) if networks[at] else _UNKNOWN,
        )
        comment = mean(by_word.shares(words[at])), mean([math.log1p(by_word.edits[word]) for word in words[at]])
        span = at - restored[at] - 1 if restored[at] >= 0 else 0
        text = (_UNKNOWN,) * 2 if key is None else (span, by_text.undone[key])

        for victim in victims:
            undone[victim] = True
            by_user.undone[users[victim]] += 1
            by_network.undone[networks[victim]] += 1
            by_text.undone[keys[victim]] += 1
            by_word.undone.update(words[victim])
        page = mean(undone[max(at - _WINDOW, 0) : at]), mean([undone[one] for one in logged_out_edits[-_WINDOW:]])
        rows.append((*((_UNKNOWN,) * len(editor) if user is None else editor), *comment, *text, *page))

        by_user.edits[user] += 1
        by_network.edits[networks[at]] += 1
        by_word.edits.update(words[at])
        reverts[user] += bool(span)
        last_edit[user] = at
        logged_out_edits += [at] * logged_out[at]
    return dict(zip(MEANINGS, np.array(rows, float).reshape(-1, len(MEANINGS)).T, strict=True))
