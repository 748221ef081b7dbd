"""The few pages of a whole wiki that the monitor keeps in the store: when each comes in, and when it goes.

A page comes in when an edit leaves a doubt, and goes at once unless that leads to an alert or a finding. While anything
stands on it, all its edits are judged from the stored history. It goes a month after the last repair, unless a reviewer
has marked it, or a scan's older copy of it would then contradict the queue or show what the wiki has hidden.
"""

import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import get_args

from harris.analysis.damage.rules import SAME_VANDAL_RULE
from harris.monitoring.context import CheckContext
from harris.monitoring.judge import dismissed_edits
from harris.monitoring.revision_deletion import RELIST_AFTER_DAYS
from harris.monitoring.watched_page import WatchedPage
from harris.records.clock import now
from harris.records.history import Page
from harris.records.queue import QueueEntry, QueueFilter
from harris.store.watches import PageWatch, StreamPosition, WatchTables
from harris.store.wiki_watches import DigestItem, KeptPage, Occasion, WikiWatchTables
from harris.wiki.api import Wiki
from harris.wiki.pages import PageInfo

KEPT_DAYS = 30
_LAG_DAYS = 1 / 24


class KeptPages:
    """Manages the few pages whose histories a whole-wiki monitor keeps in the store, because they are suspect or
    damaged. `on_release` is called for each one that is dropped.
    """

    def __init__(self, context: CheckContext, wiki: Wiki, on_release: Callable[[int], None]) -> None:
        self._store, self._config, self._wiki, self._on_release = context.store, context.config, wiki, on_release
        self._settings, self._scan, self._site = context.config.settings, context.scan, wiki.site.key
        self._watches = WatchTables(context.store.database, context.config.key)
        self._tables = WikiWatchTables(context.store.database, context.config.key)
        self._kept = self._tables.kept_pages()
        self._pages = {page.page_id: page for page in map(self._store.page, self._kept)}

    def find(self, page_id: int) -> Page | None:
        """The page with this id on the wiki, if the monitor keeps its history, or else None."""
        return self._pages.get(page_id)

    def with_titles(self, titles: Iterable[str]) -> list[Page]:
        """Those pages whose histories the monitor keeps that have, or last had, one of these titles."""
        wanted = set(titles)
        return [page for page in self._pages.values() if page.title in wanted]

    def entries(self, page_id: int | None) -> list[QueueEntry]:
        """The queue's findings on the page with this id on the wiki, whether or not its history is kept."""
        known = self._store.wiki_pages.find(self._site, page_id)
        return self._store.queue.find(QueueFilter(pages=[known.id])) if known else []

    def is_followed(self, page_id: int) -> bool:
        """Whether every change to this page of the wiki matters, since it has a finding or is about to be judged."""
        page = self.find(page_id)
        if page and (self.awaits_judgement(page.id) or self.occasion(page.id) or self.has_standing(page)):
            return True
        return any(not entry.item.is_repaired for entry in self.entries(page_id))

    def keep(self, page_id: int, title: str, judged: StreamPosition) -> Page:
        """Start keeping a page's history, or update its title. A new page counts as checked up to `judged`."""
        known, site = self.find(page_id), self._site
        stored = self._store.page(known.id) if known else self._store.find_page(site, page_id, title)
        is_own = self._kept[known.id].is_own if known else stored is None
        if self._scan and not stored and (scanned := self._store.wiki_pages.find(site, page_id)):
            self._scan.load_page(scanned)
            self._store.save_site(self._wiki.site, {})  # Links must go to the live wiki, whatever the dump says.
        # A page that another command has stored goes on with the renderer and the dates that it was given there.
        settings = stored.settings if stored and not is_own else self._settings.analysis
        page = self._pages[page_id] = self._store.save_page(site, page_id, title, settings)
        if not known:
            self._save(KeptPage(page.id, is_own))
            self._watches.save_watch(page.id, PageWatch(judged, title))
        return page

    def request_analysis(self, page_id: int, title: str, occasion: Occasion) -> Page:
        """Keep a page, and queue its whole history to be analysed. That alerts on none of its edits."""
        page = self.find(page_id) or self.keep(page_id, title, (self._wiki.connected_at, 0))
        kept = self._kept[page.id]
        self._save(kept._replace(occasion=max(kept.occasion or occasion, occasion, key=get_args(Occasion).index)))
        return page

    def occasion(self, page: int) -> Occasion | None:
        """Why a kept page's whole history is waiting to be analysed, or None if it is not."""
        return self._kept[page].occasion

    def waiting_for_analysis(self) -> list[Page]:
        """The pages whose whole histories are to be analysed, once their new edits have been judged."""
        pages = [page for page in self._pages.values() if self.occasion(page.id) and not self.awaits_judgement(page.id)]
        return sorted(pages, key=lambda page: self.occasion(page.id) == "caught up")

    def is_catching_up(self, skipped: set[int]) -> bool:
        """Whether a page that a catch-up found still waits to be analysed, apart from those with these ids."""
        return any(kept.occasion == "caught up" and page not in skipped for page, kept in self._kept.items())

    @contextmanager
    def noting_news(self, page: Page) -> Iterator[None]:
        """A context manager that notes for a digest how its block changes a page's findings, if no alert will say."""

        def standing() -> dict[int, QueueEntry]:
            return {entry.item.rev_id: entry for entry in self.entries(page.page_id) if entry.state == "standing"}

        before = standing()
        if self.entries(page.page_id):
            self.note_needed(page)
        yield
        after, alerted = standing(), {alert.rev_id for alert in self._watches.alerts.open(page.id)}
        new = [entry.item for rev_id, entry in after.items() if rev_id not in before and rev_id not in alerted]
        items = [DigestItem("same vandal", item.rev_id) for item in new if item.rule == SAME_VANDAL_RULE]
        if self.occasion(page.id) == "caught up":
            items += [DigestItem("joined", item.rev_id) for item in new if item.rule != SAME_VANDAL_RULE]
            items += [DigestItem("left", rev_id) for rev_id in before.keys() - after.keys()]
        self._tables.save_digest_items(items)

    def finish_analysis(self, page: Page) -> None:
        """After a page's findings were put in the queue, drop its history unless it is still needed."""
        kept = self._kept[page.id]._replace(occasion=None)
        if not kept.needed_at and (
            self._tables.has_alerts(page.id)
            or self.entries(page.page_id)
            or (self._scan and self._scan.has_withdrawn_parts(page))
        ):
            kept = kept._replace(needed_at=now())
        self._save_or_release(page, kept)

    def request_judgement(self, page: Page, after: StreamPosition, last_id: int) -> None:
        """Queue a page's revisions after `after`, a timestamp and id, to be checked, at least up to `last_id`."""
        kept, watch = self._kept[page.id], self._watch(page.id)
        # Where nothing stands, the edits since the last judgement have been screened, and are not judged again.
        is_continuous = kept.awaited_id is not None or self.has_standing(page)
        self._watches.change(page.id, judged=min(watch.judged, after) if is_continuous else after)
        self._save(kept._replace(awaited_id=max(kept.awaited_id or 0, last_id)))

    def request_relisting(self, page: Page) -> None:
        """Have a page looked up and its revisions listed again, since the wiki may have hidden or deleted some."""
        self._watches.change(page.id, relist=True)
        if self._kept[page.id].awaited_id is not None or self.has_standing(page):
            self._save(self._kept[page.id]._replace(awaited_id=0))  # The awaited revision itself may be gone.

    def relist_overdue(self, *, all_of_them: bool = False) -> None:
        """Queue each page's list of revisions to be fetched again once a week, to find what was secretly suppressed."""
        since = now(less_days=RELIST_AFTER_DAYS)
        for page in self._pages.values():
            if (all_of_them or (page.listed_at or since) < since) and not self._watch(page.id).deleted:
                self.request_relisting(page)

    def has_standing(self, page: Page) -> bool:
        """Whether a page has unrepaired damage: a finding, or an alert that no reviewer has dismissed."""
        if not self._kept[page.id].needed_at or self._watch(page.id).deleted:
            return False
        dismissed = dismissed_edits(self._store.marks.of_page(page.id))
        if any(one.rev_id and one.rev_id not in dismissed for one in self._watches.alerts.open(page.id)):
            return True
        if not self._store.wiki_pages.find(self._site, page.page_id):  # It has not been analysed yet.
            return True
        return any(entry.state == "standing" for entry in self.entries(page.page_id))

    def with_reports(self) -> dict[int, WatchedPage]:
        """The pages that have had an alert or a finding, as of their last judged revisions. It makes no request."""
        watched = {}
        for page in self._pages.values():
            if self._kept[page.id].needed_at and not (watch := self._watch(page.id)).deleted:
                timestamp, rev_id = watch.judged
                watched[page.id] = self._watched(page, PageInfo(page.page_id or 0, page.title, rev_id, timestamp))
        return watched

    def due(self, skipped: set[int]) -> list[Page]:
        """The pages that wait to be judged or listed again, apart from those with these ids in the store."""
        return [
            page
            for page in self._pages.values()
            if page.id not in skipped and (self.awaits_judgement(page.id) or self._watch(page.id).relist)
        ]

    def look_up(self, pages: Sequence[Page]) -> list[WatchedPage]:
        """Ask the wiki for these pages, and note those that it has deleted. The others are returned."""
        found, watched = self._wiki.find_all([str(page.page_id) for page in pages], by="pageids"), []
        with self._store.database.transaction():
            for page in pages:
                if isinstance(info := found[str(page.page_id)], PageInfo):
                    watched.append(self._watched(self._note_present(page, info), info))
                elif not self._may_be_too_new(page):
                    self._note_gone(page, "the page has been deleted")
        return watched

    def note_moved_out(self, page_id: int, *, is_catching_up: bool) -> None:
        """Record that a page has left the watched namespaces, which ends its findings."""
        known = self._store.wiki_pages.find(self._site, page_id)
        if known and self.is_followed(page_id):
            self.request_analysis(page_id, known.title, "caught up" if is_catching_up else "changed")
        if page := self.find(page_id):
            self._note_gone(page, "the page has been moved out of the watched namespaces")
        else:
            self._store.queue.delete_page(self._site, page_id)

    def awaits_judgement(self, page: int) -> bool:
        """Whether a kept page has edits that must be judged from its stored history."""
        return self._kept[page].awaited_id is not None

    def settle(self, watched: WatchedPage, *, has_finding: bool) -> None:
        """After a page's edits were judged, keep its history if it has an alert or a finding, or else drop it."""
        page, latest_id = watched.page, watched.info.latest_id
        kept = self._kept[page.id]
        if self._watch(page.id).judged[1] == latest_id >= (kept.awaited_id or 0):
            kept = kept._replace(awaited_id=None)
        if self._scan:  # The scan has the rest of the history, and its findings on the page must be replaced.
            kept = kept._replace(occasion=kept.occasion or "changed")
        if not kept.needed_at and (has_finding or self._tables.has_alerts(page.id) or self.entries(page.page_id)):
            kept = kept._replace(needed_at=now())
        self._save_or_release(page, kept)

    def note_needed(self, page: Page) -> None:
        """Keep a page for a month from now, because it has an alert or has had a finding."""
        self._save(self._kept[page.id]._replace(needed_at=now()))

    def release_unneeded(self) -> None:
        """Drop the pages that are deleted or have had no damage for a month, unless a reviewer has marked them."""
        marked, expiry = self._store.marks.pages_ever_marked(), now(less_days=KEPT_DAYS)
        for page in list(self._pages.values()):
            kept = self._kept[page.id]
            if self.has_standing(page):
                self._save(kept._replace(needed_at=now()))
                continue
            is_expired = not kept.needed_at or (kept.needed_at < expiry and not self._scan)
            is_over = is_expired or self._watch(page.id).deleted
            is_busy = kept.awaited_id is not None or kept.occasion or self._tables.has_alerts(page.id, undelivered=True)
            if is_over and not is_busy and page.id not in marked:
                self._release(page)

    def _save_or_release(self, page: Page, kept: KeptPage) -> None:
        self._save(kept)
        if not (kept.needed_at or kept.occasion or kept.awaited_id is not None):
            self._release(page)

    def _may_be_too_new(self, page: Page) -> bool:
        """Whether a page that seems deleted may only be unknown to a replica that lags, since no log has named it."""
        watch, revisions = self._watch(page.id), self._store.revisions(page.id)
        is_new = bool(revisions) and revisions[0].timestamp > max(watch.judged[0][:-1], now(less_days=_LAG_DAYS))
        return is_new and self.awaits_judgement(page.id) and not watch.relist

    def _note_present(self, page: Page, info: PageInfo) -> Page:
        latest = (info.latest_timestamp, info.latest_id)
        if self._watch(page.id).deleted:
            self._watches.set_replaced(page.id, False)
        if (known := self._store.wiki_pages.find(self._site, info.page_id)) and known.is_deleted:
            self._store.wiki_pages.save(self._site, info.page_id, info.title, known_until=known.known_until)
        self._watches.change(page.id, deleted=False, title=info.title)
        if not self.awaits_judgement(page.id):
            self._watches.change(page.id, judged=latest)
        return self.keep(info.page_id, info.title, latest)

    def _note_gone(self, page: Page, how: str) -> None:
        """End a page's damage and take it off the index. `how` says what has become of it."""
        with self.noting_news(page):
            self._store.queue.delete_page(self._site, page.page_id)
        dismissed = dismissed_edits(self._store.marks.of_page(page.id))
        for alert in self._watches.alerts.open(page.id):
            self._watches.alerts.set_live(alert, False, notify=alert.rev_id not in dismissed, how=how)
        self._watches.change(page.id, deleted=True, relist=False)
        if self._kept[page.id].needed_at:
            self._watches.set_replaced(page.id, True)
        self._save(self._kept[page.id]._replace(awaited_id=None, occasion=None))

    def _release(self, page: Page) -> None:
        kept = self._kept.pop(page.id)
        del self._pages[page.page_id]
        with self._store.database.transaction():
            is_unused = (
                kept.is_own
                and self._store.page(page.id).settings.renderer == self._settings.analysis.renderer
                and not self._tables.is_used_by_other_monitors(page.id)
            )
            self._tables.release(page.id, erase=is_unused)
            if is_unused:
                if kept.needed_at or not self._scan or self._is_deleted(page):  # Otherwise the report is the scan's.
                    shutil.rmtree(self._config.out / page.folder, ignore_errors=True)
                self._store.remove_page(page.id)
                if not self._scan and (known := self._store.wiki_pages.find(self._site, page.page_id)):
                    self._store.queue.forget_page(known.id)
        self._on_release(page.id)

    def _is_deleted(self, page: Page) -> bool:
        known = self._store.wiki_pages.find(self._site, page.page_id)
        return known is not None and known.is_deleted

    def _save(self, kept: KeptPage) -> None:
        self._kept[kept.page] = kept
        self._tables.save_kept(kept)

    def _watch(self, page: int) -> PageWatch:
        watch = self._watches.watch(page)
        assert watch  # A kept page always has one.
        return watch

    def _watched(self, page: Page, info: PageInfo) -> WatchedPage:
        return WatchedPage((self._wiki.site.key, page.title), page, self._wiki, info, self._settings)
