"""Writing the full reports of a scan's pages from its folder alone, so that they agree with its queue."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from harris.errors import InputError
from harris.exports.dump_files import find_dump_files
from harris.exports.errors import ExportError
from harris.exports.http.client import DumpClient
from harris.pipeline import publish, run
from harris.pipeline.progress import Progress
from harris.pipeline.workers import WorkerPool
from harris.records.dates import ALL_DATES, Dates
from harris.records.history import Page
from harris.report.summary import ArticleSummary
from harris.review.queue import Review
from harris.scan.folder import ScanFolder
from harris.scan.sources import adopt_scanned_name, check_is_scanned_dump, check_is_scanned_wiki
from harris.wiki.address import parse_target


def load_titles(scan: ScanFolder, titles: Sequence[str], progress: Progress) -> list[Page]:
    """Copy the pages with these titles or URLs into the folder's store. Raises InputError if it cannot have one."""
    review, pages = Review(scan.store, progress, scan=scan), {}
    review.check_writable()
    for page in [page for title in titles for page in review.pages_titled(title)]:
        if not (stored := scan.load_page(page)):
            if page.redirect:
                raise InputError(f"“{page.title}” is only a redirect to “{page.redirect}”, which was not scanned.")
            raise InputError(
                f"{review.place} has no history of “{page.title}”. Scan again, "
                "or give `harris analyze` the dump with --export, or the wiki with --wiki."
            )
        if page.last_rev_id and page.last_rev_id not in scan.store.revision_ids(stored.id):
            progress.say(f"{page.title} has later edits than the folder holds. `harris analyze --wiki URL` gets them.")
        if page.redirect:
            progress.say(f"“{page.title}” now redirects to “{page.redirect}”, which has a history of its own.")
        pages[stored.id] = stored
    return list(pages.values())


def load_articles(
    scan: ScanFolder, request: run.AnalyzeRequest, pool: WorkerPool, progress: Progress, as_task: run.StepWrapper
) -> tuple[list[Page], list[str]]:
    """Add to the folder what a wiki or an export has of these pages, with the scan's settings and its knowledge of
    their editors. Returns the pages, and a line for each failure.
    """
    review = Review(scan.store, progress, scan=scan)
    review.check_writable()
    wikis = None if request.exports else run.connections(request, progress)
    if wikis:
        targets = [wikis.resolve(parse_target(title, request.home)) for title in request.titles]
        addresses = {target.wiki.key: target.wiki for target in targets}
        for address in addresses.values():
            adopt_scanned_name(scan, wikis[address])
            check_is_scanned_wiki(scan, wikis[address])
    for place in request.exports:
        with suppress(ExportError):  # Reading it will say what is wrong.
            check_is_scanned_dump(scan, find_dump_files(place, DumpClient(request.contact)))
    for title in request.titles:  # Only the later edits are then fetched.
        with suppress(InputError):
            for page in review.pages_titled(title):
                scan.load_page(page)
    request = request._replace(settings=scan.settings.analysis)
    pages, failures = run.load_articles(scan.store, request, pool, progress, as_task=as_task, wikis=wikis)
    for stored in pages:
        scan.add_experience(stored)
    return [scan.store.page(page.id) for page in pages], failures


def write_page_reports(
    scan: ScanFolder,
    pages: Sequence[Page],
    out: Path,
    pool: WorkerPool,
    progress: Progress,
    most_full: int | None = None,
    dates: Dates = ALL_DATES,
) -> list[ArticleSummary]:
    """Write the reports of pages in the folder's store into `out`, and bring the wiki's own page up to date."""
    summaries = publish.publish(
        scan.store, pages, out, pool, progress, most_full=most_full, model=scan.model, dates=dates
    )
    scan.update_reports(has_new_reports=True)
    if summaries:
        publish.announce(summaries, out, scan.out / "index.html", progress)
    return summaries
