"""Analyses the whole histories of kept pages, and puts their findings in the queue."""

import time
from collections.abc import Sequence

from harris.analysis.damage.rules import sentence_of
from harris.monitoring.failures import FailureScope
from harris.monitoring.judge import update_live_alerts
from harris.monitoring.poller import PAGES_AT_A_TIME, Poller
from harris.monitoring.watched_page import WatchedPage
from harris.monitoring.whole_wiki.followed_wiki import FollowedWiki
from harris.monitoring.whole_wiki.vandals import Vandals
from harris.pipeline.fetch.fetcher import needed_revisions
from harris.records.history import Revision
from harris.report.review_items import page_findings
from harris.store.watchlists import path_key
from harris.wiki.editors import has_account

_ARRIVALS = {"restored": "was restored", "moved in": "was moved here", "imported": "was imported"}


class Examination:
    """Works through the kept pages that wait for an analysis of their whole history, until a deadline.

    A page that has arrived with likely damage on it, and so with no edit to alert on, raises its alert here.
    """

    def __init__(self, poller: Poller, followed: FollowedWiki, began_at: str, deadline: float) -> None:
        self._began_at = began_at
        self._poller, self._store, self._followed, self._deadline = poller, poller.store, followed, deadline

    def run(self) -> None:
        """Analyse as many of the waiting pages as there is time for. The others wait for the next check."""
        poller, kept = self._poller, self._followed.kept
        waiting = [page for page in kept.waiting_for_analysis() if page.id not in poller.set_aside]
        for start in range(0, len(waiting), PAGES_AT_A_TIME):
            if poller.down or (start and time.monotonic() > self._deadline):
                return
            whole = list(filter(self._fetch_history, kept.look_up(waiting[start : start + PAGES_AT_A_TIME])))
            self._fetch_experience(whole)
            for watched in whole:
                with poller.catch_page_errors(watched, FailureScope.PART):
                    self._analyse(watched)

    def _fetch_history(self, watched: WatchedPage) -> bool:
        """Fetch all that the page's history lacks, and return whether there was time to."""
        poller, page = self._poller, watched.page.id
        if poller.can_ask_about(watched):
            with poller.catch_page_errors(watched, FailureScope.PART):
                fetcher = poller.fetcher(watched, max(self._deadline, poller.next_poll))
                if not self._is_freshly_listed(watched):
                    fetcher.list_revisions(watched.info.latest_id)
                    poller.watches.change(page, relist=False)
                poller.retries.complete(fetcher, page, None)
                return fetcher.in_time()
        return False

    def _is_freshly_listed(self, watched: WatchedPage) -> bool:
        """Whether the judgement of the page's new edits has listed all its revisions already."""
        page, watch = self._store.page(watched.page.id), self._poller.watches.watch(watched.page.id)
        return (
            page.id in self._poller.changed
            and self._followed.kept.occasion(page.id) == "changed"
            and not (page.gap or (watch and watch.relist))
            and watched.info.latest_id in self._store.revision_ids(page.id)
        )

    def _fetch_experience(self, pages: Sequence[WatchedPage]) -> None:
        """Look up the editors who are not known yet, and those with a finding, who may have become regular editors."""
        store, page_of = self._store, dict[Revision, int]()
        for page in (watched.page for watched in pages):
            if scan := self._poller.context.scan:
                scan.add_experience(page)
            known = store.experience.of_page(page.id)
            doubted = {
                entry.item.user for entry in self._followed.kept.entries(page.page_id) if entry.state == "standing"
            }
            revisions = filter(has_account, needed_revisions(store, page))
            page_of |= {one: page.id for one in revisions if one.rev_id not in known or one.user in doubted}
        experience = self._followed.experience.of(list(page_of))
        with store.database.transaction():
            for revision, page_id in page_of.items():
                store.experience.save(page_id, {revision.rev_id: experience[revision.rev_id]})

    def _analyse(self, watched: WatchedPage) -> None:
        from harris.analysis.article import analyse

        kept, page, watches = self._followed.kept, watched.page, self._poller.watches
        analysis = analyse(self._store.history(page.id), self._followed.load_model())
        found, model = page_findings(analysis), self._poller.context.config.model
        with self._store.database.transaction():
            with kept.noting_news(page):
                self._store.queue_findings(
                    analysis.history.page, found, path_key(self._store.database.path, model) if model else None
                )
            update_live_alerts(watches, analysis.history, self._followed.load_model)
            # A catch-up must leave the queue as a fresh scan would, and a scan accuses nobody.
            since = self._began_at if kept.occasion(page.id) == "caught up" else ""
            Vandals(self._poller.context, self._followed).note_findings(analysis, since)
            if how := _ARRIVALS.get(kept.occasion(page.id) or ""):
                for entry in kept.entries(page.page_id):
                    if entry.state == "standing" and (item := entry.item).confidence == "likely":
                        words = f"The page {how} with damage on it. {sentence_of(item.rule)}".rstrip(". ")
                        watches.alerts.add(page.id, item.kind, words, item.rev_id, live=True, is_back=True)
            kept.finish_analysis(page)
