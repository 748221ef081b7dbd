"""Polls the wikis: has the changed pages judged, and delivers the alerts. A long check polls several times.

How the changed pages are found is up to the two subclasses, in watchlist/ and whole_wiki/.
"""

import math
import os
import time
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import cached_property
from typing import TYPE_CHECKING

from harris.monitoring.context import CheckContext
from harris.monitoring.failures import CheckFailure, FailureScope, explain, subject_of_entry
from harris.monitoring.judge import PageJudge, update_live_alerts
from harris.monitoring.notify.dispatcher import AlertDispatcher
from harris.monitoring.render_retries import RenderRetries
from harris.monitoring.watched_page import WatchedPage
from harris.pipeline.fetch.experience import fetch_experience
from harris.pipeline.fetch.fetcher import Fetcher, pending_revisions
from harris.pipeline.stored import load_model
from harris.records.history import Revision, Text
from harris.store import Store
from harris.store.watches import WatchTables
from harris.wiki.api import Wiki
from harris.wiki.connections import Connections
from harris.wiki.errors import WikiError
from harris.wiki.pages import BATCH

if TYPE_CHECKING:
    from harris.analysis.score.model import Model

# Other work stops for another poll after this long, or this many requests, which at Wikimedia's pace is the same.
POLL_AFTER_SECONDS, POLL_AFTER_REQUESTS = 60.0, 200
_WORK_PER_POLL = 10  # Where a poll is costly, the other work gets at least this many times its cost.
_LAG_SECONDS = 300.0  # A longer lag is an outage, which the operator should hear of.
PAGES_AT_A_TIME = 16  # They share their requests for texts and editors. More would hold back the first alert.


class Poller(ABC):
    """The base class that, during one check, finds changed pages, judges their edits and delivers the alerts.
    `after_delivery` is called to update the index.
    """

    def __init__(self, context: CheckContext, after_delivery: Callable[[], object]) -> None:
        config, store = context.config, context.store
        self.context, self.store, self.failures = context, store, context.failures
        self.watches = WatchTables(store.database, config.key)
        self.retries = RenderRetries(store, self.watches)
        self.wikis = Connections(
            config.settings.wiki,
            contact=config.contact or os.environ.get("HARRIS_CONTACT"),
            rate=config.rate,
            workers=config.workers,
            announce=context.progress.say,
            lag_seconds=_LAG_SECONDS,
            log_in=config.log_in,
        )
        reports_url = config.reports_url or config.out.resolve().as_uri()
        self.dispatcher = AlertDispatcher(
            store, config.key, context.receivers, reports_url, context.progress, context.failures
        )
        self.watched: dict[int, WatchedPage] = {}  # the pages that have reports, by the store's id
        self.changed: set[int] = set()
        self.down: set[str] = set()  # the wikis that have failed in this check
        self.set_aside: set[int] = set()  # and the pages
        self.has_time_to_spare = True  # for older history
        self._after_delivery = after_delivery
        self._seconds_between, self._requests_between = POLL_AFTER_SECONDS, POLL_AFTER_REQUESTS
        self._polled_at, self._requests_then = time.monotonic(), 0
        self._published = 0  # how many notices the index has been written for

    @property
    @abstractmethod
    def counts(self) -> str:
        """A phrase that counts the pages or edits checked, for the check's closing line in the terminal."""

    @abstractmethod
    def find_pages(self) -> None:
        """Begin a check: connect to the wikis, and put the pages to be watched in `watched`."""

    @abstractmethod
    def _find_pages_again(self) -> None:
        """Prepare a further poll in the same check."""

    @abstractmethod
    def _judge_all(self) -> None:
        """Pass every page that may have new edits to `judge_pages`."""

    @cached_property
    def model(self) -> "Model":
        """The model that scores edits, loaded when the first edit is judged."""
        return load_model(self.context.config.model)

    @property
    def next_poll(self) -> float:
        """When other work must pause for the next poll, as a time.monotonic()."""
        return self._polled_at + self._seconds_between

    def fetcher(self, watched: WatchedPage, deadline: float = math.inf) -> Fetcher:
        """A fetcher for a watched page, which stops at the deadline."""
        return Fetcher(self.store, watched.wiki, watched.page, self.context.pool, self.context.progress, deadline)

    def note_cost_of_poll(self, seconds: float, requests: int) -> None:
        """Set the interval between polls from what one cost, so that they take only a small share of the check."""
        self._seconds_between = max(POLL_AFTER_SECONDS, _WORK_PER_POLL * seconds)
        self._requests_between = max(POLL_AFTER_REQUESTS, _WORK_PER_POLL * requests)

    def relist(self, pages: Iterable[WatchedPage]) -> None:
        """Fetch again the revision lists of pages named in the deletion log, to erase what the wiki has hidden."""
        for watched in pages:
            if (watch := self.watches.watch(watched.page.id)) and watch.relist and self.can_ask_about(watched):
                with self.catch_page_errors(watched, FailureScope.ENTRY):
                    self.fetcher(watched).list_revisions(watched.info.latest_id)
                    self.watches.change(watched.page.id, relist=False)

    def judge_changes(self) -> None:
        """Judge the changed pages, and deliver each alert without waiting for the rest."""
        with self.dispatcher.delivering():
            for page in {alert.page for alert in self.watches.alerts.of_unknown_state()}:
                with self.failures.caught(FailureScope.ASIDE, "review"):
                    update_live_alerts(self.watches, self.store.history(page), lambda: self.model)
            self._judge_all()
        self.deliver()
        self._polled_at, self._requests_then = time.monotonic(), self.wikis.requests_made

    def judge_pages(self, pages: Iterable[WatchedPage]) -> None:
        """Judge those of the pages whose latest revision has not been judged, the greatest change of size first."""
        judges = []
        for watched in pages:
            if (watch := self.watches.watch(watched.page.id)) and watch.judged[1] != watched.info.latest_id:
                self.changed.add(watched.page.id)
                if self.can_ask_about(watched):
                    with self.catch_page_errors(watched, FailureScope.PART):
                        fetcher = self.fetcher(watched)
                        judge = PageJudge(self.store, self.watches, watched, fetcher, self.retries, watch.judged)
                        judge.list_new()
                        judges.append(judge)
        judges.sort(key=lambda judge: -judge.urgency)
        for start in range(0, len(judges), PAGES_AT_A_TIME):
            self._fetch_together(some := judges[start : start + PAGES_AT_A_TIME])
            for judge in some:
                self._judge(judge)

    def _fetch_together(self, judges: Sequence[PageJudge]) -> None:
        """Fetch the texts and the editors' experience for several pages at once."""
        needed = {judge.watched.page.id: judge.revisions for judge in judges}
        for pages in by_site(filter(self.can_ask_about, (judge.watched for judge in judges))).values():
            wiki, revisions = pages[0].wiki, {one.page.id: needed[one.page.id] for one in pages}
            with suppress(WikiError):  # Each page asks again for what it still lacks, and reports the failure.
                _fetch_texts(self.store, wiki, revisions)
            fetch_experience(self.store, wiki, revisions, self.context.progress, judged_now=True)

    def _judge(self, judge: PageJudge) -> None:
        if self.can_ask_about(watched := judge.watched):
            with self.catch_page_errors(watched, FailureScope.PART):
                if failure := judge.judge(self.model):
                    cause = f"an edit was judged from its wikitext alone: {explain(failure)}"
                    subject = subject_of_entry(watched.key)
                    self.failures.add(CheckFailure(FailureScope.ASIDE, subject, cause, watched.page.title))

    def deliver(self) -> None:
        """Deliver the queued alerts, and update the index if any is new."""
        self.dispatcher.deliver()
        if self._published < len(self.dispatcher.shown):
            self._published = len(self.dispatcher.shown)
            self._after_delivery()

    def poll_if_due(self, *, share: float = 1.0) -> None:
        """Look for new edits again, if the time or the requests allowed between polls (times `share`) are used up."""
        seconds, requests = time.monotonic() - self._polled_at, self.wikis.requests_made - self._requests_then
        if seconds >= share * self._seconds_between or requests >= share * self._requests_between:
            self._find_pages_again()
            self.judge_changes()

    def finish(self) -> None:  # noqa: B027
        """Take the last step of a check, once its reports are written and its alerts delivered."""

    def can_ask_about(self, watched: WatchedPage) -> bool:
        """Whether a page is still worth a request: neither it nor its wiki has failed in this check."""
        return watched.site not in self.down and watched.page.id not in self.set_aside

    def catch_log_errors(self, site: str) -> AbstractContextManager[None]:
        """A context manager that records an exception as a failure to read a wiki's deletion log, and carries on."""
        return self.failures.caught(FailureScope.ENTRY, f"{site}\nlog", f"The log of {site}")

    @contextmanager
    def catch_page_errors(self, watched: WatchedPage, scope: FailureScope) -> Iterator[None]:
        """A context manager that records an exception as this page's failure, or its wiki's if that is down."""
        with self.failures.caught(scope, subject_of_entry(watched.key), watched.page.title):
            try:
                yield
            except Exception as error:
                if scope == FailureScope.PART:
                    self.set_aside.add(watched.page.id)
                if not isinstance(error, WikiError) or self._is_up(watched):
                    raise

    def _is_up(self, watched: WatchedPage) -> bool:
        try:
            watched.wiki.find_all([str(watched.page.page_id)], by="pageids")
        except WikiError as error:
            self.down.add(watched.site)
            self.failures.add(CheckFailure(FailureScope.PART, watched.site, explain(error)))
        return watched.site not in self.down


def _fetch_texts(store: Store, wiki: Wiki, revisions: Mapping[int, Sequence[Revision]]) -> None:
    """Store the readable texts that these revisions, given by page, still lack."""
    lacking = [
        (page, revision)
        for page, listed in revisions.items()
        for revision in pending_revisions(store, store.page(page), set(store.texts.bundle_of(page)), listed)
    ]
    for start in range(0, len(lacking), BATCH):
        batch, texts = lacking[start : start + BATCH], defaultdict[int, dict[str, Text]](dict)
        found = wiki.wikitexts([revision.rev_id for _, revision in batch])
        for page, revision in batch:
            if isinstance(text := found.get(revision.rev_id), Text):
                texts[page][str(revision.text_key)] = text
        for page, by_key in texts.items():
            store.save_texts(page, by_key)


def by_site(pages: Iterable[WatchedPage]) -> dict[str, list[WatchedPage]]:
    """Group watched pages by their wiki's key."""
    groups = defaultdict(list)
    for watched in pages:
        groups[watched.site].append(watched)
    return groups
