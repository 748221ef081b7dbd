"""Polls a whole wiki, by reading its recent changes from where the last poll stopped."""

import time
from collections.abc import Callable, Sequence
from dataclasses import asdict
from datetime import UTC, datetime, timedelta

from harris.monitoring import revision_deletion
from harris.monitoring.context import CheckContext
from harris.monitoring.failures import CheckFailure, FailureScope
from harris.monitoring.poller import Poller
from harris.monitoring.watched_page import WatchedPage
from harris.monitoring.whole_wiki import digest
from harris.monitoring.whole_wiki.catch_up import CatchUp
from harris.monitoring.whole_wiki.examination import Examination
from harris.monitoring.whole_wiki.experience import ExperienceSource
from harris.monitoring.whole_wiki.followed_wiki import FollowedWiki
from harris.monitoring.whole_wiki.kept_pages import KeptPages
from harris.monitoring.whole_wiki.log_entries import LogEntries
from harris.monitoring.whole_wiki.resumption import resume_watch
from harris.monitoring.whole_wiki.triage import Triage
from harris.monitoring.whole_wiki.vandals import Vandals
from harris.records.clock import shifted
from harris.records.history import Page
from harris.report.alert_messages import format_minute
from harris.scan.sources import adopt_scanned_name
from harris.store.wiki_watches import WikiWatch, WikiWatchTables
from harris.text.plaintext import counted, duration
from harris.wiki.api import Wiki
from harris.wiki.recent_changes import Change, has_expired_changes, read_recent_changes

# A wiki writes a row after its edit, so some come late. Each poll reads this far back, and drops what it has seen.
OVERLAP = timedelta(minutes=5)
# A poll stops after the interval between checks, within these bounds, so that it can report on how far behind it is.
SHORTEST_POLL_SECONDS, LONGEST_POLL_SECONDS = 60.0, 3600.0
_LEAST_TELLING_SECONDS = 10  # A few requests take longer than a short gap between checks, and that means nothing.
LONGEST_LAG_SECONDS = 3600.0  # A change that the wiki still cannot show after this long has been deleted or lost.
_IF_TOO_BUSY = "Log in or raise --rate if the wiki allows it, watch fewer namespaces, or use a watchlist."


class WholeWikiPoller(Poller):
    """Polls every page of a wiki during one check. Only the pages with an alert or a finding are in `watched`."""

    def __init__(self, context: CheckContext, after_delivery: Callable[[], object]) -> None:
        super().__init__(context, after_delivery)
        self._tables = WikiWatchTables(self.store.database, context.config.key)
        self._site = context.config.settings.wiki.key
        self._followed: FollowedWiki | None = None
        self._lagging: set[int] = set()  # the wiki's ids of the pages with an edit that it cannot give yet
        self._edits, self._edited_pages = 0, set[int]()

    @property
    def counts(self) -> str:
        """A phrase that says how many edits were checked, and on how many pages."""
        return f"{counted(self._edits, 'edit')} checked, {counted(len(self._edited_pages), 'page')} changed"

    def find_pages(self) -> None:
        """Connect to the wiki, start watching it if it is new, and load the pages that have alerts or findings."""
        with self.failures.caught(FailureScope.WHOLE, self._site):
            wiki = self.wikis[self.context.config.settings.wiki]
            if self.context.scan:
                adopt_scanned_name(self.context.scan, wiki)
            namespaces = resume_watch(self.context, wiki)
            self.store.save_site(wiki.site, asdict(wiki.dialect))
            kept, experience = KeptPages(self.context, wiki, self._forget), ExperienceSource(self.context, wiki)
            kept.relist_overdue()
            self._followed = FollowedWiki(wiki, namespaces, kept, experience, lambda: self.model)
            self.watched = kept.with_reports()
            if self.watched:
                with self.catch_log_errors(wiki.site.key):
                    revision_deletion.recheck_alerted(self.store, self.watches, list(self.watched.values()))

    def finish(self) -> None:
        """Send the digests that are complete, and let go of the pages that are no longer needed."""
        if (followed := self._followed) and not self.down:
            digest.send_digest(self.context, followed.wiki.site.key, digest.SAME_VANDAL)
            if not CatchUp(self.context, followed).unread and not followed.kept.is_catching_up(self.set_aside):
                digest.send_digest(self.context, followed.wiki.site.key, digest.CATCH_UP)
            followed.kept.release_unneeded()

    def _find_pages_again(self) -> None:
        """Do nothing: the recent changes are read while they are judged."""

    def _judge_all(self) -> None:
        if (followed := self._followed) and self.has_time_to_spare and not self.down:
            deadline = time.monotonic() + self._longest_poll
            with self.failures.caught(FailureScope.WHOLE, self._site):
                try:
                    self._follow(followed, deadline)
                    if self.has_time_to_spare and not self.down:
                        self._catch_up(followed, deadline)
                    self._work_off(followed, deadline)
                    if not self.down:
                        Vandals(self.context, followed).follow_up()
                        self._work_off(followed, deadline)
                except Exception:
                    self.down.add(followed.wiki.site.key)
                    raise
            self.watched = followed.kept.with_reports()
            self.changed &= self.watched.keys()

    def _follow(self, followed: FollowedWiki, deadline: float) -> None:
        """Deal with the recent changes batch by batch, until there are no more or the time is up."""
        started, requests, watch, wiki = time.monotonic(), self.wikis.requests_made, self._watch, followed.wiki
        since, postponed = watch.read_until or watch.began_at, list[Change]()
        # `timestamp_after` errs on the late side, and the position must not.
        wiki_time = wiki.timestamp_after(time.time() - 3)
        is_complete = False
        for number, batch in enumerate(read_recent_changes(wiki, _start_of_reading(watch))):
            # The wiki drops its oldest rows first, so none is lost while one from before the position is still there.
            if not number and not (batch and batch[0].timestamp < since):
                self._look_for_expired_changes(followed, since)
            edits_before = self._edits
            postponed += self._take_in(followed, batch)
            self._judge_due(followed, self._due(followed.kept))
            if self.down:
                return
            if time.monotonic() > deadline and self._edits > edits_before and batch[-1].timestamp < wiki_time:
                break
        else:
            is_complete, waiting_since = True, min((one.timestamp for one in postponed), default=None)
            read_until = max(wiki_time, self._watch.read_until or "")
            self._advance(self._watch._replace(read_until=read_until, waiting_since=waiting_since), [])
        self._report_pace(wiki, since, time.monotonic() - started, self.wikis.requests_made - requests, is_complete)

    def _take_in(self, followed: FollowedWiki, batch: Sequence[Change]) -> list[Change]:
        """Sort the changes that have not been seen, and return those that the wiki cannot show yet, which stay unseen.

        A kill leaves either all of that done, or none of it.
        """
        watch, seen, wiki_time = self._watch, self._tables.seen(), followed.wiki.timestamp_after(time.time())
        unseen = list({one.id: one for one in batch if one.id not in seen}.values())
        new = [one for one in unseen if watch.read_until or one.timestamp >= watch.began_at]
        last_logged = {one.title: one.id for one in batch if one.log in ("delete", "move")}

        def can_wait(change: Change) -> bool:
            is_overtaken = change.id < last_logged.get(change.moved_to or change.title, 0)
            return not is_overtaken and _seconds_between(change.timestamp, wiki_time) < LONGEST_LAG_SECONDS

        edits = [one for one in new if not one.log and one.namespace in followed.namespaces]
        triage = Triage(self.context, followed, edits, can_wait=can_wait)
        logged = LogEntries(self.context, followed, new, can_wait=can_wait)
        blocks = Vandals(self.context, followed).read_blocks(new)
        postponed = {*triage.postponed, *logged.postponed}
        if batch and (reached := min(batch[-1].timestamp, wiki_time)) > (watch.read_until or watch.began_at):
            watch = watch._replace(read_until=reached)
        waits = [watch.waiting_since, *(one.timestamp for one in postponed)]
        watch = watch._replace(waiting_since=min(filter(None, waits), default=None))
        with self.store.database.transaction():
            triage.save()
            logged.save()
            for accusation in blocks:
                self.store.suspects.save(accusation)
            self._advance(watch, [one for one in unseen if one not in postponed])
        self._count([one.page_id for one in edits if one not in postponed])
        self._lagging.update(one.page_id for one in triage.postponed)
        return list(postponed)

    def _catch_up(self, followed: FollowedWiki, deadline: float) -> None:
        catch_up = CatchUp(self.context, followed)
        catch_up.run(deadline, after_batch=lambda: self._work_off(followed, deadline))
        self._count(catch_up.edits)
        if unread := catch_up.unread:
            reached = format_minute(min(unread.values()))
            self.context.progress.say(f"Caught up until {reached}. The next check goes on.")

    def _work_off(self, followed: FollowedWiki, deadline: float) -> None:
        """Analyse the pages that wait for it, after judging those that a log entry has named since the last batch."""
        if waiting := [page for page in self._due(followed.kept) if followed.kept.occasion(page.id)]:
            self._judge_due(followed, waiting)
        Examination(self, followed, self._watch.began_at, deadline).run()

    def _count(self, page_ids: Sequence[int]) -> None:
        """Count edits as checked, each given by its page's id."""
        self._edits += len(page_ids)
        self._edited_pages.update(page_ids)

    def _advance(self, watch: WikiWatch, seen: Sequence[Change]) -> None:
        with self.store.database.transaction():
            self._tables.save_watch(watch)
            rows = [(one.id, one.rev_id, one.timestamp) for one in seen]
            self._tables.add_seen(rows, forget_before=_start_of_reading(watch))

    def _due(self, kept: KeptPages) -> list[Page]:
        """The pages to judge or list again. One that lags is set aside, or its late text would be stored as lost."""
        self.set_aside.update(page.id for page in map(kept.find, self._lagging) if page)
        return kept.due(self.set_aside)

    def _judge_due(self, followed: FollowedWiki, pages: Sequence[Page]) -> None:
        """Judge these waiting pages, as those of a watchlist are, and keep only those with something on them."""
        kept = followed.kept
        due = kept.look_up(pages)
        self.changed.update(watched.page.id for watched in due)
        self.relist(due)
        awaiting = [watched for watched in due if kept.awaits_judgement(watched.page.id)]
        self.judge_pages(awaiting)
        for watched in awaiting:
            with self.catch_page_errors(watched, FailureScope.PART):
                # With a scan the whole history is at hand, and is analysed next.
                kept.settle(watched, has_finding=not self.context.scan and self._has_new_finding(followed, watched))

    def _has_new_finding(self, followed: FollowedWiki, watched: WatchedPage) -> bool:
        """Whether a judged page's recent history shows standing damage since the watch began. Its vandals are noted."""
        from harris.analysis.article import analyse

        analysis, began_at = analyse(self.store.history(watched.page.id), self.model), self._watch.began_at
        Vandals(self.context, followed).note_findings(analysis)
        findings, revisions = analysis.tables["findings"], analysis.history.revisions
        return any(revisions[at].timestamp >= began_at for at in findings["position"][findings["state"] == "standing"])

    def _forget(self, page: int) -> None:
        """Drop a page that is no longer kept. The store may give its id to another."""
        self.watched.pop(page, None)
        self.changed.discard(page)
        self.set_aside.discard(page)

    def _look_for_expired_changes(self, followed: FollowedWiki, since: str) -> None:
        """If the monitor was away for longer than the wiki keeps its recent changes, have it catch up another way."""
        if has_expired_changes(followed.wiki, since, followed.namespaces, set(self._tables.seen().values())):
            with self.store.database.transaction():
                self._tables.add_unread(followed.namespaces, since)
                followed.kept.relist_overdue(all_of_them=True)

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
    position = max(min(watch.unread_from, watch.read_until or watch.began_at), watch.began_at)
    return shifted(position, -OVERLAP)


def _seconds_between(earlier: str, later: str) -> float:
    return (datetime.fromisoformat(later) - datetime.fromisoformat(earlier)).total_seconds()
