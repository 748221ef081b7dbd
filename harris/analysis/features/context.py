"""How busy and how contested the page was when an edit came."""

import math
from collections import defaultdict

import numpy as np

from harris.analysis.features.lineage import Lineage
from harris.analysis.features.series import previous
from harris.excursion import Floats
from harris.records.history import History

_PACE = {
    "page_bytes": "the page's size before it",
    "page_revisions": "the page's earlier revisions",
    "page_days": "days since the page's first revision",
    "seconds_for_five": "seconds that the last 5 edits took",
    "seconds_for_twenty": "seconds that the last 20 edits took",
    "recent_logged_out_share": "share of the last 30 edits that were logged out",
}
_CONFLICT = {
    "page_undone_share": "share of all earlier edits that were undone",
    "kin_undone_share": "undone share of the last 20 edits by its kind of editor",
    "undone_of_ten": "undone edits among the last 10",
    "seconds_since_revert": "seconds since the last revert",
    "revisions_since_revert": "revisions since the last revert",
    "recent_editors": "editors among the last 10 edits",
}
MEANINGS = _PACE | _CONFLICT

_REGULAR_AFTER = 3  # edits to the page
_USUAL_UNDONE_SHARE = 0.1  # of one imagined edit, so that a page with no past has a share too
_UNKNOWN = math.nan


def features(history: History, lineage: Lineage, editor_edits: Floats, is_bot: Floats) -> dict[str, Floats]:
    seconds, positions = history.seconds.astype(float), np.arange(len(history.revisions))
    logged_out, known = (_sum_of_last(30, flags) for flags in (history.logged_out == 1, ~np.isnan(history.logged_out)))
    # The kinds of editor: regulars, new accounts, the logged out, and bots.
    kinds = np.where(is_bot == 1, 3, np.where(history.logged_out == 1, 2, ~(editor_edits >= _REGULAR_AFTER)))
    return {
        "page_bytes": previous(history.sizes),
        "page_revisions": positions.astype(float),
        "page_days": (seconds - seconds[:1]) / 86_400,
        "seconds_for_five": seconds - seconds[np.maximum(positions - 5, 0)],
        "seconds_for_twenty": seconds - seconds[np.maximum(positions - 20, 0)],
        "recent_logged_out_share": logged_out / np.where(known, known, np.nan),
        **dict(zip(_CONFLICT, _in_turn(history, lineage, kinds.tolist()).T, strict=True)),
    }


def _sum_of_last(count: int, flags: np.ndarray) -> Floats:
    totals = np.concatenate([[0.0], flags.cumsum()])[:-1]
    return totals - totals[np.maximum(np.arange(len(flags)) - count, 0)]


def _in_turn(history: History, lineage: Lineage, kinds: list[int]) -> Floats:
    users, seconds = history.users, history.seconds.tolist()
    undone, by_kind = [False] * len(users), defaultdict[int, list[int]](list)
    rows, undone_count, last_revert = [], 0, None
    for at, victims in enumerate(lineage.victims):
        for victim in victims:
            undone[victim] = True
        undone_count += len(victims)
        kin, ten = by_kind[kinds[at]][-20:], slice(max(at - 10, 0), at)
        rows.append(
            (
                (undone_count + _USUAL_UNDONE_SHARE) / (at + 1),
                (sum(map(undone.__getitem__, kin)) + _USUAL_UNDONE_SHARE) / (len(kin) + 1),
                sum(undone[ten]),
                _UNKNOWN if last_revert is None else seconds[at] - seconds[last_revert],
                _UNKNOWN if last_revert is None else at - last_revert,
                len(set(users[ten])),
            )
        )
        by_kind[kinds[at]].append(at)
        if victims:
            last_revert = at
    return np.array(rows, float).reshape(-1, len(_CONFLICT))
