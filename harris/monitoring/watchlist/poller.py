"""Polls the pages of a watchlist, by asking the wikis for the latest revision of each."""

import time
from collections.abc import Callable

from harris.errors import InputError
from harris.monitoring import revision_deletion
from harris.monitoring.context import CheckContext
from harris.monitoring.failures import CheckFailure, FailureScope
from harris.monitoring.poller import Poller, by_site
from harris.monitoring.watched_page import WatchedPage
from harris.monitoring.watchlist.entries import Watchlist, read_watchlist
from harris.monitoring.watchlist.resolver import WatchlistResolver
from harris.records.clock import now
from harris.store.watchlists import inherit_state
from harris.text.plaintext import counted

_AWAIT_REPAIR_DAYS = 30


class WatchlistPoller(Poller):
    """Polls the pages of a watchlist during one check."""

    def __init__(self, context: CheckContext, after_delivery: Callable[[], object]) -> None:
        super().__init__(context, after_delivery)
        self._watchlist = Watchlist([], [])
        self._resolver = self._new_resolver()

    @property
    def counts(self) -> str:
        """A phrase that says how many articles were checked, and how many of them had changed."""
        return f"{counted(len(self.watched), 'article')} checked, {len(self.changed):,} changed"

    def find_pages(self) -> None:
        """Read the watchlist, find its pages, and erase what their wikis have hidden since the last check."""
        config = self.context.config
        assert config.watchlist
        try:
            self._watchlist = read_watchlist(config.watchlist, config.settings)
        except InputError as error:  # The watches wait, and catch up once the file is mended.
            self.failures.add(CheckFailure(FailureScope.WHOLE, "watchlist", str(error)))
            return
        inherit_state(self.store.database, config.key, self._watchlist.names)
        self._find_pages_again()
        for site, pages in by_site(self.watched.values()).items():
            with self.catch_log_errors(site):
                revision_deletion.read_log(self.store, self.watches, pages)
                revision_deletion.recheck_alerted(self.store, self.watches, pages)
        self.relist(self.watched.values())

    def _new_resolver(self) -> WatchlistResolver:
        context = self.context
        return WatchlistResolver(self.store, self.watches, context.progress, self.failures, context.launched_at)

    def _find_pages_again(self) -> None:
        started, requests = time.monotonic(), self.wikis.requests_made
        self._resolver = self._new_resolver()
        self._resolver.resolve(self._watchlist, self.wikis, self.down)
        self.watched |= self._resolver.watched
        self.note_cost_of_poll(time.monotonic() - started, self.wikis.requests_made - requests)

    def _judge_all(self) -> None:
        self.judge_pages(self._resolver.watched.values())
        for watched in self._resolver.watched.values():
            if watched.leaving and self.can_ask_about(watched) and not self._awaits_repair(watched):
                self._resolver.end_watch(watched)

    def _awaits_repair(self, watched: WatchedPage) -> bool:
        """Whether a page has recent live damage. A blanking takes it out of its category, yet it must stay."""
        since = now(less_days=_AWAIT_REPAIR_DAYS)
        return any(one.rev_id and one.raised_at >= since for one in self.watches.alerts.open(watched.page.id))
