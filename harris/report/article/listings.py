"""The lists on an article's page: its findings, and the evidence. Each row gets the anchor that opens its diff."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from harris.analysis.article import Analysis
from harris.analysis.columns import Row, rows_of
from harris.analysis.score.model import HIGH_SCORE
from harris.report.article.diffs import EditDiffs
from harris.report.findings import group_of
from harris.report.incidents import Incident, incidents_of
from harris.report.wording import sentence
from harris.text.plaintext import counted, duration, printable

_MOST_ROWS = 1000  # of a list; the CSV files have them all
_MOST_CARDS, _LONGEST_TEXT = 20, 15_000  # standing findings of one confidence, and characters of each one's text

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

        found = self._found = {rev_id for row in findings for rev_id in _rev_ids(row)}

        def group(*names: str) -> list[Row]:
            return [row for row in findings if group_of(row["state"], row["confidence"]) in names]

        # The findings come first, since a diff keeps its first title.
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
        self.losses = _listing([row for row in losses if found.isdisjoint(_rev_ids(row))], self._loss)
        high = rows_of(revisions, (revisions["score"] >= HIGH_SCORE) & ~revisions["candidate"])
        high = [row for row in high if not row["alert"] and row["rev_id"] not in found]
        self.scores = _listing(sorted(high, key=lambda row: (row["reverted"], -row["score"])), self._edit)
        # The chart also marks what lies past the end of its list.
        for row in repaired:
            self._mark(row["rev_id"], "finding", row["what"], diffs.anchor_of(row["rev_id"]))
        for row in rows_of(article.tables["candidates"]):
            self._mark(row["rev_id"], row["direction"], row["reason"], diffs.anchor_of(row["rev_id"]))
        for change in article.timeline.changes:
            for rev_id in change.rev_ids[:3]:
                diffs.add(rev_id, f"Part of a lasting change: {change.reason}")

    def _finding(self, row: Row) -> Row:
        state = sentence(row["state"] if row["state"] != "repaired" else _repair(row))
        anchor = self._diffs.add(
            row["last_id"] if row["before_id"] else row["rev_id"],
            row["what"],
            before_id=row["before_id"],
            blamed_id=row["rev_id"],
            note=f"{sentence(row['reason'])} {state}",
        )
        if row["state"] != "dismissed":
            self._mark(row["rev_id"], "finding", row["what"], anchor)
        revision = self._history.revisions[row["position"]]
        return row | {"anchor": anchor, "user": revision.user, "comment": revision.comment}

    def _card(self, row: Row) -> Row:
        text = row["text"] or ""
        return self._finding(row) | {"text": text[:_LONGEST_TEXT], "is_cut": len(text) > _LONGEST_TEXT}

    def _incident(self, incident: Incident) -> Row:
        rev_ids = [row["rev_id"] for row in incident.edits]
        first, *later = (self._edit(row, rev_ids) for row in incident.edits)
        return first | {
            "later": later,
            "seconds": incident.seconds,
            "alerted": any(row["alert"] for row in incident.edits),
            "size": max(abs(row["deviation"]) for row in incident.edits),
        }

    def _edit(self, row: Row, related: Sequence[int] = ()) -> Row:
        rev_id = row["rev_id"]
        harm = row["alert_reason"] if row["alert"] != "text" else None  # That kind's reason is a guess, not an account.
        what = harm or row.get("reason") or self._diffs.account_of(rev_id) or "an edit"
        what = sentence(what).removesuffix(".")
        note = _outcome(row)
        if row["score"] >= 0 and rev_id not in self._found:  # A finding's reason gives the score.
            note += f" Score {min(row['score'], 0.99):.2f}."
        note += f" Main reasons: {row['score_reasons']}." if row["score_reasons"] else ""
        anchor = self._diffs.add(rev_id, what, note=note, related=related)
        if row["alert_before_id"]:  # An emptying is compared with the page before its first step.
            anchor = self._diffs.add(rev_id, what, before_id=row["alert_before_id"], note=note, related=related)
        self._mark(rev_id, row.get("direction", "dot"), what, anchor)
        return row | {"what": what, "anchor": anchor}

    def _loss(self, row: Row) -> Row:
        what, rev_id = f"“{row['what']}”: {counted(row['words'], 'word')} removed", _rev_ids(row)[0]
        days = duration(row["days_missing"] * 86_400)
        state = f"Put back after {days}, by revision {row['restored_by']}." if row["restored_by"] else "Not put back."
        note = f"{sentence(row['reason'])} {state}"
        anchor = self._diffs.add(row["last_id"], what, before_id=row["before_id"], blamed_id=rev_id, note=note)
        return row | {"rev_id": rev_id, "anchor": anchor}

    def _mark(self, rev_id: int, shape: str, what: str, anchor: str | None) -> None:
        """Mark a revision on the chart. It keeps its first words, and a candidate's shape wins over any other."""
        mark = self.marked.setdefault(rev_id, ChartMark(shape, printable(what), anchor))
        if shape in ("up", "down") or mark.shape == "dot":
            self.marked[rev_id] = mark._replace(shape=shape)


def _listing(items: Sequence[Item], make_row: Callable[[Item], Row], most: int = _MOST_ROWS) -> Listing:
    return Listing(list(map(make_row, items[:most])), len(items))


def _rev_ids(row: Row) -> list[int]:
    return list(map(int, row["rev_ids"].split()))


def _repair(finding: Row) -> str:
    by = f", by revision {finding['repaired_by']}" if finding["repaired_by"] else ""
    return f"repaired after {duration(finding['seconds_standing'])}{by}"


def _outcome(row: Row) -> str:
    if not row["reverted"]:
        return "No revert was found."
    after = "" if row["reverted_after_seconds"] is None else f" after {duration(row['reverted_after_seconds'])}"
    return f"Reverted{after}, going by {row['revert_evidence']}."
