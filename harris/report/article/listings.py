"""The lists of edits on an article's page. Each row gets the anchor that opens its diff."""

from collections.abc import Sequence
from typing import Generic, NamedTuple, TypeVar

from harris.analysis.article import Analysis
from harris.analysis.columns import Row, rows_of
from harris.analysis.score.model import HIGH_SCORE
from harris.records.history import History
from harris.report.article.diffs import EditDiffs
from harris.report.findings import DamageSummary, Incident
from harris.text.plaintext import counted, duration

_MOST_ROWS = 1000  # of a list; the CSV files have them all
_MOST_MISSING, _LONGEST_MISSING = 20, 15_000  # cards, and characters on each; the text file has the rest

Item = TypeVar("Item")


class EditListing(NamedTuple, Generic[Item]):
    """The rows of a list that the page shows, and how many there are in all."""

    rows: list[Item]
    total: int


class ChartMark(NamedTuple):
    """How the chart marks one revision: its shape, its tooltip and the diff that it opens."""

    shape: str  # up or down for a candidate, alert, or dot
    what: str
    anchor: str | None


class EditListings(NamedTuple):
    """All the lists on an article's page, and the chart's marks."""

    live: list[Row]
    missing: EditListing[Row]
    repaired: EditListing[Row]  # suspicious losses that were put back, the longest missing first
    edited_out: EditListing[Row]  # the other losses
    incidents: EditListing[Row]
    own_work: EditListing[Row]
    alerts: EditListing[Row]
    scores: EditListing[Row]  # high ones that are in no other list
    marked: dict[int, ChartMark]  # by revision id


def listings_of(article: Analysis, found: DamageSummary, edits: EditDiffs) -> EditListings:
    """Build the page's lists, and add each listed edit's diff to `edits`."""
    revisions, marked = article.tables["revisions"], dict[int, ChartMark]()

    def edit(row: Row, what: str, shape: str, related: Sequence[int] = ()) -> Row:
        rev_id, what = row["rev_id"], row["alert_reason"] or what[:1].upper() + what[1:]
        note = _outcome(row) + (f" Score {min(row['score'], 0.99):.2f}." if row["score"] >= 0 else "")
        note += f" Main reasons: {row['score_reasons']}." if row["score_reasons"] else ""
        anchor = edits.add(rev_id, what, note=note, related=related)
        if row["alert_before_id"]:  # an emptying is compared with the page before its first step
            anchor = edits.add(rev_id, what, before_id=row["alert_before_id"], note=note, related=related)
        marked[rev_id] = ChartMark(shape, what, anchor)
        return row | {"what": what, "anchor": anchor}

    def incident(one: Incident) -> Row:
        rev_ids = [row["rev_id"] for row in one.edits]
        first, *later = (edit(row, row["reason"], row["direction"], rev_ids) for row in one.edits)
        alerted = any(row["alert"] for row in one.edits)
        size = max(abs(row["deviation"]) for row in one.edits)
        return first | {"later": later, "seconds": one.seconds, "live": one.live, "alerted": alerted, "size": size}

    def loss(row: Row) -> Row:
        what = f"“{row['what']}”: {counted(row['words'], 'word')} lost"
        rev_ids, days = list(map(int, row["rev_ids"].split())), duration(row["days_missing"] * 86_400)
        state = f"Put back after {days}, by revision {row['restored_by']}." if row["restored_by"] else "Still missing."
        note = f"{row['reason'][:1].upper()}{row['reason'][1:]}. {state}"
        anchor = edits.add(row["last_id"], what, before_id=row["before_id"], blamed_id=rev_ids[0], note=note)
        if row["suspicious"]:
            marked.setdefault(rev_ids[0], ChartMark("alert", what, anchor))
        return row | {"rev_id": rev_ids[0], "edits": len(rev_ids), "anchor": anchor}

    def listing(items: list[Item]) -> EditListing[Item]:
        return EditListing(items[:_MOST_ROWS], len(items))

    incidents, own_work = (
        EditListing(list(map(incident, side[::-1][:_MOST_ROWS])), len(side))
        for side in (found.incidents, found.own_work)
    )
    alerts = EditListing([edit(row, "", "alert") for row in found.alerts[::-1][:_MOST_ROWS]], len(found.alerts))
    losses = list(map(loss, rows_of(article.tables["losses"])))[::-1]
    suspicious = sorted((row for row in losses if row["suspicious"]), key=lambda row: -row["days_missing"])
    missing = [
        loss(row) | {"text": row["text"][:_LONGEST_MISSING], "is_cut": len(row["text"]) > _LONGEST_MISSING}
        for row in found.missing[:_MOST_MISSING]
    ]
    high = [
        row for row in rows_of(revisions, revisions["score"] >= HIGH_SCORE) if not row["candidate"] and not row["alert"]
    ]
    high.sort(key=lambda row: (row["reverted"], -row["score"]))
    shown_marks = dict(marked)
    scores = EditListing(
        [edit(row, _change_in_size(article.history, row["position"]), "dot") for row in high[:_MOST_ROWS]], len(high)
    )
    for change in article.story.changes:
        for rev_id in change.rev_ids[:3]:
            edits.add(rev_id, f"Part of a lasting change: {change.reason}")
    for row in rows_of(article.tables["candidates"]):  # those of incidents past the end of the list
        marked.setdefault(row["rev_id"], ChartMark(row["direction"], row["reason"], None))
    live = {row["rev_id"] for row in found.live}
    return EditListings(
        live=[row for row in (*incidents.rows, *alerts.rows) if row["rev_id"] in live],
        missing=EditListing(missing, len(found.missing)),
        repaired=listing([row for row in suspicious if row["restored_by"]]),
        edited_out=listing([row for row in losses if not row["suspicious"]]),
        incidents=incidents,
        own_work=own_work,
        alerts=alerts,
        scores=scores,
        marked=marked | shown_marks,
    )


def _change_in_size(history: History, at: int) -> str:
    gained = history.sizes[at] - (history.sizes[at - 1] if at else 0)
    if not abs(gained) > 0:
        return "an edit of the same length" if gained == 0 else "an edit"
    return f"{counted(abs(int(gained)), 'byte')} {'added' if gained > 0 else 'removed'}"


def _outcome(row: Row) -> str:
    if not row["reverted"]:
        return "No revert was found."
    after = "" if row["reverted_after_seconds"] is None else f" after {duration(row['reverted_after_seconds'])}"
    return f"Reverted{after}, going by {row['revert_evidence']}."
