"""Catches up on changes that the wiki's recent changes no longer hold, from its revisions and its logs."""

import time
from collections.abc import Callable, Mapping, Sequence

from harris.monitoring.context import CheckContext
from harris.monitoring.revision_deletion import RELIST_AFTER_DAYS, is_hidden
from harris.monitoring.whole_wiki.followed_wiki import FollowedWiki
from harris.monitoring.whole_wiki.log_entries import LogEntries
from harris.monitoring.whole_wiki.triage import Triage
from harris.records.clock import now
from harris.records.editors import is_logged_out
from harris.records.queue import QueueFilter
from harris.store.wiki_watches import Occasion, WikiWatchTables
from harris.wiki.api import BATCH
from harris.wiki.recent_changes import Change, read_old_edits, read_old_log_entries


class CatchUp:
    """Finds the pages that changed while the monitor was not looking, and has them analysed without any alert."""

    def __init__(self, context: CheckContext, followed: FollowedWiki) -> None:
        self._context, self._followed = context, followed
        self._tables = WikiWatchTables(context.store.database, context.config.key)
        self.edits: list[int] = []  # the page id of each edit that was read

    @property
    def unread(self) -> dict[int, str]:
        """The watched namespaces that are still to be caught up on, each with the time to start from."""
        return {space: since for space, since in self._tables.unread().items() if space in self._followed.namespaces}

    def run(self, deadline: float, after_batch: Callable[[], object]) -> None:
        """Read on until the present or the deadline, a time.monotonic(). A kill loses only the batch in hand."""
        if unread := self.unread:
            with self._context.progress.counting("Catching up on edits") as advance:
                self._check_queued_pages("caught up")
                self._read(unread, deadline, after_batch, advance)
        elif self._is_queue_overdue():
            self._check_queued_pages("changed")

    def _read(
        self,
        unread: Mapping[int, str],
        deadline: float,
        after_batch: Callable[[], object],
        advance: Callable[[int], object],
    ) -> None:
        context, followed, since = self._context, self._followed, min(unread.values())
        database = context.store.database
        for entries in read_old_log_entries(followed.wiki, since):
            logged = LogEntries(context, followed, entries, is_catching_up=True)
            with database.transaction():
                logged.save()
        for edits in filter(None, read_old_edits(followed.wiki, since, unread)):
            new = self._not_analysed(edits)
            triage = Triage(context, followed, new, is_catching_up=True)
            with database.transaction():
                triage.save()
                self._recheck_findings_of({edit.user for edit in new if edit.user})
                self._tables.mark_read(unread, until=edits[-1].timestamp)
            self.edits += [edit.page_id for edit in new]
            after_batch()
            advance(len(edits))
            if time.monotonic() > deadline and edits[-1].timestamp > since:
                return
        self._tables.mark_read(unread, until=None)

    def _is_queue_overdue(self) -> bool:
        """Whether a scan's findings are due for the weekly look that the kept pages get by being listed again."""
        watch = self._tables.watch()
        return bool(self._context.scan and watch and (watch.queue_checked_at or "") <= now(less_days=RELIST_AFTER_DAYS))

    def _check_queued_pages(self, occasion: Occasion) -> None:
        """Ask for each finding's page and edits, since either can be suppressed with no public trace."""
        wiki, kept, store = self._followed.wiki, self._followed.kept, self._context.store
        entries = store.queue.find(QueueFilter(site=wiki.site.key))
        known = filter(None, map(store.wiki_pages.get, {entry.page for entry in entries}))
        pages = {page.page_id: page for page in known if page.page_id and not page.is_deleted}
        standing, changed = {entry.page for entry in entries if entry.state == "standing"}, set[int]()
        for asked, found in wiki.find_all(sorted(map(str, pages)), by="pageids").items():
            page = pages[int(asked)]
            if isinstance(found, Exception) or (
                page.id in standing and (found.latest_id, found.title) != (page.last_rev_id, page.title)
            ):
                changed.add(page.id)
        unlisted = {page.id for page_id, page in pages.items() if not kept.find(page_id)} - changed
        page_of = {rev_id: entry.page for entry in entries if entry.page in unlisted for rev_id in entry.item.rev_ids}
        rev_ids = sorted(page_of)
        for start in range(0, len(rev_ids), BATCH):
            hidden = filter(is_hidden, wiki.revisions_by_id(rev_ids[start : start + BATCH]))
            changed.update(page_of[one.rev_id] for one in hidden)
        for page_id, page in pages.items():
            if page.id in changed:
                kept.request_analysis(page_id, page.title, occasion)
        self._tables.note_queue_checked(now())

    def _not_analysed(self, edits: Sequence[Change]) -> list[Change]:
        """Leave out the edits that a page's last analysis had, whether it was the scan's or the monitor's."""
        site, wiki_pages = self._followed.wiki.site.key, self._context.store.wiki_pages
        known = {page_id: wiki_pages.find(site, page_id) for page_id in {edit.page_id for edit in edits}}
        return [
            edit
            for edit in edits
            if not (page := known[edit.page_id]) or page.is_deleted or edit.rev_id > (page.last_rev_id or 0)
        ]

    def _recheck_findings_of(self, editors: set[str]) -> None:
        """An editor who has gone on editing may have become a regular one, which changes the verdict on old edits."""
        site, queue = self._followed.wiki.site.key, self._context.store.queue
        for editor in sorted(editor for editor in editors if not is_logged_out(editor)):
            for entry in queue.find(QueueFilter(site=site, state="standing", user=editor)):
                if entry.item.page_id:
                    self._followed.kept.request_analysis(entry.item.page_id, entry.item.title, "caught up")
