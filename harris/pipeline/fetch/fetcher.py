"""Fetching a page's history from the API into the store. Each step skips what is stored, so a run resumes."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import asdict

from harris.analysis.damage.alerts import RECENT
from harris.analysis.date_range import needed
from harris.pipeline import local_render
from harris.pipeline.fetch.context import LONG_FETCH, FetchContext
from harris.pipeline.fetch.expanded import ExpandedTrees
from harris.pipeline.fetch.wiki_html import TIMED_OUT, WikiHtml
from harris.pipeline.progress import Progress
from harris.pipeline.workers import WorkerPool
from harris.records.history import AnalysisSettings, Page, Revision, Text
from harris.store import Store
from harris.text.plaintext import counted
from harris.wiki.api import BATCH, LISTING_BATCH, PageInfo, Wiki
from harris.wiki.errors import ApiError, BrokenListing, NoSuchPage, WikiError
from harris.wikitext import NAME


def register_page(store: Store, wiki: Wiki, info: PageInfo, settings: AnalysisSettings) -> Page:
    """Add or update a page and its wiki in the store, and return the page's record."""
    store.save_site(wiki.site, asdict(wiki.dialect))
    return store.save_page(wiki.site.key, info.page_id, info.title, settings)


def needed_revisions(store: Store, page: Page) -> list[Revision]:
    """The visible revisions within the page's --since and --until dates, with some context on each side."""
    visible = [revision for revision in store.revisions(page.id) if revision.text_state == "visible"]
    return visible[needed([revision.timestamp for revision in visible], page.settings.since, page.settings.until)]


def pending_revisions(
    store: Store, page: Page, done: set[str], among: Sequence[Revision] | None = None
) -> list[Revision]:
    """The revisions that still need work, newest first: one for each text whose key is not in `done`.

    They are taken from `among`, or else from all that the page's dates need.
    """
    by_text: dict[str, Revision] = {}
    for revision in reversed(needed_revisions(store, page) if among is None else among):
        if revision.text_state == "visible" and revision.text_key and revision.text_key not in done:
            by_text.setdefault(revision.text_key, revision)
    return list(by_text.values())


class Fetcher:
    """Fetches one page's revisions, wikitext and trees into the store.

    No request is started after the deadline, which is a time.monotonic().
    """

    def __init__(
        self, store: Store, wiki: Wiki, page: Page, workers: WorkerPool, progress: Progress, deadline: float = math.inf
    ) -> None:
        self._store, self._wiki, self._page = store, wiki, page
        self._workers, self._progress = workers, progress
        self._context = FetchContext(store, wiki, page, progress, deadline)
        self._html, self._expanded = WikiHtml(self._context), ExpandedTrees(self._context, workers)
        self.failed = self._html.failed  # the ids of the revisions that the wiki failed to render, though it was up

    def in_time(self) -> bool:
        """Whether the deadline is still ahead."""
        return self._context.in_time()

    def list_revisions(self, latest_id: int, *, back_to: str | None = None) -> None:
        """Store the page's list of revisions: all of it, or only the newest, back to a timestamp.

        Only the whole list shows the old revisions that have been imported, hidden or deleted.
        """
        # Taken first, since another run may store later revisions while this one lists.
        known, listed = self._store.revision_ids(self._page.id), set[int]()
        try:
            with self._progress.counting(f"{self._page.title}: listing revisions") as advance:
                for batch in self._wiki.revisions(self._page.page_id or 0):
                    self._store.save_revisions(self._page.id, batch, from_api=True)
                    listed.update(revision.rev_id for revision in batch)
                    advance(len(batch))
                    if back_to and len(batch) == LISTING_BATCH and batch[-RECENT - 1].timestamp < back_to:
                        return
            if latest_id not in listed:
                raise BrokenListing(f"the wiki's list of revisions lacks the latest, {latest_id}. Try again.")
        except WikiError as error:
            stopped = f"the listing stopped after {counted(len(listed), 'revision')} ({str(error).rstrip('.')})"
            self._store.set_gap(self._page.id, stopped)
            raise
        self._store.finish_listing(self._page.id, known - listed)

    def complete(self, among: Sequence[Revision] | None = None) -> None:
        """Fetch wikitext and make HTML trees for these revisions, or for all that the page's date range needs.

        For all of them, trees of an earlier run are made again if templates have changed since. For a few, that is left
        to `ensure_same_templates`.
        """
        while True:
            known_withdrawn = len(self._context.withdrawn)
            if self._page.settings.renderer == "local":
                if among:  # the rest stay as they are, and trees of two versions must not be set side by side
                    self._store.forget_structures_not_by(self._page.id, "local", NAME)
                self._render_locally(self._to_render(among), self._to_fetch(among))
            else:
                self._render_with_wiki(among)
            # Another revision may have the text of one that has just been hidden.
            if len(self._context.withdrawn) == known_withdrawn:
                break
        if among is None and self._page.settings.renderer == "expanded" and self._is_to_be_compared():
            self._expanded.compare(lambda: self._to_render(None))

    def fetch_wikitext(self, among: Sequence[Revision] | None = None) -> None:
        """Fetch and store the texts that are lacking, without rendering them."""
        revisions = self._to_fetch(among)
        with self._progress.counting(f"{self._page.title}: fetching wikitext", len(revisions)) as advance:
            for keys in self._fetch_wikitext(revisions):
                advance(len(keys))

    def ensure_same_templates(self, revisions: Sequence[Revision]) -> bool:
        """Make sure that the stored trees of a few revisions were made with the same templates.

        Returns True if they were not. Any tree of an earlier run may then be gone: `complete` what is wanted, and judge
        again.
        """
        if self._page.settings.renderer == "wiki":
            return self._html.ensure_same_templates(revisions)
        return self._page.settings.renderer == "expanded" and self._expanded.ensure_same_templates(revisions)

    def retry_timeouts(self) -> None:
        """Forget which texts the wiki timed out on rendering, so that the next fetch has it render them again."""
        keys = [key for key, by in self._store.rendered_by(self._page.id, "wiki").items() if by == TIMED_OUT]
        if self._page.settings.renderer == "wiki":
            self._store.forget_structures(self._page.id, "wiki", keys)

    def _is_to_be_compared(self) -> bool:
        """Whether to check λ̂ against the wiki's HTML: in every run, but only once in a monitor."""
        return not self._context.has_deadline or (
            self.in_time() and not self._store.expansions.summary(self._page.id).errors
        )

    def _to_render(self, among: Sequence[Revision] | None) -> list[Revision]:
        return self._lacking(local_render.rendered_keys(self._store, self._page), among)

    def _to_fetch(self, among: Sequence[Revision] | None) -> list[Revision]:
        return self._lacking(set(self._store.texts.bundle_of(self._page.id)), among)

    def _lacking(self, done: set[str], among: Sequence[Revision] | None) -> list[Revision]:
        wanted = among and [revision for revision in among if revision.rev_id not in self._context.withdrawn]
        return pending_revisions(self._store, self._page, done, wanted)

    def _render_with_wiki(self, among: Sequence[Revision] | None) -> None:
        failure = None
        try:
            self.fetch_wikitext(among)
        except NoSuchPage:
            raise
        except WikiError as error:
            failure = error  # the trees can still be had
        if self._page.settings.renderer == "expanded":
            self._expanded.complete(lambda: self._to_render(among))
        else:
            if among is None:
                self._html.check_neighbours(self._to_render(None))
            self._html.render(self._to_render(among))
        if failure:
            raise failure

    def _render_locally(self, to_render: list[Revision], to_fetch: list[Revision]) -> None:
        keys, failures = {str(revision.text_key) for revision in to_render}, []

        def jobs() -> Iterator[local_render.RenderJob]:
            yield from local_render.jobs_for(self._store, self._page, keys)
            try:
                for fetched in self._fetch_wikitext(to_fetch):
                    yield from local_render.jobs_for(self._store, self._page, keys & fetched)
            except WikiError as error:
                failures.append(error)  # the jobs that are running are still worth their results

        local_render.render_jobs(
            self._store, jobs(), self._workers, self._progress, label=f"{self._page.title}: rendering", total=len(keys)
        )
        if failures:
            raise failures[0]

    def _fetch_wikitext(self, revisions: Sequence[Revision]) -> Iterator[set[str]]:
        """Fetch and store texts in batches, and yield the keys of each batch."""
        batches = [revisions[start : start + BATCH] for start in range(0, len(revisions), BATCH)]
        started = time.monotonic()
        for batch, found in self._context.request_each(self._wikitexts, batches):
            if batch is batches[0] and len(batches) >= LONG_FETCH:
                work = f"{counted(len(revisions), 'text')} to fetch"
                self._context.announce_duration(work, len(batches), time.monotonic() - started)
            texts = {}
            for revision in batch:
                if isinstance(text := found[revision.rev_id], Text):
                    texts[str(revision.text_key)] = text
                else:
                    self._context.withdraw(revision, text)
            self._store.save_texts(self._page.id, texts)
            yield set(texts)

    def _wikitexts(self, batch: Sequence[Revision]) -> dict[int, Text | str]:
        found = self._wiki.wikitexts([revision.rev_id for revision in batch])
        if absent := [revision.rev_id for revision in batch if revision.rev_id not in found]:
            raise ApiError(f"{self._wiki.site.key} no longer has revision {absent[0]}", "nosuchrevid")
        return dict(found)
