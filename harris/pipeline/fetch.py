"""A page's history from the API into the store. Each step skips what is stored, so a run resumes."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import asdict
from itertools import takewhile
from typing import TypeVar

from harris.analysis.live import RECENT
from harris.analysis.window import needed
from harris.pipeline import local
from harris.pipeline.progress import Progress
from harris.pipeline.workers import Inline, Workers, in_order
from harris.records.history import Page, Revision, Text, View
from harris.records.structure import Structure
from harris.store import Store
from harris.text.plaintext import counted, duration
from harris.wiki.api import BATCH, LISTING_BATCH, PageInfo, Wiki
from harris.wiki.errors import BrokenListing, NoSuchPage, Refused, Unavailable, WikiError

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_FAILURES_IN_A_ROW = 3  # then the wiki is taken to be down
_TIMED_TEXTS = 3
_LONG_FETCH = 20  # requests
_SLOW_FETCH_SECONDS = 60


def register(store: Store, wiki: Wiki, info: PageInfo, view: View) -> Page:
    store.save_site(wiki.site, asdict(wiki.dialect))
    return store.save_page(wiki.site.key, info.page_id, info.title, view)


def unfinished(store: Store, page: Page, done: set[str], among: Sequence[Revision] | None = None) -> list[Revision]:
    """One revision for each text that is needed and not done, newest first."""
    if among is None:
        visible = [revision for revision in store.revisions(page.id) if revision.text_key]
        among = visible[needed([revision.timestamp for revision in visible], page.view.since, page.view.until)]
    by_text: dict[str, Revision] = {}
    for revision in reversed(among):
        if revision.text_key and revision.text_key not in done:
            by_text.setdefault(revision.text_key, revision)
    return list(by_text.values())


class Fetcher:
    """Fetches for one page. Nothing new is asked for after the deadline, a time.monotonic()."""

    def __init__(
        self, store: Store, wiki: Wiki, page: Page, workers: Workers, progress: Progress, deadline: float = math.inf
    ) -> None:
        self._store, self._wiki, self._page = store, wiki, page
        self._workers, self._progress, self._deadline = workers, progress, deadline
        self.asked_to_render: set[str] = set()  # the keys of the texts that the wiki was asked for
        self._withdrawn: set[int] = set()

    def in_time(self) -> bool:
        return time.monotonic() < self._deadline

    def list_revisions(self, latest_id: int, *, back_to: str | None = None) -> None:
        """The whole list, since revisions can be imported, hidden or deleted; or the newest, past a timestamp."""
        # Taken first, since another run may store later revisions while this one lists.
        known, listed = self._store.revision_ids(self._page.id), set[int]()
        try:
            with self._progress.counting(f"{self._page.title}: listing revisions") as advance:
                for batch in self._wiki.revisions(self._page.page_id or 0):
                    self._store.save_revisions(self._page.id, batch, current=True)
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
        """Trees and wikitext for these revisions, or for all that the page's dates need."""
        store, page = self._store, self._page
        while True:
            known_withdrawn = len(self._withdrawn)
            wanted = among and [revision for revision in among if revision.rev_id not in self._withdrawn]
            to_render = unfinished(store, page, local.rendered_keys(store, page), wanted)
            to_fetch = unfinished(store, page, set(store.texts.bundle_of(page.id)), wanted)
            if page.view.renderer == "local":
                self._render_locally(to_render, to_fetch)
            else:
                self.render_on_wiki(to_render)
                with self._progress.counting(f"{page.title}: fetching wikitext", len(to_fetch)) as advance:
                    for keys in self._fetch_wikitext([one for one in to_fetch if one.rev_id not in self._withdrawn]):
                        advance(len(keys))
            # Another revision may have the text of one that has just been hidden.
            if len(self._withdrawn) == known_withdrawn:
                return

    def render_on_wiki(self, revisions: Sequence[Revision]) -> None:
        self.asked_to_render.update(str(revision.text_key) for revision in revisions)
        started, title = time.monotonic(), self._page.title
        with self._progress.counting(f"{title}: rendering", len(revisions)) as advance:
            answers = self._ask(lambda revision: self._wiki.html(revision.rev_id), revisions)
            for done, (revision, html) in enumerate(answers, start=1):
                if html in ("hidden", "missing"):
                    self._withdraw(revision, html)
                else:
                    structures = {str(revision.text_key): Structure.from_html(html)}
                    self._store.save_structures(self._page.id, "wiki", self._wiki.renderer_name, structures)
                advance(1)
                if done == _TIMED_TEXTS and len(revisions) >= _LONG_FETCH:
                    texts, each = len(revisions), (time.monotonic() - started) / done
                    if self._estimate(f"{counted(texts, 'text')} to render", texts, each) > _SLOW_FETCH_SECONDS:
                        quick = f"--render local needs only {counted(math.ceil(texts / BATCH), 'request')}"
                        self._progress.say(f"  Ctrl-C loses nothing. {quick}, but leaves templates unexpanded.")

    def _estimate(self, work: str, requests: int, seconds_each: float) -> float:
        """Says how long the work will take, from its first replies. With a deadline that is known, and 0 is given."""
        if self._deadline < math.inf:
            return 0
        seconds = requests * max(seconds_each, 1 / (self._wiki.client.pacer.limits.per_second or math.inf))
        self._progress.say(f"{self._page.title}: {work}, about {duration(max(seconds, 1))}.")
        return seconds

    def _render_locally(self, to_render: list[Revision], to_fetch: list[Revision]) -> None:
        keys, failures = {str(revision.text_key) for revision in to_render}, []

        def jobs() -> Iterator[local.Job]:
            yield from local.jobs_for(self._store, self._page, keys)
            try:
                for fetched in self._fetch_wikitext(to_fetch):
                    yield from local.jobs_for(self._store, self._page, keys & fetched)
            except WikiError as error:
                failures.append(error)  # the jobs that are running are still worth their results

        local.render_jobs(
            self._store, jobs(), self._workers, self._progress, label=f"{self._page.title}: rendering", total=len(keys)
        )
        if failures:
            raise failures[0]

    def _fetch_wikitext(self, revisions: Sequence[Revision]) -> Iterator[set[str]]:
        """The keys of each batch, once it is stored."""
        batches = [revisions[start : start + BATCH] for start in range(0, len(revisions), BATCH)]
        started = time.monotonic()
        for batch, found in self._ask(self._wikitexts, batches):
            if batch is batches[0] and len(batches) >= _LONG_FETCH:
                self._estimate(f"{counted(len(revisions), 'text')} to fetch", len(batches), time.monotonic() - started)
            texts = {}
            for revision in batch:
                if isinstance(text := found[revision.rev_id], Text):
                    texts[str(revision.text_key)] = text
                else:
                    self._withdraw(revision, text)
            self._store.save_texts(self._page.id, texts)
            yield set(texts)

    def _wikitexts(self, batch: Sequence[Revision]) -> dict[int, Text | str]:
        found = self._wiki.wikitexts([revision.rev_id for revision in batch])
        if absent := [revision.rev_id for revision in batch if revision.rev_id not in found]:
            raise Refused(f"{self._wiki.site.key} no longer has revision {absent[0]}", "nosuchrevid")
        return dict(found)

    def _ask(self, request: Callable[[Item], Answer], items: Iterable[Item]) -> Iterator[tuple[Item, Answer]]:
        """Each item with its answer. One that fails is passed over, and the failure is raised at the end."""
        threads = self._wiki.client.pacer.limits.workers
        executor: Executor = ThreadPoolExecutor(threads) if threads > 1 else Inline()
        in_time = takewhile(lambda _: self.in_time(), items)
        failure, in_a_row = None, 0
        try:
            for item, future in in_order(executor, request, in_time, ahead=threads):
                try:
                    answer = future.result()
                except (Unavailable, Refused) as error:
                    failure, in_a_row = error, in_a_row + 1
                    self._check_page_is_there()
                    if in_a_row == _FAILURES_IN_A_ROW:
                        break
                else:
                    in_a_row = 0
                    yield item, answer
        finally:
            executor.shutdown(wait=False, cancel_futures=True)
        if failure:
            raise WikiError(f"{failure}. Run the same command again to fetch the rest.")

    def _check_page_is_there(self) -> None:
        """Also tells one bad revision from a wiki that is down, which raises here."""
        page_id = str(self._page.page_id)
        try:
            found = self._wiki.find_all([page_id], by="pageids")[page_id]
        except Unavailable as error:
            raise WikiError(f"{error}. Run the same command again to fetch the rest.") from None
        if isinstance(found, NoSuchPage):
            raise NoSuchPage("the page was deleted while its history was being read")

    def _withdraw(self, revision: Revision, state: str) -> None:
        without_text = revision._replace(text_key=None, text_state="hidden" if state == "hidden" else "missing")
        self._store.save_revisions(self._page.id, [without_text], current=True)
        self._withdrawn.add(revision.rev_id)
