"""Notices that the wiki has hidden a revision of a watched page."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import islice

from harris.monitoring.watched_page import WatchedPage
from harris.records.clock import now
from harris.records.history import TIMESTAMP_FORMAT, Revision
from harris.store import Store
from harris.store.watches import WatchTables
from harris.wiki.api import BATCH

# What oversighters suppress is in no public log, so each page is also listed again this often.
RELIST_AFTER_DAYS = 7

_MOST_LOG_REQUESTS = 20  # in one check; after a long stop the next reads on
_OVERLAP = timedelta(minutes=2)  # an entry may reach a replica late


def read_log(store: Store, watches: WatchTables, pages: Sequence[WatchedPage]) -> None:
    """Read one wiki's deletion log, and flag the watched pages that it names to be listed again."""
    wiki, site = pages[0].wiki, pages[0].site
    position = watches.log_position(site)
    if not position:
        listed = [one.page.listed_at for one in pages if one.page.listed_at]
        if not listed:
            watches.save_log_position(site, (wiki.connected_at, 0))
            return
        position = (_earlier(max(min(listed), now(less_days=RELIST_AFTER_DAYS))), 0)
    by_id, by_title = {one.page.page_id: one for one in pages}, {one.page.title: one for one in pages}
    since, last_id = position
    requests = 0
    for batch in islice(wiki.deletion_log(since), _MOST_LOG_REQUESTS):
        requests += 1
        with store.database.transaction():
            for entry in batch:
                for watched in filter(None, [*map(by_id.get, entry.page_ids), by_title.get(entry.title or "")]):
                    if entry.id > position[1]:
                        watches.change(watched.page.id, relist=True)
                since, last_id = entry.timestamp, max(last_id, entry.id)
            watches.save_log_position(site, (since, last_id))
    if requests < _MOST_LOG_REQUESTS:
        watches.save_log_position(site, (max(position[0], _earlier(wiki.connected_at)), last_id))


def recheck_alerted(store: Store, watches: WatchTables, pages: Sequence[WatchedPage]) -> None:
    """Ask whether the revisions of the latest alerts, the likeliest to be suppressed, have been hidden."""
    ours = {one.page.id for one in pages}
    page_of = {
        rev_id: alert.page
        for alert in watches.alerts.quoting(now(less_days=RELIST_AFTER_DAYS))
        for rev_id in (alert.rev_id, alert.before_id)
        if rev_id and alert.page in ours
    }
    if asked := list(page_of)[:BATCH]:
        for revision in pages[0].wiki.revisions_by_id(asked):
            if is_hidden(revision):
                store.save_revisions(page_of[revision.rev_id], [revision], from_api=True)


def is_hidden(revision: Revision) -> bool:
    """Whether the wiki hides any part of a revision."""
    return revision.text_state == "hidden" or revision.user is None or revision.comment is None


def _earlier(timestamp: str) -> str:
    return (datetime.fromisoformat(timestamp) - _OVERLAP).strftime(TIMESTAMP_FORMAT)
