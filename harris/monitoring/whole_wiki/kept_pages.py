"""The few pages of a whole wiki that the monitor keeps in the store: when each comes in, and when it goes.

A page comes in when an edit leaves a doubt, and goes at once unless that leads to an alert or a finding. While anything
stands on it, all its edits are judged from the stored history. It goes a month after the last repair, unless a reviewer
has marked it.
"""

import shutil
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import numpy as np

from harris.monitoring.context import CheckContext
from harris.monitoring.revision_deletion import RELIST_AFTER_DAYS
from harris.monitoring.watched_page import WatchedPage
from harris.records.clock import now
from harris.records.history import Page
from harris.report.summary import ArticleSummary
from harris.store.watches import PageWatch, StreamPosition, WatchTables
from harris.store.wiki_watches import KeptPage, WikiWatchTables
from harris.wiki.api import Wiki
from harris.wiki.pages import PageInfo

if TYPE_CHECKING:
    from harris.analysis.score.model import Model

KEPT_DAYS = 30


class KeptPages:
    """Manages the few pages whose histories a whole-wiki monitor keeps in the store, because they are suspect or
    damaged. `on_release` is called for each one that is dropped.
    """

    def __init__(self, context: CheckContext, wiki: Wiki, on_release: Callable[[int], None]) -> None:
        self._store, self._config, self._wiki, self._on_release = context.store, context.config, wiki, on_release
        self._settings = context.config.settings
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

    def keep(self, page_id: int, title: str, judged: StreamPosition) -> Page:
        """Start keeping a page's history, or update its title. A new page counts as checked up to `judged`."""
        known, site = self.find(page_id), self._wiki.site.key
        stored = known.id if known else self._tables.stored_page(site, page_id, title)
        is_own = self._kept[known.id].is_own if known else stored is None
        # A page that another command has stored goes on with the renderer and the dates that it was given there.
        settings = self._store.page(stored).settings if stored and not is_own else self._settings.analysis
        page = self._pages[page_id] = self._store.save_page(site, page_id, title, settings)
        if not known:
            self._save(KeptPage(page.id, is_own))
            self._watches.save_watch(page.id, PageWatch(judged, title))
        return page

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
        marks = self._store.marks.of_page(page.id)
        if any(one.rev_id and marks.get(one.rev_id) != "fine" for one in self._watches.alerts.open(page.id)):
            return True
        summary = ArticleSummary.read(self._config.out / page.folder)
        return summary is None or bool(summary.standing)

    def with_reports(self) -> dict[int, WatchedPage]:
        """The pages that have had an alert or a finding, as of their last judged revisions. It makes no request."""
        watched = {}
        for page in self._pages.values():
            if self._kept[page.id].needed_at and not (watch := self._watch(page.id)).deleted:
                timestamp, rev_id = watch.judged
                watched[page.id] = self._watched(page, PageInfo(page.page_id or 0, page.title, rev_id, timestamp))
        return watched

    def look_up_due(self, skipped: set[int]) -> list[WatchedPage]:
        """Ask the wiki for the pages that wait to be judged or listed again, and note those that it has deleted."""
        due = [
            page
            for page in self._pages.values()
            if page.id not in skipped and (self.awaits_judgement(page.id) or self._watch(page.id).relist)
        ]
        found, watched = self._wiki.find_all([str(page.page_id) for page in due], by="pageids"), []
        with self._store.database.transaction():
            for page in due:
                if isinstance(info := found[str(page.page_id)], PageInfo):
                    watched.append(self._watched(self._note_present(page, info), info))
                else:
                    self._note_deleted(page)
        return watched

    def awaits_judgement(self, page: int) -> bool:
        """Whether a kept page has edits that must be judged from its stored history."""
        return self._kept[page].awaited_id is not None

    def settle(self, watched: WatchedPage, began_at: str, model: "Model") -> None:
        """After a page's edits were judged, keep its history if it has an alert or a new finding, or else drop it."""
        page, latest_id = watched.page, watched.info.latest_id
        kept = self._kept[page.id]
        if self._watch(page.id).judged[1] == latest_id >= (kept.awaited_id or 0):
            kept = kept._replace(awaited_id=None)
        if not kept.needed_at and (
            self._tables.has_alerts(page.id) or (kept.awaited_id is None and self._has_finding(page, began_at, model))
        ):
            kept = kept._replace(needed_at=now())
        if kept.needed_at or kept.awaited_id is not None:
            self._save(kept)
        else:
            self._release(page)

    def note_alert(self, page: Page) -> None:
        """Keep a page for a month from now, because it has an alert that is not on an edit."""
        self._save(self._kept[page.id]._replace(needed_at=now()))

    def release_unneeded(self) -> None:
        """Drop the pages that are deleted or have had no damage for a month, unless a reviewer has marked them."""
        marked, expiry = self._store.marks.pages_ever_marked(), now(less_days=KEPT_DAYS)
        for page in list(self._pages.values()):
            kept = self._kept[page.id]
            if self.has_standing(page):
                self._save(kept._replace(needed_at=now()))
                continue
            is_over = kept.awaited_id is None and (self._watch(page.id).deleted or (kept.needed_at or "") < expiry)
            if is_over and page.id not in marked and not self._tables.has_alerts(page.id, undelivered=True):
                self._release(page)

    def _note_present(self, page: Page, info: PageInfo) -> Page:
        latest = (info.latest_timestamp, info.latest_id)
        if self._watch(page.id).deleted:
            self._watches.set_replaced(page.id, False)
        self._watches.change(page.id, deleted=False, title=info.title)
        if not self.awaits_judgement(page.id):
            self._watches.change(page.id, judged=latest)
        return self.keep(info.page_id, info.title, latest)

    def _note_deleted(self, page: Page) -> None:
        """Deleting a page ends its damage, and takes it off the index."""
        marks = self._store.marks.of_page(page.id)
        for alert in self._watches.alerts.open(page.id):
            self._watches.alerts.set_live(alert, False, notify=marks.get(alert.rev_id or 0) != "fine")
        self._watches.change(page.id, deleted=True, relist=False)
        if self._kept[page.id].needed_at:
            self._watches.set_replaced(page.id, True)
        self._save(self._kept[page.id]._replace(awaited_id=None))

    def _has_finding(self, page: Page, since: str, model: "Model") -> bool:
        from harris.analysis.article import analyse

        findings = analyse(self._store.history(page.id), model).tables["findings"]
        is_new = findings["timestamp"].astype("datetime64[s]") >= np.datetime64(since[:-1])
        return bool((is_new & (findings["state"] == "standing")).any())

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
                shutil.rmtree(self._config.out / page.folder, ignore_errors=True)
                self._store.remove_page(page.id)
        self._on_release(page.id)

    def _save(self, kept: KeptPage) -> None:
        self._kept[kept.page] = kept
        self._tables.save_kept(kept)

    def _watch(self, page: int) -> PageWatch:
        watch = self._watches.watch(page)
        assert watch  # A kept page always has one.
        return watch

    def _watched(self, page: Page, info: PageInfo) -> WatchedPage:
        return WatchedPage((self._wiki.site.key, page.title), page, self._wiki, info, self._settings)
