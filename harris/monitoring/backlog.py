"""The older history of watched pages, filled in after the alerts have gone, and only for so long."""

import time
from collections.abc import Callable, Iterable

from harris.analysis.live import RECENT
from harris.monitoring.roster import Roster, Watched
from harris.pipeline.fetch import Fetcher
from harris.pipeline.progress import Progress
from harris.pipeline.workers import Workers
from harris.records.clock import now
from harris.store import Store
from harris.store.watches import Watches
from harris.wiki.errors import WikiError

# New pages get their recent revisions even on a short budget, so that each has a report at once.
RECENT_SECONDS = 300
# The monitor sees old revisions being hidden or imported only by listing them again.
RELIST_AFTER_DAYS = 7


def fill_backlog(
    store: Store, watches: Watches, roster: Roster, workers: Workers, progress: Progress, seconds: float
) -> None:
    pages = {page: watched for page, watched in roster.watched.items() if not watched.leaving}

    def for_each(chosen: Iterable[int], budget: float, step: Callable[[Fetcher, Watched], None]) -> None:
        deadline = time.monotonic() + budget
        for page in list(chosen):
            if time.monotonic() >= deadline:
                return
            watched = pages[page]
            try:
                step(Fetcher(store, watched.wiki, watched.page, workers, progress, deadline), watched)
            except WikiError as error:
                roster.fail([watched.key], f"{watched.page.title}: {error}")
                del pages[page]

    def begin(fetcher: Fetcher, watched: Watched) -> None:
        fetcher.list_revisions(watched.info.latest_id, back_to=watched.info.latest_timestamp)
        fetcher.complete(store.revisions(watched.page.id)[-RECENT:])

    def finish(fetcher: Fetcher, watched: Watched) -> None:
        page = store.page(watched.page.id)
        if page.gap or page.id in overdue:
            fetcher.list_revisions(watched.info.latest_id)
        fetcher.complete()
        if fetcher.in_time() and (watch := watches.watch(page.id)):
            watches.save_watch(page.id, watch._replace(settled_at_change=store.page(page.id).changes))

    def is_new(page: int) -> bool:
        return bool(store.page(page).gap) and pages[page].info.latest_id not in store.revision_ids(page)

    def is_settled(page: int) -> bool:
        watch = watches.watch(page)
        return watch is not None and watch.settled_at_change == store.page(page).changes

    for_each(filter(is_new, pages), max(seconds, RECENT_SECONDS), begin)
    listed = sorted((moment, page) for page in pages if (moment := store.page(page).listed_at))
    overdue = [page for moment, page in listed[:1] if moment < now(less_days=RELIST_AFTER_DAYS)]
    for_each([*overdue, *(page for page in pages if not is_settled(page) and page not in overdue)], seconds, finish)
