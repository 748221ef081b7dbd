"""The lists on an article's page: its findings, and the evidence. Each row gets the anchor that opens its diff."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from harris.analysis.article import Analysis
from harris.analysis.columns import Row, rows_of
from harris.analysis.score.model import HIGH_SCORE
from harris.analysis.series.tree_changes import reason
from harris.records.structure import Structure
from harris.repair.plan import plan_repair
from harris.report.article.diffs import EditDiffs, RelatedEdits
from harris.report.article.score_reasons import describe_score_reasons
from harris.report.findings import group_of
from harris.report.incidents import Incident, incidents_of
from harris.report.wording import sentence
from harris.text.plaintext import counted, duration, printable

_MOST_ROWS = 1000  # of a list; the CSV files have them all
_MOST_CARDS, _LONGEST_TEXT = 20, 15_000  # standing findings of one confidence, and characters of each one's text
_OWN_SHARE = 0.25  # A candidate that made less of its distance from the course only followed an earlier edit there.

Item = TypeVar("Item")


class Listing(NamedTuple):
    """One list on an article's report: the rows that are shown, and how many there are in all."""

    rows: list[Row]
    total: int


class ChartMark(NamedTuple):
    """How the chart marks one revision: its shape, its tooltip and the diff that it opens."""

    shape: str  # up or down for a candidate, finding, or dot
    what: str
    anchor: str | None


class Listings:
    """Builds the lists on an article's report, and its chart's markers. Each listed edit's diff is added to `diffs`."""

    def __init__(self, article: Analysis, diffs: EditDiffs) -> None:
        self._history, self._diffs, self.marked = article.history, diffs, dict[int, ChartMark]()
        findings, revisions = rows_of(article.tables["findings"]), article.tables["revisions"]
        self._findings = findings

        found = self._finding_of = {rev_id: row for row in findings for rev_id in _rev_ids(row)}
        candidates = sorted(rows_of(article.tables["candidates"]), key=lambda row: row["position"])
        self.candidates, self._causes = len(candidates), self._find_causes(candidates)

        def group(*names: str) -> list[Row]:
            return [row for row in findings if group_of(row["state"], row["confidence"]) in names]

        # The findings come first, since a diff keeps its first heading.
        self.likely = _listing(group("likely"), self._card, _MOST_CARDS)
        self.possible = _listing(group("possible"), self._card, _MOST_CARDS)
        repaired = sorted(group("repaired"), key=lambda row: -row["position"])
        self.findings = _listing(group("likely", "possible") + repaired, self._finding)
        self.dismissed = _listing(group("dismissed"), self._finding)

        incidents = incidents_of(article)[::-1]
        self.incidents = _listing([one for one in incidents if not one.own_work], self._incident)
        self.own_work = _listing([one for one in incidents if one.own_work], self._incident)

        alerts = rows_of(revisions, revisions["alert"].astype(bool))[::-1]
        _listing(alerts, self._edit)  # The index links to every alert's diff.
        self.alerts = _listing([row for row in alerts if row["rev_id"] not in found], self._edit)
        losses = rows_of(article.tables["losses"])[::-1]
        self.losses = _listing([row for row in losses if found.keys().isdisjoint(_rev_ids(row))], self._loss)
        high = rows_of(revisions, (revisions["score"] >= HIGH_SCORE) & ~revisions["candidate"])
        high = [row for row in high if not row["alert"] and row["rev_id"] not in found]
        self.scores = _listing(sorted(high, key=lambda row: (row["reverted"], -row["score"])), self._edit)
        # The chart also marks what lies past the end of its list, and the address of any finding opens it.
        for row in repaired[len(self.findings.rows) - len(group("likely", "possible")) :]:
            self._finding(row)
        self._mark_candidates(candidates)
        for change in article.timeline.changes:
            for rev_id in change.rev_ids[:3]:
                diffs.add(rev_id, note=f"It is part of a lasting change. Over all of that: {change.reason}.")

    def cause_of(self, candidate: Row) -> int:
        """The id of the edit that took the page to where this candidate is: itself, or one earlier in its incident."""
        return self._causes[candidate["rev_id"]]

    def trees_around(self, candidate: Row) -> tuple[Structure, Structure]:
        """The tree before a candidate's own edit, and the tree after it."""
        structures, before = self._history.structures, self._diffs.previous(candidate["rev_id"])
        tree = None if before is None else self._history.trees[before]
        return tree or structures[candidate["before_key"]], structures[candidate["text_key"]]

    def outcome_of(self, row: Row) -> str:
        """What became of an edit, in a few words. For an edit of a finding, it is what became of the finding."""
        if finding := self._finding_of.get(row["rev_id"]):
            return _state(finding)
        if not row["reverted"]:
            return "no revert was found"
        seconds = row["reverted_after_seconds"]
        return "reverted" if seconds is None else f"reverted after {duration(seconds)}"

    def _find_causes(self, candidates: Sequence[Row]) -> dict[int, int]:
        causes, latest = {}, dict[int, int]()  # the latest cause, by incident
        for row in candidates:
            before, after = self.trees_around(row)
            step = math.log(after.lambda_hat / before.lambda_hat)
            if row["incident"] not in latest or step * row["deviation"] >= _OWN_SHARE * row["deviation"] ** 2:
                latest[row["incident"]] = row["rev_id"]
            causes[row["rev_id"]] = latest[row["incident"]]
        return causes

    def _mark_candidates(self, candidates: Sequence[Row]) -> None:
        """A spike opens the edit that made it, which is not always the revision at its tip."""
        shown = {row["rev_id"]: self._edit(row) for row in candidates}
        for row in candidates:
            cause = shown[self.cause_of(row)]
            what = cause["what"]
            if cause["rev_id"] != row["rev_id"]:
                what = f"Off its course since revision {cause['rev_id']}: {what}"
            self.marked[row["rev_id"]] = ChartMark(row["direction"], printable(what), cause["anchor"])

    def _finding(self, row: Row) -> Row:
        rev_ids, note = _rev_ids(row), f"{sentence(row['reason'])} {sentence(_state(row))}"
        related = RelatedEdits("This finding’s edits", rev_ids)
        anchor = self._diffs.add(
            row["last_id"],
            # What Harris found in a run of edits may be the work of one, and is then no heading for them all.
            row["what"] if len(rev_ids) == 1 else None,
            since_id=row["before_id"] or (None if row["position"] else 0),
            quoted=row["words"],
            note=note,
            related=related,
        )
        for rev_id in rev_ids[:_MOST_CARDS] if len(rev_ids) > 1 else ():
            alone = self._diffs.add(rev_id, quoted=row["words"], note=note, related=related)
            anchor = anchor or alone  # If the wiki hides the last text, the first edit that it shows must do.
        if row["state"] != "dismissed":
            self._mark(row["rev_id"], "finding", row["what"], anchor)
        revision = self._history.revisions[row["position"]]
        return row | {"anchor": anchor, "user": revision.user, "comment": revision.comment}

    def _card(self, row: Row) -> Row:
        text, repair = row["text"] or "", plan_repair(self._history, row, self._findings)
        if text:  # The card shows the lost text already.
            repair = repair._replace(lost_text=None)
        if row["kind"] == "personal":  # The details show only to someone who opens the edit.
            repair = repair._replace(hunks=())
        return self._finding(row) | {
            "text": text[:_LONGEST_TEXT],
            "is_cut": len(text) > _LONGEST_TEXT,
            "repair": repair,
        }

    def _incident(self, incident: Incident) -> Row:
        related = RelatedEdits("This incident’s edits", [row["rev_id"] for row in incident.edits])
        first, *later = (self._edit(row, related) for row in incident.edits)
        finding = self._finding_of.get(first["rev_id"])
        furthest = max((row["deviation"] for row in incident.edits), key=abs)
        return first | {
            "later": later,
            "seconds": finding["seconds_standing"] if finding and finding["repaired_by"] else incident.seconds,
            "alerted": any(row["alert"] for row in incident.edits),
            "size": abs(furthest),
            "jump": math.expm1(furthest),
        }

    def _edit(self, row: Row, related: RelatedEdits | None = None) -> Row:
        """Add an edit's diff. Its words are those of its alert, or else of the change that it made itself."""
        rev_id, score_in_words = row["rev_id"], describe_score_reasons(row["score_reasons"])
        note = ""
        if rev_id not in self._finding_of:  # A finding says why it is one, and what became of it.
            score = f"Score {min(row['score'], 0.99):.2f}." if row["score"] >= 0 else ""
            note = " ".join(filter(None, [sentence(self.outcome_of(row)), score, score_in_words]))
        # An alert of the kind "text" is only a guess. Any other describes the change since `alert_before_id`.
        if row["alert"] not in (None, "text"):
            what, since_id = row["alert_reason"], row["alert_before_id"]
        else:
            what, since_id = self._own_change_of_tree(row), None
        what = what and sentence(what).removesuffix(".")
        anchor = self._diffs.add(rev_id, what, since_id=since_id, note=note, related=related)
        what = what or sentence(self._diffs.account_of(rev_id) or "an edit").removesuffix(".")
        self._mark(rev_id, "dot", what, anchor)
        return row | {"what": what, "anchor": anchor, "score_in_words": score_in_words}

    def _own_change_of_tree(self, row: Row) -> str | None:
        """How an edit changed the tree, if it made a spike."""
        before = self._diffs.previous(row["rev_id"])
        is_cause = self._causes.get(row["rev_id"]) == row["rev_id"]
        old, new = None if before is None else self._history.trees[before], self._history.trees[row["position"]]
        return reason(old, new) if is_cause and old and new and old.lambda_hat != new.lambda_hat else None

    def _loss(self, row: Row) -> Row:
        what, rev_id = f"“{row['what']}”: {counted(row['words'], 'word')} removed", _rev_ids(row)[0]
        seconds = row["days_missing"] * 86_400
        if row[
            "restored_by"
        ]:  # The column is rounded, and would not agree with the times that the page gives elsewhere.
            began, ended = (self._history.seconds[self._history.rev_ids == one] for one in (rev_id, row["restored_by"]))
            seconds = int(ended[0] - began[0])
        back = f"Put back after {duration(seconds)}, by revision {row['restored_by']}."
        note = f"{sentence(row['reason'])} {back if row['restored_by'] else 'Not put back.'}"
        anchor = self._diffs.add(row["last_id"], what, since_id=row["before_id"], note=note)
        return row | {"rev_id": rev_id, "anchor": anchor, "seconds": seconds}

    def _mark(self, rev_id: int, shape: str, what: str, anchor: str | None) -> None:
        """Mark a revision on the chart, unless it has a mark already."""
        self.marked.setdefault(rev_id, ChartMark(shape, printable(what), anchor))


def _listing(items: Sequence[Item], make_row: Callable[[Item], Row], most: int = _MOST_ROWS) -> Listing:
    return Listing(list(map(make_row, items[:most])), len(items))


def _rev_ids(row: Row) -> list[int]:
    return list(map(int, row["rev_ids"].split()))


def _state(finding: Row) -> str:
    if finding["state"] != "repaired":
        return finding["state"]
    by = f", by revision {finding['repaired_by']}" if finding["repaired_by"] else ""
    return f"repaired after {duration(finding['seconds_standing'])}{by}"
