"""The queue's page, and the requests that its script makes."""

from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import APIRouter, Body, Query
from starlette.responses import HTMLResponse

from flows.serve.context import Id, Note, Visit, Visitor, entry_of
from flows.serve.filters import LISTS, NARROWING, read_filter
from harris.analysis.damage.rules import sentence_of
from harris.records.history import Mark
from harris.records.queue import WAITING, QueueEntry, QueueFilter
from harris.review.queue import Review

router = APIRouter()

_ROWS_AT_A_TIME = 25
_OF_THE_EDITOR = 6
_MOST_CHANGES = 200  # After more, as in a scan, the script asks for its own rows again.
_MOST_AT_ONCE = 5000

Ids = Annotated[list[Id], Body(max_length=_MOST_AT_ONCE)]


@router.get("/queue")
def queue_page(visit: Visitor, finding: Id | None = None) -> HTMLResponse:
    """The list of findings, beside the one that the address names, or else the first."""
    query = visit.request.query_params
    with visit.open_review() as review:
        version = review.queue.version()  # It is read first, so that no change can fall between the two.
        entries, after = _rows(review, _wanted(visit), None)
        shown = (finding and review.queue.entry(finding)) or next(iter(entries), None)
        state = query.get("state", "").strip() or "waiting"
        return visit.page(
            review,
            "queue.html",
            current=state,
            state=state,
            lists=LISTS,
            filters={name: query.get(name, "") for name in NARROWING},
            kinds=sorted({*review.queue.kinds(), query.get("kind", "")} - {""}),
            counts=visit.services.counts(review),
            version=version,
            entries=entries,
            after=after,
            link=_link(visit),
            shown=shown and _details(review, shown),
            activity=visit.services.watching.activity(),
            is_watching=visit.services.watching.has_begun,
        )


@router.get("/queue-rows")
def more_rows(visit: Visitor, after: str | None = None) -> dict[str, Any]:
    """The next rows of the list."""
    with visit.open_review() as review:
        entries, after = _rows(review, _wanted(visit), after)
    return {"rows": visit.fragment("rows.html", entries=entries, link=_link(visit)), "after": after}


@router.get("/queue-finding")
def one_finding(visit: Visitor, finding: Id) -> HTMLResponse:
    """All that is shown of one finding."""
    with visit.open_review() as review:
        details = _details(review, entry_of(review, finding))
    return HTMLResponse(visit.fragment("finding.html", shown=details).encode(errors="replace"))


@router.get("/queue-changes")
def changes(visit: Visitor, version: Id, listed: Annotated[list[Id], Query(max_length=500)] = []) -> dict[str, Any]:  # noqa: B006
    """What has happened since a version of the queue: the rows that changed, and which of them the filters let in."""
    activity = visit.fragment("activity.html", activity=visit.services.watching.activity()).strip()
    with visit.open_review() as review, review.store.database.transaction(write=False):
        latest, wanted = review.queue.version(), _wanted(visit)
        if latest == version:
            return {"version": latest, "activity": activity}
        changed = review.queue.changed_ids(version, _MOST_CHANGES + 1)
        resume = None
        if len(changed) > _MOST_CHANGES or latest < version:
            first, resume = _rows(review, wanted, None)
            changed = [*listed, *(one.id for one in first)]
        entries = review.queue.find(QueueFilter(ids=changed))
        return {
            "version": latest,
            "activity": activity,
            "rows": visit.fragment("rows.html", entries=entries, link=_link(visit)),
            "matching": review.queue.ids(wanted._replace(ids=changed)),
            "removed": sorted(set(changed) - {one.id for one in entries}),
            "resume": resume,
            "counts": visit.services.counts(review)._asdict(),
        }


@router.post("/queue-marks")
def save_marks(
    visit: Visitor, findings: Ids, mark: Annotated[Mark | None, Body()], note: Annotated[Note, Body()] = ""
) -> dict[str, list[int]]:
    """Give findings the visitor's mark, or with no mark take theirs back. It is saved before the answer is sent."""
    with visit.open_review() as review:
        entries = review.queue.find(QueueFilter(ids=findings)) if len(findings) != 1 else [entry_of(review, *findings)]
        _mark(visit, review, entries, mark, note)
    return {"findings": [one.id for one in entries]}


@router.post("/queue-editor-marks")
def mark_editors_findings(
    visit: Visitor, finding: Annotated[Id, Body()], mark: Annotated[Mark, Body()], note: Annotated[Note, Body()] = ""
) -> dict[str, list[int]]:
    """Mark every finding that waits for review and has the same editor as this one."""
    with visit.open_review() as review:
        item = entry_of(review, finding).item
        theirs = WAITING._replace(user=item.user, site=item.site)
        entries = review.queue.find(theirs, limit=_MOST_AT_ONCE) if item.user else []
        _mark(visit, review, entries, mark, note)
    return {"findings": [one.id for one in entries]}


def _mark(visit: Visit, review: Review, entries: list[QueueEntry], mark: Mark | None, note: str) -> None:
    for site in {one.item.site for one in entries}:
        rev_ids = [one.item.rev_id for one in entries if one.item.site == site]
        if mark:
            review.mark(rev_ids, mark, by=visit.reviewer, note=note, site=site)
        else:
            review.take_back(rev_ids, by=visit.reviewer, site=site)
    visit.services.static_pages.outdate()


def _wanted(visit: Visit) -> QueueFilter:
    return read_filter(visit.request.query_params, "waiting")


def _link(visit: Visit) -> str:
    """The address of a finding in this list, but for its id."""
    query = visit.request.query_params
    kept = {name: query[name] for name in ("state", *NARROWING) if query.get(name)}
    return f"queue?{urlencode(kept | {'finding': ''})}"


def _rows(review: Review, wanted: QueueFilter, after: str | None) -> tuple[list[QueueEntry], str | None]:
    """Some rows of the list, and the cursor for the next ones if there may be any."""
    entries = review.queue.find(wanted, after=after, limit=_ROWS_AT_A_TIME)
    return entries, entries[-1].cursor if len(entries) == _ROWS_AT_A_TIME else None


def _details(review: Review, entry: QueueEntry) -> dict[str, Any]:
    item, page = entry.item, review.store.wiki_pages.get(entry.page)
    theirs = QueueFilter(user=item.user, site=item.site) if item.user else QueueFilter(ids=[entry.id])
    others = [one for one in review.queue.find(theirs, limit=_OF_THE_EDITOR + 1) if one.id != entry.id]
    rule, particulars = sentence_of(item.rule), item.reason
    if rule and particulars.lower().startswith(start := f"{rule.removesuffix('.')}; ".lower()):
        particulars = particulars[len(start) :]
    return {
        "entry": entry,
        "page": page,
        "rule": rule,
        "particulars": particulars,
        "others": others[:_OF_THE_EDITOR],
        "editors_counts": review.queue.counts(theirs),
    }
