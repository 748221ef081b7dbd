"""Polls a whole wiki, by reading its recent changes from where the last poll stopped."""

import time
from collections.abc import Callable, Sequence
from dataclasses import asdict
from datetime import UTC, datetime, timedelta

from harris.errors import InputError
from harris.monitoring import revision_deletion
from harris.monitoring.context import CheckContext
from harris.monitoring.failures import CheckFailure, FailureScope
from harris.monitoring.notify.dispatcher import failure_subject
from harris.monitoring.poller import Poller
from harris.monitoring.whole_wiki.kept_pages import KeptPages
from harris.monitoring.whole_wiki.triage import Triage
from harris.records.clock import now
from harris.records.history import TIMESTAMP_FORMAT
from harris.report.alert_messages import format_minute
from harris.store.wiki_watches import WikiWatch, WikiWatchTables
from harris.text.plaintext import counted, duration
from harris.wiki.api import Wiki
from harris.wiki.recent_changes import RecentChange, find_expired_changes, read_recent_changes

# A wiki writes a row after its edit, so some come late. Each poll reads this far back, and drops what it has seen.
OVERLAP = timedelta(minutes=5)
# A poll stops after the interval between checks, within these bounds, so that it can report on how far behind it is.
SHORTEST_POLL_SECONDS, LONGEST_POLL_SECONDS = 60.0, 3600.0
_LEAST_TELLING_SECONDS = 10  # A few requests take longer than a short gap between checks, and that means nothing.
_REMIND_DAYS = 30
_TERMINAL = "terminal"
_IF_TOO_BUSY = "Log in or raise --rate if the wiki allows it, watch fewer namespaces, or use a watchlist."


class WholeWikiPoller(Poller):
    """Polls every page of a wiki during one check. Only the pages with an alert or a finding are in `watched`."""

    def __init__(self, context: CheckContext, after_delivery: Callable[[], object]) -> None:
        super().__init__(context, after_delivery)
        self._tables = WikiWatchTables(self.store.database, context.config.key)
        self._site, self._namespaces = context.config.settings.wiki.key, context.config.namespaces
        self._follower: tuple[Wiki, KeptPages] | None = None
        self._edits, self._edited_pages = 0, set[int]()

    @property
    def counts(self) -> str:
        """A phrase that says how many edits were checked, and on how many pages."""
        return f"{counted(self._edits, 'edit')} checked, {counted(len(self._edited_pages), 'page')} changed"

    def find_pages(self) -> None:
        """Connect to the wiki, start watching it if it is new, and load the pages that have alerts or findings."""
        with self.failures.caught(FailureScope.WHOLE, self._site):
            wiki = self.wikis[self.context.config.settings.wiki]
            if unknown := set(self._namespaces) - {0, *(wiki.dialect.namespaces or {}).values()}:
                raise InputError(f"{self._site} has no namespace {min(unknown)}. Give another with --namespace.")
            self.store.save_site(wiki.site, asdict(wiki.dialect))
            if not self._tables.watch():
                self._tables.save_watch(WikiWatch(began_at=wiki.timestamp_after(self.context.launched_at)))
                self.context.progress.say(
                    f"Watching every page of {self.context.config.name} from now on. "
                    "For damage that is already there, run `harris scan` on its dump."
                )
            kept = KeptPages(self.context, wiki, self._forget)
            kept.relist_overdue()
            self._follower, self.watched = (wiki, kept), kept.with_reports()
            if self.watched:
                with self.catch_log_errors(wiki.site.key):
                    revision_deletion.recheck_alerted(self.store, self.watches, list(self.watched.values()))

    def finish(self) -> None:
        """Let go of the pages that are no longer needed, and tell of any period that was missed."""
        if self._follower and not self.down:
            self._follower[1].release_unneeded()
        self._tell_of_missed_period()

    def _find_pages_again(self) -> None:
        """Do nothing: the recent changes are read while they are judged."""

    def _judge_all(self) -> None:
        if self._follower and self.has_time_to_spare and not self.down:
            wiki, kept = self._follower
            with self.failures.caught(FailureScope.WHOLE, self._site):
                try:
                    self._follow(wiki, kept)
                except Exception:
                    self.down.add(wiki.site.key)
                    raise
            self.watched = kept.with_reports()
            self.changed &= self.watched.keys()

    def _follow(self, wiki: Wiki, kept: KeptPages) -> None:
        """Deal with the recent changes batch by batch, until there are no more or the time is up."""
        started, requests, watch = time.monotonic(), self.wikis.requests_made, self._watch
        since, deadline = watch.read_until or watch.began_at, started + self._longest_poll
        # `timestamp_after` errs on the late side, and the position must not.
        wiki_time = wiki.timestamp_after(time.time() - 3)
        is_complete = False
        for number, batch in enumerate(read_recent_changes(wiki, _start_of_reading(watch), self._namespaces)):
            # The wiki drops its oldest rows first, so none is lost while one from before the position is still there.
            if not number and not (batch and batch[0].timestamp < since):
                self._look_for_missed_period(wiki, kept, since)
            edits_before = self._edits
            self._take_in(wiki, kept, batch)
            self._judge_due(kept)
            if self.down:
                return
            if time.monotonic() > deadline and self._edits > edits_before and batch[-1].timestamp < wiki_time:
                break
        else:
            is_complete = True
            self._advance(max(wiki_time, self._watch.read_until or ""), [])
        self._report_pace(wiki, since, time.monotonic() - started, self.wikis.requests_made - requests, is_complete)

    def _take_in(self, wiki: Wiki, kept: KeptPages, batch: Sequence[RecentChange]) -> None:
        """Sort the changes that have not been seen. A kill leaves either all of that done, or none of it."""
        watch, seen = self._watch, self._tables.seen()
        unseen = list({one.id: one for one in batch if one.id not in seen}.values())
        new = [one for one in unseen if watch.read_until or one.timestamp >= watch.began_at]
        triage = Triage(self.context, wiki, kept, new, lambda: self.model)
        reached = min(batch[-1].timestamp, wiki.timestamp_after(time.time())) if batch else ""
        with self.store.database.transaction():
            triage.save()
            self._advance(reached if reached > (watch.read_until or watch.began_at) else watch.read_until, unseen)
        edited = [one.page_id for one in new if not one.log]
        self._edits += len(edited)
        self._edited_pages.update(edited)

    def _advance(self, read_until: str | None, seen: Sequence[RecentChange]) -> None:
        with self.store.database.transaction():
            self._tables.save_watch(watch := self._watch._replace(read_until=read_until))
            rows = [(one.id, one.rev_id, one.timestamp) for one in seen]
            self._tables.add_seen(rows, forget_before=_start_of_reading(watch))

    def _judge_due(self, kept: KeptPages) -> None:
        """Judge the pages that wait for it, as those of a watchlist are, and keep only those with something on them."""
        due = kept.look_up_due(self.set_aside)
        self.changed.update(watched.page.id for watched in due)
        self.relist(due)
        awaiting = [watched for watched in due if kept.awaits_judgement(watched.page.id)]
        self.judge_pages(awaiting)
        for watched in awaiting:
            with self.catch_page_errors(watched, FailureScope.PART):
                kept.settle(watched, self._watch.began_at, self.model)

    def _forget(self, page: int) -> None:
        """Drop a page that is no longer kept. The store may give its id to another."""
        self.watched.pop(page, None)
        self.changed.discard(page)
        self.set_aside.discard(page)

    def _look_for_missed_period(self, wiki: Wiki, kept: KeptPages, since: str) -> None:
        watch = self._watch
        since = max(since, watch.missed_until or "")
        until = find_expired_changes(wiki, since, self._namespaces, set(self._tables.seen().values()))
        if until and until != watch.missed_until:
            with self.store.database.transaction():
                self._tables.save_watch(watch._replace(missed_from=since, missed_until=until, told_of_missed=""))
                kept.relist_overdue(all_of_them=True)

    def _tell_of_missed_period(self) -> None:
        """Tell the terminal and each receiver once, and remind the index's readers for a month."""
        watch = self._tables.watch()
        if not (watch and watch.missed_from and watch.missed_until) or watch.missed_until < now(less_days=_REMIND_DAYS):
            return
        name, told = self.context.config.name, set(watch.told_of_missed.split())
        words = (
            f"The edits to {name} from {format_minute(watch.missed_from)} to {format_minute(watch.missed_until)} were "
            "not checked: the monitor was away for longer than the wiki keeps its recent changes. To cover them, run "
            "`harris scan` on a dump made since."
        )
        if _TERMINAL in told:
            self.failures.reminders.append(words)
        else:
            self.failures.add(CheckFailure(FailureScope.ASIDE, "missed edits", words))
        for receiver in [one for one in self.context.receivers if one.id not in told]:
            if cause := receiver.send(f"Harris: edits to {name} were missed", words, urgent=True):
                problem = f"a message about missed edits could not be sent to {receiver.name}: {cause}."
                self.failures.add(CheckFailure(FailureScope.PART, failure_subject(receiver), problem))
            else:
                told.add(receiver.id)
        self._tables.save_watch(watch._replace(told_of_missed=" ".join(sorted({_TERMINAL, *told}))))

    def _report_pace(self, wiki: Wiki, since: str, seconds: float, requests: int, is_complete: bool) -> None:
        """Say so if the poll is behind the wiki, or took longer than the wiki took to make those edits."""
        reached, name = self._watch.read_until or since, self.context.config.name
        covered, rate = _seconds_between(since, reached), wiki.client.rate_limiter.limits.per_second
        if is_complete:
            if rate and requests / rate > max(covered, _LEAST_TELLING_SECONDS):
                cause = (
                    f"{name} is busier than the rate limit lets Harris follow: at {rate * 60:,.0f} requests a minute, "
                    f"the edits of {duration(max(covered, 1))} took {duration(seconds)} to check. Nothing was skipped, "
                    f"but alerts will come ever later if this lasts. {_IF_TOO_BUSY}"
                )
                self.failures.add(CheckFailure(FailureScope.ENTRY, "pace", cause))
            return
        self.has_time_to_spare = False
        behind = duration(max(_seconds_between(reached, wiki.timestamp_after(time.time())), 1))
        if covered > seconds:
            self.context.progress.say(f"Catching up with {name}: still {behind} behind. The next check goes on.")
        else:
            cause = (
                f"{name} is busier than the rate limit lets Harris follow, and the monitor is {behind} behind. "
                f"Nothing is skipped: the next check goes on from there. {_IF_TOO_BUSY}"
            )
            self.failures.add(CheckFailure(FailureScope.PART, "pace", cause))

    @property
    def _longest_poll(self) -> float:
        times = self.context.config.times_after(datetime.now(UTC), 2)
        interval = (times[1] - times[0]).total_seconds() if times else LONGEST_POLL_SECONDS
        return min(max(interval, SHORTEST_POLL_SECONDS), LONGEST_POLL_SECONDS)

    @property
    def _watch(self) -> WikiWatch:
        watch = self._tables.watch()
        assert watch  # `find_pages` has begun it.
        return watch


def _start_of_reading(watch: WikiWatch) -> str:
    """Where the next poll starts: never before the first did, which noted the rows from before the watch as seen."""
    position = max(watch.read_until or "", watch.began_at)
    return (datetime.fromisoformat(position) - OVERLAP).strftime(TIMESTAMP_FORMAT)


def _seconds_between(earlier: str, later: str) -> float:
    return (datetime.fromisoformat(later) - datetime.fromisoformat(earlier)).total_seconds()
