"""The API for scripts. These two routes are public; the others belong to the pages, and may change."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Query

from flows.serve.context import Id, Note, Visitor
from flows.serve.filters import NARROWING, read_filter
from harris.errors import InputError
from harris.records.history import Mark
from harris.text.plaintext import listed

router = APIRouter(prefix="/api")

_PARAMETERS = ["state", *NARROWING, "limit", "after"]


@router.get("/findings")
def findings(visit: Visitor, after: str = "", limit: Annotated[int, Query(ge=1, le=1000)] = 100) -> dict[str, Any]:
    """List findings, the likeliest first. `next` is what to give as `after` for the following ones."""
    query = visit.request.query_params
    if unknown := [name for name in query if name not in _PARAMETERS]:
        raise InputError(f"“{unknown[0]}” is no parameter. There are {listed(_PARAMETERS)}.")
    with visit.open_review() as review:
        entries = review.queue.find(read_filter(query, "all"), after=after, limit=limit + 1)
    following = entries[limit - 1].cursor if entries[limit:] else None
    return {"findings": [one.row() for one in entries[:limit]], "next": following}


@router.post("/marks")
def save_mark(
    visit: Visitor,
    rev_id: Annotated[Id, Body(strict=True)],
    mark: Annotated[Mark | None, Body()],
    note: Annotated[Note, Body()] = "",
    wiki: Annotated[str | None, Body()] = None,
) -> dict[str, Any]:
    """Mark an edit, with the others of its finding. A `mark` of null takes the caller's own back."""
    with visit.open_review() as review:
        if mark:
            review.mark([rev_id], mark, by=visit.reviewer, note=note, site=wiki)
        else:
            review.take_back([rev_id], by=visit.reviewer, site=wiki)
        marked = [one.row() for one in review.queue.with_edit(rev_id, wiki)]
    visit.services.static_pages.outdate()
    return {"rev_id": rev_id, "mark": mark, "by": visit.reviewer, "findings": marked}
