"""The front page, and the pages' full reports with their files."""

import asyncio
import re
from concurrent.futures import BrokenExecutor, Future
from functools import lru_cache
from pathlib import Path

from fastapi import APIRouter
from starlette.concurrency import run_in_threadpool
from starlette.responses import FileResponse, HTMLResponse, RedirectResponse, Response

from flows.serve.activity import Activity
from flows.serve.context import Id, Visit, Visitor
from flows.serve.responses import RELOAD, Refusal, content_security_policy
from harris.pipeline.front_page import queue_overview
from harris.pipeline.overview import read_overview
from harris.records.queue import QueueFilter, WikiPage
from harris.report.index.page import render_index
from harris.report.summary import ArticleSummary

router = APIRouter()

_PATIENCE_SECONDS = 5  # After this, a page says that the report is being made.
_PATIENCE_FOR_FILES_SECONDS = 50  # A proxy gives up after a minute.
_FILE_NAME = re.compile(r"(\w[\w.-]{0,100}/)?\w[\w.-]{0,200}\.(csv|json|png|svg|txt|atom)")
_NO_FILE = 404, "There is no such file", "Follow a link from the page that it belongs to."
_NOT_FOUND = 404, "There is no such page", "It may have been deleted. Search for its title."


@router.get("/")
@router.get("/index.html")
def front_page(visit: Visitor) -> Response:
    """The front page: the same as a folder's index.html, but as of this moment."""
    out, activity = visit.services.settings.out, visit.services.watching.activity()
    with visit.open_review() as review:
        summaries = _summaries(out, _written_at(out / "index.html"))
        queue = queue_overview(review.store, summaries, is_served=True)
        page = render_index(out, read_overview(review.store), summaries, queue, is_served=True)
        return visit.framed(review, page.replace("<!--activity-->", _followed(visit, activity), 1), current="front")


@router.get("/activity")
def activity(visit: Visitor, scanning: bool) -> Response:
    """What the scan or the monitor is doing. A page that was made during the first scan is reloaded at its end."""
    if scanning and not visit.services.watching.is_scanning:
        return Response(status_code=RELOAD)
    return HTMLResponse(visit.fragment("activity.html", activity=visit.services.watching.activity()))


@router.get("/alerts.atom")
@router.get("/provenance.json")
def front_page_file(visit: Visitor) -> Response:
    """A file that the front page links to."""
    return _file(visit.services.settings.out, visit.request.scope["path"].lstrip("/"))


@router.get("/trends/{name:path}")
def chart_file(visit: Visitor, name: str) -> Response:
    """One of the charts of a scanned wiki, or its data."""
    return _file(visit.services.settings.out / "trends", name)


@router.get("/pages/{page}/index.html")
async def report_page(visit: Visitor, page: Id) -> HTMLResponse:
    """A page's full report, which is made now if it has to be."""
    known, folder = await _report(visit, page, _PATIENCE_SECONDS)

    def render() -> HTMLResponse:
        with visit.open_review() as review:
            if folder:
                answer = visit.framed(review, (folder / "index.html").read_text("utf-8"), report_of=page)
                index_url = review.store.wiki_pages.index_urls().get(known.site)
                answer.headers["Content-Security-Policy"] = content_security_policy(index_url)
                return answer
            answer = visit.page(review, "making_report.html", page=known)
            answer.status_code = 202
            return answer

    return await run_in_threadpool(render)


@router.get("/pages/{page}/progress")
async def report_progress(visit: Visitor, page: Id) -> Response:
    """Whether a report has been made, or has failed."""
    _, making = await run_in_threadpool(_start_report, visit, page)
    return Response(status_code=RELOAD if making.done() else 204)


@router.get("/pages/{page}/{name}")
async def report_file(visit: Visitor, page: Id, name: str) -> Response:
    """One of a report's tables or figures."""
    if not _FILE_NAME.fullmatch(name):
        raise Refusal(*_NO_FILE)
    _, folder = await _report(visit, page, _PATIENCE_FOR_FILES_SECONDS)
    if not folder:
        raise Refusal(503, "The report is being made again", "Try again in a moment.")
    return _file(folder, name)


@router.get("/{site}/{folder}/index.html")
def static_report(visit: Visitor, site: str, folder: str) -> Response:
    """A report by its place among the static ones, which is how alerts link to it."""
    with visit.open_review() as review:
        page = review.store.wiki_pages.in_folder(f"{site}/{folder}")
    if not page:
        raise Refusal(*_NOT_FOUND)
    return RedirectResponse(f"../../pages/{page.id}/index.html", 303)


def _followed(visit: Visit, activity: Activity | None) -> str:
    return visit.fragment("followed_activity.html", activity=activity, scanning=visit.services.watching.is_scanning)


def _written_at(path: Path) -> int:
    return path.stat().st_mtime_ns if path.exists() else 0


@lru_cache(maxsize=1)
def _summaries(out: Path, index_written_at: int) -> list[ArticleSummary]:
    """Whoever changes a folder's summaries then writes its index, so they need be read only after that."""
    return ArticleSummary.read_all(out)


def _file(folder: Path, name: str) -> FileResponse:
    if not _FILE_NAME.fullmatch(name) or not (folder / name).is_file():
        raise Refusal(*_NO_FILE)
    # A figure has style attributes of its own. In a sandbox they can do no harm.
    policy = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox"}
    return FileResponse(folder / name, headers=policy if name.endswith(".svg") else None)


def _start_report(visit: Visit, page: int) -> tuple[WikiPage, Future[Path]]:
    with visit.open_review() as review:
        known = review.store.wiki_pages.get(page)
        if not known or known.is_deleted:
            raise Refusal(*_NOT_FOUND)
        stored, entries = review.store.find_page(*known.name), review.queue.find(QueueFilter(pages=[page]))
    version = known, stored and stored.changes, tuple((one.id, one.state, one.mark) for one in entries)
    return known, visit.services.reports.report(known, version)


async def _report(visit: Visit, page: int, seconds: float) -> tuple[WikiPage, Path | None]:
    """A page and its report's folder, or None if that takes long. The wait holds none of the server's threads."""
    known, making = await run_in_threadpool(_start_report, visit, page)
    await asyncio.wait([waited := asyncio.wrap_future(making)], timeout=seconds)
    if not waited.done():
        waited.add_done_callback(lambda ended: ended.cancelled() or ended.exception())  # The next request reports it.
        return known, None
    if failure := waited.exception():
        visit.services.reports.forget(page)
        if isinstance(failure, BrokenExecutor):
            raise Refusal(503, "The report could not be made", "Its process died, perhaps for want of memory.")
        raise failure
    return known, waited.result()
