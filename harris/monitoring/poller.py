"""Polls the wikis: finds the changed pages, has them judged, and delivers the alerts. A long check polls often."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from harris.monitoring import revision_deletion
from harris.monitoring.failures import CheckFailure, FailureLog, FailureScope, explain, subject_of_entry
from harris.monitoring.judge import PageJudge, update_live_alerts
from harris.monitoring.notify.dispatcher import AlertDispatcher
from harris.monitoring.render_retries import RenderRetries
from harris.monitoring.watchlist.entries import Watchlist
from harris.monitoring.watchlist.resolver import WatchedPage, WatchlistResolver
from harris.pipeline.fetch.fetcher import Fetcher
from harris.pipeline.progress import Progress
from harris.pipeline.stored import load_model
from harris.pipeline.workers import WorkerPool
from harris.records.clock import now
from harris.store import Store
from harris.store.watches import WatchTables
from harris.wiki.connections import Connections
from harris.wiki.errors import WikiError

if TYPE_CHECKING:
    from harris.analysis.score.model import Model

# Other work stops for another poll after this long, or this many requests, which at Wikimedia's pace is the same.
POLL_AFTER_SECONDS, POLL_AFTER_REQUESTS = 60.0, 200
_WORK_PER_POLL = 10  # Where a poll is costly, the other work gets at least this many times its cost.
_AWAIT_REPAIR_DAYS = 30


class Poller:
    """Polls a watchlist's pages during one check. `after_delivery` brings the feed and the index up to date."""

    def __init__(
        self,
        store: Store,
        watches: WatchTables,
        wikis: Connections,
        pool: WorkerPool,
        dispatcher: AlertDispatcher,
        progress: Progress,
        failures: FailureLog,
        model: Path | None,
        after_delivery: Callable[[], object],
        launched_at: float,
    ) -> None:
        self.store, self.watches, self.retries = store, watches, RenderRetries(store, watches)
        self._wikis, self._pool, self._dispatcher, self._progress = wikis, pool, dispatcher, progress
        self._failures, self._model, self._after_delivery = failures, model, after_delivery
        self._watchlist = Watchlist([], [])
        self._new_resolver = partial(WatchlistResolver, store, watches, progress, failures, launched_at)
        self._resolver = self._new_resolver()
        self._down: set[str] = set()
        self._set_aside: set[int] = set()  # pages that have failed in this check
        self._seconds_between, self._requests_between = POLL_AFTER_SECONDS, POLL_AFTER_REQUESTS
        self._polled_at, self._requests_then = time.monotonic(), 0
        self._published = 0  # how many notices the index has been written for
        self.watched: dict[int, WatchedPage] = {}
        self.changed: set[int] = set()

    @cached_property
    def model(self) -> "Model":
        """The model that scores edits, loaded when the first edit is judged."""
        return load_model(self._model)

    @property
    def next_poll(self) -> float:
        """When other work must pause for the next poll, as a time.monotonic()."""
        return self._polled_at + self._seconds_between

    def fetcher(self, watched: WatchedPage, deadline: float = math.inf) -> Fetcher:
        """A fetcher for a watched page, which stops at the deadline."""
        return Fetcher(self.store, watched.wiki, watched.page, self._pool, self._progress, deadline)

    def find_pages(self, watchlist: Watchlist) -> None:
        """Ask the wikis for the watchlist's pages and their latest revisions."""
        started, requests = time.monotonic(), self._wikis.requests_made
        self._watchlist, self._resolver = watchlist, self._new_resolver()
        self._resolver.resolve(watchlist, self._wikis, self._down)
        self.watched |= self._resolver.watched
        self._seconds_between = max(POLL_AFTER_SECONDS, _WORK_PER_POLL * (time.monotonic() - started))
        self._requests_between = max(POLL_AFTER_REQUESTS, _WORK_PER_POLL * (self._wikis.requests_made - requests))

    def erase_hidden(self) -> None:
        """Erase from the store what the wikis have hidden or deleted since the last check."""
        by_site = defaultdict(list)
        for watched in self.watched.values():
            by_site[watched.site].append(watched)
        for site, pages in by_site.items():
            with self._failures.caught(FailureScope.ENTRY, f"{site}\nlog", f"The log of {site}"):
                revision_deletion.read_log(self.store, self.watches, pages)
                revision_deletion.recheck_alerted(self.store, self.watches, pages)
        for page, watched in self.watched.items():
            if (watch := self.watches.watch(page)) and watch.relist and self.can_ask_about(watched):
                with self.catch_page_errors(watched, FailureScope.ENTRY):
                    self.fetcher(watched).list_revisions(watched.info.latest_id)
                    self.watches.change(page, relist=False)

    def judge_changes(self) -> None:
        """Judge the changed pages, and deliver each alert without waiting for the rest."""
        with self._dispatcher.delivering():
            self._judge_greatest_first()
        self.deliver()
        self._polled_at, self._requests_then = time.monotonic(), self._wikis.requests_made

    def _judge_greatest_first(self) -> None:
        for page in {alert.page for alert in self.watches.alerts.of_unknown_state()}:
            with self._failures.caught(FailureScope.ASIDE, "review"):
                update_live_alerts(self.watches, self.store.history(page))
        judges = []
        for page, watched in self._resolver.watched.items():
            if (watch := self.watches.watch(page)) and watch.judged[1] != watched.info.latest_id:
                self.changed.add(page)
                if self.can_ask_about(watched):
                    with self.catch_page_errors(watched, FailureScope.PART):
                        judge = PageJudge(
                            self.store, self.watches, watched, self.fetcher(watched), self.retries, watch.judged
                        )
                        judge.list_new()
                        judges.append(judge)
        for judge in sorted(judges, key=lambda judge: -judge.urgency):
            if self.can_ask_about(watched := judge.watched):
                with self.catch_page_errors(watched, FailureScope.PART):
                    if failure := judge.judge(self.model):
                        cause = f"an edit was judged from its wikitext alone: {explain(failure)}"
                        self._failures.add(
                            CheckFailure(FailureScope.ASIDE, subject_of_entry(watched.key), cause, watched.page.title)
                        )
        for watched in self._resolver.watched.values():
            if watched.leaving and self.can_ask_about(watched) and not self._awaits_repair(watched):
                self._resolver.end_watch(watched)

    def _awaits_repair(self, watched: WatchedPage) -> bool:
        """Whether a page has recent live damage. A blanking takes it out of its category, yet it must stay."""
        since = now(less_days=_AWAIT_REPAIR_DAYS)
        return any(one.rev_id and one.raised_at >= since for one in self.watches.alerts.open(watched.page.id))

    def deliver(self) -> None:
        """Deliver the queued alerts, and update the index if any is new."""
        self._dispatcher.deliver()
        if self._published < len(self._dispatcher.shown):
            self._published = len(self._dispatcher.shown)
            self._after_delivery()

    def poll_if_due(self, *, share: float = 1.0) -> None:
        """Poll again if other work has used up its time or its requests, or this share of them."""
        seconds, requests = time.monotonic() - self._polled_at, self._wikis.requests_made - self._requests_then
        if seconds >= share * self._seconds_between or requests >= share * self._requests_between:
            self.find_pages(self._watchlist)
            self.judge_changes()

    def can_ask_about(self, watched: WatchedPage) -> bool:
        """Whether a page is still worth a request: neither it nor its wiki has failed in this check."""
        return watched.site not in self._down and watched.page.id not in self._set_aside

    @contextmanager
    def catch_page_errors(self, watched: WatchedPage, scope: FailureScope) -> Iterator[None]:
        """Record a failure in the block against the page, or against its wiki if that has gone down."""
        with self._failures.caught(scope, subject_of_entry(watched.key), watched.page.title):
            try:
                yield
            except Exception as error:
                if scope == FailureScope.PART:
                    self._set_aside.add(watched.page.id)
                if not isinstance(error, WikiError) or self._is_up(watched):
                    raise

    def _is_up(self, watched: WatchedPage) -> bool:
        try:
            watched.wiki.find_all([str(watched.page.page_id)], by="pageids")
        except WikiError as error:
            self._down.add(watched.site)
            self._failures.add(CheckFailure(FailureScope.PART, watched.site, explain(error)))
        return watched.site not in self._down
