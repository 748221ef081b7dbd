"""Opening a repair on the wiki, after a look at the live page, and noticing that it has been saved."""

from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Body
from starlette.responses import HTMLResponse

from flows.serve.context import Id, Visit, Visitor, entry_of
from flows.serve.live_wikis import known_wikis, target_of
from flows.serve.responses import Refusal, content_security_policy
from harris.errors import HarrisError
from harris.records.queue import QueueEntry, WikiPage
from harris.records.repair import Repair
from harris.repair.plan import redo_repair
from harris.review.queue import Review
from harris.wiki.address import PageTarget
from harris.wiki.errors import NoSuchPage

router = APIRouter()


@router.get("/repair")
def repair_page(visit: Visitor, finding: Id) -> HTMLResponse:
    """A finding's repair for the live page. If that is the repair that the queue showed, it goes on to the wiki."""
    with visit.open_review() as review:
        entry = entry_of(review, finding)
        known, repair, problem, is_live = entry.item.repair, entry.item.repair, None, False
        if known and (live := _live_target(visit, review, entry)):
            try:
                repair, is_live = _for_live_page(visit, review, known, *live), True
            except NoSuchPage:
                _follow_deletion(visit, review, *live)
                repair, problem = None, "The wiki no longer has this page, so there is nothing to repair."
            except HarrisError as error:
                problem = f"The live page could not be checked: {error}"
        is_as_shown = bool(is_live and repair and known and repair.base_id == known.base_id)
        answer = visit.page(
            review, "repair.html", entry=entry, repair=repair, problem=problem, is_live=is_live, is_as_shown=is_as_shown
        )
    if repair and repair.form and repair.form.fields:
        answer.headers["Content-Security-Policy"] = content_security_policy(repair.form.url)
    return answer


@router.post("/repair-check")
def check_repair(visit: Visitor, finding: Annotated[Id, Body(embed=True)]) -> dict[str, bool]:
    """See whether a standing finding's page has changed, and if so have it analysed again."""
    with visit.open_review() as review:
        entry = entry_of(review, finding)
        if entry.item.is_repaired or not (live := _live_target(visit, review, entry)):
            return {"changed": False}
        page, target = live
        try:
            return {"changed": _follow(visit, page, target, visit.services.wikis.latest(target).latest_id)}
        except NoSuchPage:
            return {"changed": _follow_deletion(visit, review, page, target)}


def _live_target(visit: Visit, review: Review, entry: QueueEntry) -> tuple[WikiPage, PageTarget] | None:
    page = review.store.wiki_pages.get(entry.page)
    wiki = known_wikis(visit.services.settings, review.store).get(entry.item.site)
    return (page, target_of(page, wiki)) if page and wiki else None


def _for_live_page(visit: Visit, review: Review, repair: Repair, page: WikiPage, target: PageTarget) -> Repair:
    info, text = visit.services.wikis.read(target)
    _follow(visit, page, target, info.latest_id)
    return redo_repair(repair, info.latest_id, info.latest_timestamp, text, review.store.dialect(page.site).keywords)


def _follow(visit: Visit, page: WikiPage, target: PageTarget, latest_id: int) -> bool:
    """Fetch a page's new edits, if it has any. If too much is being fetched, they are left to the monitor."""
    if has_changed := latest_id != page.last_rev_id:
        with suppress(Refusal):
            visit.services.fetches.start(target, page)
    return has_changed


def _follow_deletion(visit: Visit, review: Review, page: WikiPage, target: PageTarget) -> bool:
    """Count the findings of a page that the wiki no longer has as repaired, if it was indeed deleted."""
    if is_deleted := visit.services.wikis.has_deleted(target.wiki, page.title):
        review.queue.delete_page(*page.name)
        visit.services.static_pages.outdate()
    return is_deleted
