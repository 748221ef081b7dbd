"""Fetches the older history of watched pages, after the alerts have gone and within a time budget."""

import time
from collections.abc import Callable, Collection, Iterable

import numpy as np

from harris.analysis.damage.alerts import RECENT
from harris.monitoring.failures import FailureScope
from harris.monitoring.poller import PAGES_AT_A_TIME, Poller, by_site
from harris.monitoring.revision_deletion import RELIST_AFTER_DAYS
from harris.monitoring.watched_page import WatchedPage
from harris.pipeline.fetch.experience import fetch_experience
from harris.pipeline.fetch.fetcher import Fetcher, needed_revisions, pending_revisions
from harris.records.clock import now
from harris.records.overview import LOSSES
from harris.text.plaintext import counted

# New pages get their recent revisions even on a short budget, so that each has a report at once.
RECENT_SECONDS = 300


class Backlog:
    """Fetches the older history that watched pages still lack, in the spare time of one check."""

    def __init__(self, poller: Poller, pages: Collection[int]) -> None:
        self._poller, self._store, self._watches = poller, poller.store, poller.watches
        self._pages = {page: one for page in pages if (one := poller.watched.get(page)) and not one.leaving}
        self._fetched: dict[int, int] = {}  # each page's count of changes when its history was found whole

    def fill(self, seconds: float) -> None:
        """Fetch the recent revisions of new pages, and then older history for up to `seconds`."""
        new_pages = list(filter(self._is_new, self._pages))
        self._for_each(new_pages, time.monotonic() + max(seconds, RECENT_SECONDS), self._fetch_recent)
        unsettled = [page for page in self._pages if not self._is_settled(page)]
        pages = list(dict.fromkeys([*filter(self._is_overdue, self._pages), *unsettled]))
        deadline = time.monotonic() + seconds
        for start in range(0, len(pages), PAGES_AT_A_TIME):
            self._for_each(pages[start : start + PAGES_AT_A_TIME], deadline, self._fetch_rest)
            self._settle()
        for page, watched in self._pages.items():
            with self._poller.catch_page_errors(watched, FailureScope.ASIDE):
                self._mention_losses(page)
            self._poller.poll_if_due()

    def _for_each(self, pages: Iterable[int], deadline: float, step: Callable[[Fetcher, WatchedPage], None]) -> None:
        """Run a step on each page until a deadline, pausing for polls so that no alert waits."""
        poller = self._poller
        for watched in map(self._pages.__getitem__, pages):
            is_done = False
            while not is_done and time.monotonic() < deadline and poller.can_ask_about(watched):
                is_done = True
                with poller.catch_page_errors(watched, FailureScope.ASIDE):
                    fetcher = poller.fetcher(watched, min(deadline, poller.next_poll))
                    step(fetcher, watched)
                    is_done = fetcher.in_time()
                poller.poll_if_due()

    def _fetch_recent(self, fetcher: Fetcher, watched: WatchedPage) -> None:
        page = watched.page.id
        if watched.info.latest_id not in self._store.revision_ids(page):
            fetcher.list_revisions(watched.info.latest_id, back_to=watched.info.latest_timestamp)
        if failure := self._poller.retries.complete(fetcher, page, self._store.revisions(page)[-RECENT:]):
            raise failure

    def _fetch_rest(self, fetcher: Fetcher, watched: WatchedPage) -> None:
        store, retries, page = self._store, self._poller.retries, self._store.page(watched.page.id)
        if page.gap or self._is_overdue(page.id):
            fetcher.list_revisions(watched.info.latest_id)
        if failure := retries.complete(fetcher, page.id, None):
            raise failure
        if (
            fetcher.in_time()
            and not retries.avoided(page.id) - store.rendered_by(page.id, page.settings.renderer).keys()
        ):
            self._fetched[page.id] = store.page(page.id).changes

    def _settle(self) -> None:
        """Look up the editors of the pages whose history is now whole, all together, and record them as done."""
        store, poller = self._store, self._poller
        # A poll in between may have brought a page new revisions, which may lack their trees.
        whole = [self._pages[page] for page, changes in self._fetched.items() if store.page(page).changes == changes]
        self._fetched.clear()
        for pages in by_site(filter(poller.can_ask_about, whole)).values():
            revisions = {one.page.id: needed_revisions(store, one.page) for one in pages}
            fetch_experience(store, pages[0].wiki, revisions, poller.context.progress)
            for page in revisions:
                self._watches.change(page, settled_at_change=store.page(page).changes)

    def _mention_losses(self, page_id: int) -> None:
        """Queue one notice of the losses from before the watch, once the page's whole history is in."""
        store, watch, page = self._store, self._watches.watch(page_id), self._store.page(page_id)
        if (
            not watch
            or not watch.losses_until
            or page.gap
            or pending_revisions(store, page, set(store.texts.bundle_of(page_id)))
        ):
            return
        from harris.analysis.article import analyse

        losses = analyse(store.history(page_id), self._poller.model).tables["losses"]
        is_older = losses["timestamp"].astype("datetime64[s]") <= np.datetime64(watch.losses_until[:-1])
        chosen = np.flatnonzero((losses["state"] == "missing") & losses["suspicious"].astype(bool) & is_older)
        with store.database.transaction():
            if len(chosen):
                loss = {name: column[chosen[losses["words"][chosen].argmax()]] for name, column in losses.items()}
                which = (
                    f"“{loss['what']}”, {counted(int(loss['words']), 'word')} removed on {str(loss['timestamp'])[:10]}"
                )
                count = "1 suspicious loss is" if len(chosen) == 1 else f"{len(chosen):,} suspicious losses are"
                words = (
                    f"From before the watch began, {count} still missing{', the largest' * (len(chosen) > 1)}: {which}"
                )
                self._watches.alerts.add(page_id, LOSSES, words, int(loss["last_id"]), int(loss["before_id"]))
            self._watches.change(page_id, losses_until=None)

    def _is_new(self, page: int) -> bool:
        latest_id = self._pages[page].info.latest_id
        return bool(self._store.page(page).gap) and latest_id not in self._store.revision_ids(page)

    def _is_settled(self, page: int) -> bool:
        watch = self._watches.watch(page)
        return watch is not None and watch.settled_at_change == self._store.page(page).changes

    def _is_overdue(self, page: int) -> bool:
        listed_at = self._store.page(page).listed_at
        return listed_at is not None and listed_at < now(less_days=RELIST_AFTER_DAYS)
