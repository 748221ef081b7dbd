"""Catches up on changes that the wiki's recent changes no longer hold, from its revisions and its logs."""

import time
from collections.abc import Callable, Mapping, Sequence

from harris.monitoring.context import CheckContext
from harris.monitoring.whole_wiki.followed_wiki import FollowedWiki
from harris.monitoring.whole_wiki.log_entries import LogEntries
from harris.monitoring.whole_wiki.triage import Triage
from harris.records.editors import is_logged_out
from harris.records.queue import QueueFilter
from harris.store.wiki_watches import WikiWatchTables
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
                self._read(unread, deadline, after_batch, advance)

    def _read(
        self,
        unread: Mapping[int, str],
        deadline: float,
        after_batch: Callable[[], object],
        advance: Callable[[int], object],
    ) -> None:
        context, followed, since = self._context, self._followed, min(unread.values())
        database = context.store.database
        self._check_queued_pages()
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

    def _check_queued_pages(self) -> None:
        """Ask for each page that has a finding, since a page can be suppressed with no public trace."""
        followed, store = self._followed, self._context.store
        site = followed.wiki.site.key
        entries = store.queue.find(QueueFilter(site=site, state="standing"))
        page_ids = sorted({str(entry.item.page_id) for entry in entries if entry.item.page_id})
        for page_id, found in followed.wiki.find_all(page_ids, by="pageids").items():
            known = store.wiki_pages.find(site, int(page_id))
            if known and (
                isinstance(found, Exception) or (found.latest_id, found.title) != (known.last_rev_id, known.title)
            ):
                followed.kept.request_analysis(int(page_id), known.title, "caught up")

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
