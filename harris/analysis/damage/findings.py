"""Findings: the one verdict on what damaged a page. Every report, dataset and count of damage goes by it.

The evidence (evidence.py) is joined into pieces of damage, and weighed with what editors did next (repairs.py).
"""

from collections.abc import Callable, Iterable
from itertools import chain

import numpy as np

from harris.analysis.columns import TIME, Table, from_records
from harris.analysis.damage.evidence import Evidence, EvidenceFinder
from harris.analysis.damage.suspicion import Suspicion
from harris.analysis.damage.thresholds import DAY
from harris.analysis.edits.reader import EditReader
from harris.analysis.series.incidents import OWN_WORK_SECONDS
from harris.records.history import History

FINDING_COLUMNS = {
    **{"rev_id": "int64", "rev_ids": "str", "timestamp": TIME, "kind": "str", "what": "str", "state": "str"},
    **{"repaired_by": "Int64", "seconds_standing": "int64", "confidence": "str", "reason": "str", "diff_url": "str"},
    **{"user": "str", "campaign": "Int64"},
}
# Reports and the review also need the first edit's position, the two revisions to compare, the quoted words, a loss's
# wikitext, and a rank from 0 to 1 that orders the findings of different pages, the likeliest highest.
WORKING_FINDING_COLUMNS = {
    **{"position": "int64", "before_id": "Int64", "last_id": "int64", "words": "str", "text": "str", "rank": "float64"},
}

_NO_FINDINGS = from_records([], FINDING_COLUMNS | WORKING_FINDING_COLUMNS)


def find_findings(
    history: History, edits: EditReader, suspicion: Suspicion, revisions: Table, losses: Table
) -> tuple[Table, Callable[[list[int]], dict[str, object]]]:
    """Build the findings table, without marks: a row for each case of damage up to the end of the date range. Also
    returns a function that gives the row for any edits, by their positions.

    `revisions` has a row for each revision of the history, with its reverts, incidents, alerts and features.
    """
    finder = EvidenceFinder(history, edits, suspicion, revisions)
    judge = _Judge(history, suspicion, revisions, finder)
    rows = list(map(judge.row, _pieces(history, filter(judge.counts, finder.gather(losses)))))
    table = from_records(rows, FINDING_COLUMNS | WORKING_FINDING_COLUMNS) if rows else dict(_NO_FINDINGS)
    return table, lambda positions: judge.row(list(map(finder.other_edit, positions)))


def _pieces(history: History, evidence: Iterable[Evidence]) -> list[list[Evidence]]:
    """Joins the evidence about the same edits, and then one editor's edits in a row that met the same end."""
    about: dict[int, list[Evidence]] = {}  # Evidence that shares an edit shares a list.
    for one in evidence:
        overlapping = {id(about[at]): about[at] for at in one.edits if at in about}
        joined = sorted([*chain(*overlapping.values()), one], key=lambda one: one.edits[0])
        about |= dict.fromkeys(_edits(joined), joined)
    pieces: list[list[Evidence]] = []
    for piece in (about[at] for at in sorted(about) if about[at][0].edits[0] == at):
        if pieces and _repair(pieces[-1]) == _repair(piece):
            last, first = _edits(pieces[-1])[-1], piece[0].edits[0]
            editors = set(history.users[last : first + 1])
            if len(editors) == 1 and None not in editors and history.seconds[first] - history.seconds[last] <= DAY:
                pieces[-1] = pieces[-1] + piece
                continue
        pieces.append(piece)
    return pieces


def _edits(piece: list[Evidence]) -> list[int]:
    return sorted({at for one in piece for at in one.edits})


def _repair(piece: list[Evidence]) -> int | None:
    """The revision that repaired the last of it, or None while any of it stands."""
    repairs = [one.repaired_by for one in piece]
    return None if None in repairs else max(filter(None, repairs))


class _Judge:
    """Weighs one history's evidence with what editors did next."""

    def __init__(self, history: History, suspicion: Suspicion, revisions: Table, finder: EvidenceFinder) -> None:
        self._history, self._suspicion, self._revisions, self._finder = history, suspicion, revisions, finder

    def counts(self, evidence: Evidence) -> bool:
        """Whether it is evidence of damage after all, given how it ended."""
        history, first, repair = self._history, evidence.edits[0], evidence.repaired_by
        if repair is not None:
            is_soon = history.seconds[repair] - history.seconds[evidence.edits[-1]] <= OWN_WORK_SECONDS
            if is_soon and history.users[first] is not None and history.users[first] == history.users[repair]:
                return False  # The editor was trying something out, or was in the middle of their work.
            if self._revisions["revert_kind"][first] == "good faith":
                return evidence.is_strong
        # A flood or a new layout that nobody undid is the page's growth.
        is_growth = evidence.kind in ("flood", "nesting") and not self._was_undone(evidence)
        return not is_growth or self._suspicion.scores[first] >= self._suspicion.thresholds.score_alone

    def row(self, piece: list[Evidence]) -> dict[str, object]:
        """The finding's values, by the names of their columns."""
        history, repair = self._history, _repair(piece)
        # A standing finding is only what still stands, so that its diff and its undo link reach no further.
        telling = [one for one in piece if repair is not None or one.repaired_by is None]
        edits = _edits(telling)
        first, last, score = edits[0], edits[-1], float(np.nan_to_num(self._suspicion.scores[edits]).max())
        main = max(telling, key=lambda one: (one.is_strong, one.kind == "blanking", one.words is not None))
        is_strong = main.is_strong or (repair is not None and any(map(self._was_undone, piece)))
        before, rev_ids = telling[0].before, history.rev_ids.tolist()
        also = next((one for one in telling if one.words and (one.kind == "text") != (main.kind == "text")), None)
        return {
            "rev_id": rev_ids[first],
            "rev_ids": " ".join(str(rev_ids[at]) for at in edits),
            "timestamp": history.revisions[first].timestamp[:-1],
            "kind": main.kind,
            "what": f"{main.what}. {also.what}" if also else main.what,
            "state": "standing" if repair is None else "repaired",
            "repaired_by": None if repair is None else rev_ids[repair],
            "seconds_standing": (self._finder.end if repair is None else history.seconds[repair])
            - history.seconds[first],
            "confidence": "likely" if is_strong else "possible",
            "reason": self._reason(main, score, repair),
            "diff_url": history.page.diff_url(rev_ids[last], None if before in (None, last - 1) else rev_ids[before]),
            "user": history.users[first],
            "campaign": None,  # One page cannot show a campaign. series/bursts.py finds them over many.
            "position": first,
            "before_id": None if before is None else rev_ids[before],
            "last_id": rev_ids[last],
            "words": main.words,
            "text": "\n\n".join(dict.fromkeys(one.lost_wikitext for one in telling if one.lost_wikitext)) or None,
            "rank": round((2 * is_strong + (len({one.reason for one in telling}) > 1) + score) / 4, 4),
        }

    def _was_undone(self, evidence: Evidence) -> bool:
        """Whether another editor reverted it, and did not say that it was well meant."""
        kinds = self._revisions["revert_kind"][evidence.edits]
        return evidence.repaired_by is not None and any(kind in ("vandalism", "unexplained") for kind in kinds)

    def _reason(self, main: Evidence, score: float, repair: int | None) -> str:
        at = main.edits[0]
        if self._history.users[at] is None:
            who = "an editor whose name is hidden"
        elif self._history.logged_out[at]:
            who = "a logged-out editor"
        else:
            who = "a newcomer" if self._finder.is_newcomer(at) else "an experienced editor"
        if self._suspicion.explained[main.edits].any():
            summary = "a summary"
        else:
            summary = "no summary of their own" if self._history.revisions[at].comment else "no summary"
        parts = [f"{main.reason}, by {who}, with {summary}"]
        parts += [f"score {score:.2f}"] * bool(score)
        if repair is not None:
            kind = self._revisions["revert_kind"][at] if self._revisions["undone_at"][at] == repair else None
            parts.append("reverted as vandalism" if kind == "vandalism" else "reverted" if kind else "mended by hand")
        return "; ".join(parts)
