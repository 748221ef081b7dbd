"""Gathers what the front page shows of a store's queue."""

from collections.abc import Sequence

from harris.pipeline import defaults
from harris.records.queue import DISMISSED, QueueFilter
from harris.report.findings import ReviewCommand
from harris.report.index.page import LISTED_FINDINGS, QueueOverview
from harris.report.summary import ArticleSummary
from harris.store import Store

_LISTED_BY_THE_SERVER = 5  # Its queue has the rest.


def review_command(store: Store) -> ReviewCommand:
    """The ReviewCommand whose lines lead to this store, or to the scan that it belongs to."""
    path = store.database.path.absolute()
    if store.wiki_pages.scanned_wikis():
        return ReviewCommand.for_scan(path.parent)
    return ReviewCommand(() if path == defaults.STORE.absolute() else ("--store", str(path)))


def queue_overview(store: Store, summaries: Sequence[ArticleSummary], *, is_served: bool = False) -> QueueOverview:
    """Read the queue for the front page of a folder with these summaries.

    A scan's page and a served one cover the whole queue. That of a reports folder covers only its own articles.
    """
    with store.database.transaction(write=False):
        scanned = store.wiki_pages.scanned_wikis()
        known = {one.folder: store.wiki_pages.find(one.site, one.page_id, one.title) for one in summaries}
        pages = {folder: page.id for folder, page in known.items() if page and not (scanned and page.is_deleted)}
        among = None if scanned or is_served else list(pages.values())
        groups = [*(QueueFilter("standing", confidence=one) for one in ("likely", "possible")), DISMISSED]
        limit = _LISTED_BY_THE_SERVER if is_served else LISTED_FINDINGS
        return QueueOverview(
            counts=store.queue.counts(QueueFilter(pages=among)),
            listed=[one for group in groups for one in store.queue.find(group._replace(pages=among), limit=limit)],
            pages=pages,
            review=review_command(store),
            has_several_wikis=len(store.wiki_pages.sites()) > 1,
            scanned_until={site: wiki.ends_at for site, wiki in scanned.items()},
            page_count=store.wiki_pages.count(),
            known_until=max((page.known_until for page in known.values() if page), default=None),
        )
