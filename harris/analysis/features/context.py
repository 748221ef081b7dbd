"""Features of how busy and how contested the page was when an edit came."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, Self

import numpy as np

from harris.analysis.features.feature import UNKNOWN, Feature, FeatureTable, PagePart
from harris.analysis.features.measures import DAY, mean
from harris.excursion import Floats

_FREQUENT_AFTER = 3  # edits to the page
_USUAL_UNDONE_SHARE = 0.1  # It counts as one imagined edit, so that a page with no past has a share too.
_WINDOW = 50  # edits


class _RecentReverts:
    """The page's reverts up to the edit at the position `at`, with what that edit itself undid."""

    def __init__(self, page: PagePart) -> None:
        self._page, self.users, self.seconds = page, page.history.users, page.history.seconds.tolist()
        self.at, self.undone_count, self.is_undone = 0, 0, [False] * len(self.users)
        self.last_revert = self.last_revert_time = UNKNOWN
        self.same_kind: list[int] = []  # the earlier edits by this edit's kind of editor
        self.logged_out_undone_share = UNKNOWN

    def replay(self, kinds: list[str]) -> Iterator[Self]:
        """Move to each edit in turn. `kinds` gives the kind of each one's editor."""
        logged_out = [bool(one.logged_out) for one in self._page.history.revisions]
        by_kind = defaultdict[str, list[int]](list)
        for at, undone in enumerate(self._page.lineage.undone):
            for position in undone:
                self.is_undone[position] = True
            if undone or (at and logged_out[at - 1]):  # Nothing else changes this share.
                self.logged_out_undone_share = mean([self.is_undone[one] for one in by_kind["logged out"][-_WINDOW:]])
            self.at, self.same_kind, self.undone_count = at, by_kind[kinds[at]], self.undone_count + len(undone)
            yield self
            self.same_kind.append(at)
            if undone:
                self.last_revert, self.last_revert_time = at, self.seconds[at]

    def undone_of_last(self, count: int) -> int:
        return self.is_undone[max(self.at - count, 0) : self.at].count(True)


def _same_kind_undone_share(past: _RecentReverts) -> float:
    edits = past.same_kind[-20:]
    return (sum(map(past.is_undone.__getitem__, edits)) + _USUAL_UNDONE_SHARE) / (len(edits) + 1)


def _recent_logged_out_share(page: FeatureTable) -> Floats:
    flags = page.logged_out
    logged_out, known = (page.growth(counted.cumsum() - counted, 30) for counted in (flags == 1, ~np.isnan(flags)))
    return logged_out / np.where(known, known, np.nan)


_RECENTLY_UNDONE: list[Feature[_RecentReverts]] = [
    Feature("recent_undone_share", "share of the last 50 edits that were undone",
            lambda past: past.undone_of_last(_WINDOW) / min(past.at, _WINDOW) if past.at else UNKNOWN),
    Feature("recent_logged_out_undone_share", "share of the last 50 logged-out edits that were undone",
            lambda past: past.logged_out_undone_share),
]  # fmt: skip
_PACE: list[Feature[FeatureTable]] = [
    Feature("page_bytes", "the page's size before it", lambda page: page.previous(page.sizes)),
    Feature("page_revisions", "the page's earlier revisions", lambda page: page.positions),
    Feature("page_days", "days since the page's first revision", lambda page: page.growth(page.seconds) / DAY),
    Feature("seconds_for_five", "seconds that the last 5 edits took", lambda page: page.growth(page.seconds, 5)),
    Feature("seconds_for_twenty", "seconds that the last 20 edits took", lambda page: page.growth(page.seconds, 20)),
    Feature("recent_logged_out_share", "share of the last 30 edits that were logged out", _recent_logged_out_share),
]
_CONFLICT: list[Feature[_RecentReverts]] = [
    Feature("page_undone_share", "share of all earlier edits that were undone",
            lambda past: (past.undone_count + _USUAL_UNDONE_SHARE) / (past.at + 1)),
    Feature("kin_undone_share", "undone share of the last 20 edits by its kind of editor", _same_kind_undone_share),
    Feature("undone_of_ten", "undone edits among the last 10", lambda past: past.undone_of_last(10)),
    Feature("seconds_since_revert", "seconds since the last revert",
            lambda past: past.seconds[past.at] - past.last_revert_time),
    Feature("revisions_since_revert", "revisions since the last revert", lambda past: past.at - past.last_revert),
    Feature("recent_editors", "editors among the last 10 edits",
            lambda past: len(set(past.users[max(past.at - 10, 0) : past.at]))),
]  # fmt: skip
FEATURES: list[Feature[Any]] = [*_RECENTLY_UNDONE, *_PACE, *_CONFLICT]


def add_features(table: FeatureTable) -> None:
    """Add the features of how busy and contested the page was. The table must have the editors' features."""
    table.add_columns(_PACE)
    is_kind = [table["name_says_bot"] == 1, table.logged_out == 1, table["editor_edits"] >= _FREQUENT_AFTER]
    kinds = np.select(is_kind, ["bot", "logged out", "frequent"], "new").tolist()
    pasts = (past for part in table.parts for past in _RecentReverts(part).replay(kinds[part.rows]))
    table.add_by_edit(_RECENTLY_UNDONE + _CONFLICT, pasts)
