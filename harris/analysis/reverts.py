"""Which edits were undone, by checksum and by the wiki's tags, and why."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harris.analysis.columns import Table, objects
from harris.analysis.revert_summaries import has_tag, read_revert_summary
from harris.records.history import History

REVERT_RADIUS = 15  # One revert undoes at most so many edits, which is MediaWiki's own limit.


def restored_positions(history: History) -> NDArray[np.int64]:
    """For each revision, the index of the recent earlier one whose exact text it restores, or −1.

    An unknown text matches nothing, and neither does an empty one: blanking twice restores nothing.
    """
    restored = np.full(len(history.revisions), -1)
    last_seen: dict[str, int] = {}
    for at, revision in enumerate(history.revisions):
        if (key := revision.text_key) and revision.size != 0:
            if key in last_seen and at - last_seen[key] <= REVERT_RADIUS + 1:
                restored[at] = last_seen[key]
            last_seen[key] = at
    return restored


def changes_text(history: History) -> NDArray[np.bool_]:
    """Whether each revision changed the text, as a move or a null edit does not. An unknown text is a change."""
    return np.array([key is None or key != before for before, key in pairwise([None, *history.keys])], bool)


def find_reverts(history: History) -> Table:
    """Find the edits that were undone, by whom and why, with a row for each revision.

    The columns are reverted, revert_evidence (checksum, tag or both), reverted_by, reverted_after_seconds,
    revert_kind, changes_text, is_revert (it brings an earlier text back, or is tagged as a revert), undone_at (the
    revert's position, or −1), put_back_at (that of the edit by which another account took that revert back, or −1) and
    repeats_undone (it brings back a text that had been undone).
    """
    revisions, changed, restored = history.revisions, changes_text(history), restored_positions(history)
    restored[~changed] = -1
    undone_at = np.full(len(revisions), -1)
    for at in np.flatnonzero(restored >= 0)[::-1]:
        undone_at[restored[at] + 1 : at] = at
    undone_at[~changed] = -1
    by_checksum = undone_at >= 0

    by_tag = changed & np.array(["mw-reverted" in one.tags.split("|") for one in revisions], bool)
    tagged_revert = changed & np.array([has_tag(one.tags, "revert") for one in revisions], bool)
    for at in np.flatnonzero(by_tag & ~by_checksum).tolist():
        later = range(at + 1, min(at + REVERT_RADIUS + 1, len(revisions)))
        undone_at[at] = next((other for other in later if tagged_revert[other]), -1)

    def of_reverter(values: NDArray[np.int64]) -> NDArray[np.object_]:
        return objects(None if by < 0 else value for value, by in zip(values.tolist(), undone_at.tolist(), strict=True))

    reverted, is_revert = by_checksum | by_tag, (restored >= 0) | tagged_revert
    kinds, repeats = np.full(len(revisions), None), np.zeros(len(revisions), bool)
    put_back_at = np.full(len(revisions), -1)
    if reverted.any():
        log = _RevertLog(history, restored.tolist(), undone_at.tolist(), is_revert.tolist(), by_checksum.tolist())
        kinds[reverted] = list(map(log.kind, np.flatnonzero(reverted).tolist()))
        put_back_at[reverted] = list(map(log.put_back_by_other, np.flatnonzero(reverted).tolist()))
        repeats[restored >= 0] = [not log.is_repair(at) for at in np.flatnonzero(restored >= 0).tolist()]
    return {
        "reverted": reverted,
        "revert_evidence": np.array([None, "checksum", "tag", "checksum and tag"])[by_checksum + 2 * by_tag],
        "reverted_by": of_reverter(history.rev_ids[undone_at]),
        "reverted_after_seconds": of_reverter(history.seconds[undone_at] - history.seconds),
        "revert_kind": kinds,
        "changes_text": changed,
        "is_revert": is_revert,
        "undone_at": undone_at,
        "put_back_at": put_back_at,
        "repeats_undone": repeats,
    }


def newly_undone(restored: list[int]) -> Iterator[list[int]]:
    """Yield, for each revision, the indexes of the edits that it reverts and that no earlier revision reverted."""
    undone: set[int] = set()
    for at, origin in enumerate(restored):
        positions = [position for position in range(origin + 1, at) if position not in undone] if origin >= 0 else []
        undone.update(positions)
        yield positions


class _RevertLog(NamedTuple):
    """Who undid what, by position; −1 for none. The kinds follow Kiesel, Potthast, Hagen and Stein (ICWSM 2017)."""

    history: History
    restored: list[int]
    undone_at: list[int]
    is_revert: list[bool]
    by_checksum: list[bool]

    def kind(self, at: int) -> str:
        """Why the edit at this position was reverted: self, good faith, vandalism, dispute or unexplained."""
        if (by := self.undone_at[at]) >= 0:
            edit, revert = self.history.revisions[at], self.history.revisions[by]
            named = self.history.users[max(by - REVERT_RADIUS - 1, 0) : by]
            said = read_revert_summary(revert.comment, revert.tags, named)
            # An address can change between two edits, and a hidden name could be anyone's.
            may_be_one_person = None in (edit.user, revert.user) or (edit.logged_out and revert.logged_out)
            if (edit.user is not None and edit.user == revert.user) or (said.own and may_be_one_person):
                return "self"
            if said.good_faith:
                return "good faith"
            if said.vandalism and not self.is_repair(at) and self.put_back_by_other(at) < 0:
                return "vandalism"
        return "dispute" if self.is_revert[at] or self._was_put_back(at) else "unexplained"

    def is_repair(self, at: int) -> bool:
        """Whether an edit restored a text that nobody had undone. If it went back too little, it is undone too."""
        origin = at
        while self.restored[origin] >= 0:
            origin = self.restored[origin]
        return origin != at and not 0 <= self.undone_at[origin] < at

    def put_back_by_other(self, at: int) -> int:
        """The position of the edit that took back this one's revert for good, or −1. It must be the reverter's own, or
        that of an account which was already on the page: a vandal's friend does not count.
        """
        by, users = self.undone_at[at], self.history.users
        again = self.undone_at[by] if by >= 0 else -1
        if again < 0 or not at <= self.restored[again] < by or self.undone_at[again] >= 0 or users[again] is None:
            return -1
        is_known = users[again] == users[by] or (not self.history.logged_out[again] and users[again] in users[:at])
        return again if is_known and users[again] != users[at] else -1

    def _was_put_back(self, at: int) -> bool:
        if (by := self.undone_at[at]) < 0:
            return False
        revert_undone_by_tag = self.undone_at[by] >= 0 and not self.by_checksum[by]
        return revert_undone_by_tag or any(at <= origin < by for origin in self.restored[by : by + REVERT_RADIUS + 1])
