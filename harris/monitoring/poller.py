"""A look at the wiki: which pages changed, what that means, and telling of it. A long check takes several."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from harris.monitoring import revision_deletion as hidden
from harris.monitoring.failures import CheckFailure, FailureLog, FailureScope, explained, subject_of_entry
from harris.monitoring.judge import PageJudge, review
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

# Other work stops for another look after this long, or this many requests, which at Wikimedia's pace is the same.
LOOK_AGAIN_SECONDS, LOOK_AGAIN_REQUESTS = 60.0, 200
_WORK_TO_A_LOOK = 10  # or later, where a look itself costs more than a tenth of that
_AWAITED_DAYS = 30


class Poller:
    """For one check. `after_delivery` brings the feed and the index up to date."""

    def __init__(
        self,
        store: Store,
        watches: WatchTables,
        wikis: Connections,
        pool: WorkerPool,
        courier: AlertDispatcher,
        progress: Progress,
        failures: FailureLog,
        model: Path | None,
        after_delivery: Callable[[], object],
        asked_at: float,
    ) -> None:
        self.store, self.watches, self.setbacks = store, watches, RenderRetries(store, watches)
        self._wikis, self._pool, self._courier, self._progress = wikis, pool, courier, progress
        self._failures, self._model, self._after_delivery = failures, model, after_delivery
        self._watchlist = Watchlist([], [])
        self._new_roster = partial(WatchlistResolver, store, watches, progress, failures, asked_at)
        self._roster = self._new_roster()
        self._down: set[str] = set()
        self._set_aside: set[int] = set()  # pages that have failed in this check
        self._seconds_between, self._requests_between = LOOK_AGAIN_SECONDS, LOOK_AGAIN_REQUESTS
        self._looked_at, self._requests_then = time.monotonic(), 0
        self._published = 0  # notices
        self.watched: dict[int, WatchedPage] = {}
        self.changed: set[int] = set()

    @cached_property
    def model(self) -> "Model":
        return load_model(self._model)

    @property
    def next_look(self) -> float:
        return self._looked_at + self._seconds_between

    def fetcher(self, watched: WatchedPage, deadline: float = math.inf) -> Fetcher:
        return Fetcher(self.store, watched.wiki, watched.page, self._pool, self._progress, deadline)

    def find_pages(self, watchlist: Watchlist) -> None:
        started, requests = time.monotonic(), self._wikis.requests_made
        self._watchlist, self._roster = watchlist, self._new_roster()
        self._roster.call(watchlist, self._wikis, self._down)
        self.watched |= self._roster.watched
        self._seconds_between = max(LOOK_AGAIN_SECONDS, _WORK_TO_A_LOOK * (time.monotonic() - started))
        self._requests_between = max(LOOK_AGAIN_REQUESTS, _WORK_TO_A_LOOK * (self._wikis.requests_made - requests))

    def notice_hidden(self) -> None:
        by_site = defaultdict(list)
        for watched in self.watched.values():
            by_site[watched.site].append(watched)
        for site, pages in by_site.items():
            with self._failures.caught(FailureScope.ENTRY, f"{site}\nlog", f"The log of {site}"):
                hidden.read_log(self.store, self.watches, pages)
                hidden.recheck_alerted(self.store, self.watches, pages)
        for page, watched in self.watched.items():
            if (watch := self.watches.watch(page)) and watch.relist and self.can_ask_about(watched):
                with self.minding(watched, FailureScope.ENTRY):
                    self.fetcher(watched).list_revisions(watched.info.latest_id)
                    self.watches.change(page, relist=False)

    def judge_changes(self) -> None:
        """Each alert goes out without waiting for the rest."""
        with self._courier.delivering():
            self._judge_greatest_first()
        self.deliver()
        self._looked_at, self._requests_then = time.monotonic(), self._wikis.requests_made

    def _judge_greatest_first(self) -> None:
        for page in {alert.page for alert in self.watches.alerts.of_unknown_state()}:
            with self._failures.caught(FailureScope.ASIDE, "review"):
                review(self.watches, self.store.history(page))
        judges = []
        for page, watched in self._roster.watched.items():
            if (watch := self.watches.watch(page)) and watch.judged[1] != watched.info.latest_id:
                self.changed.add(page)
                if self.can_ask_about(watched):
                    with self.minding(watched, FailureScope.PART):
                        judge = PageJudge(
                            self.store, self.watches, watched, self.fetcher(watched), self.setbacks, watch.judged
                        )
                        judge.list_new()
                        judges.append(judge)
        for judge in sorted(judges, key=lambda judge: -judge.urgency):
            if self.can_ask_about(watched := judge.watched):
                with self.minding(watched, FailureScope.PART):
                    if setback := judge.judge(self.model):
                        cause = f"an edit was judged from its wikitext alone: {explained(setback)}"
                        self._failures.add(
                            CheckFailure(FailureScope.ASIDE, subject_of_entry(watched.key), cause, watched.page.title)
                        )
        for watched in self._roster.watched.values():
            if watched.leaving and self.can_ask_about(watched) and not self._awaits_repair(watched):
                self._roster.let_go(watched)

    def _awaits_repair(self, watched: WatchedPage) -> bool:
        """A blanking takes a page out of its category, and the repair must still be seen."""
        since = now(less_days=_AWAITED_DAYS)
        return any(one.rev_id and one.raised_at >= since for one in self.watches.alerts.open(watched.page.id))

    def deliver(self) -> None:
        self._courier.deliver()
        if self._published < len(self._courier.shown):
            self._published = len(self._courier.shown)
            self._after_delivery()

    def look_again_if_due(self, *, share: float = 1.0) -> None:
        seconds, requests = time.monotonic() - self._looked_at, self._wikis.requests_made - self._requests_then
        if seconds >= share * self._seconds_between or requests >= share * self._requests_between:
            self.find_pages(self._watchlist)
            self.judge_changes()

    def can_ask_about(self, watched: WatchedPage) -> bool:
        return watched.site not in self._down and watched.page.id not in self._set_aside

    @contextmanager
    def minding(self, watched: WatchedPage, reach: FailureScope) -> Iterator[None]:
        """A page that cannot be judged is set aside. If its wiki has gone down, so are the others, untried."""
        with self._failures.caught(reach, subject_of_entry(watched.key), watched.page.title):
            try:
                yield
            except Exception as error:
                if reach == FailureScope.PART:
                    self._set_aside.add(watched.page.id)
                if not isinstance(error, WikiError) or self._is_up(watched):
                    raise

    def _is_up(self, watched: WatchedPage) -> bool:
        try:
            watched.wiki.find_all([str(watched.page.page_id)], by="pageids")
        except WikiError as error:
            self._down.add(watched.site)
            self._failures.add(CheckFailure(FailureScope.PART, watched.site, explained(error)))
        return watched.site not in self._down
