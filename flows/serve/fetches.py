"""Fetching a page's history at a visitor's request: one at a time, and only so many."""

import threading
import time
from collections import deque
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from pathlib import Path
from queue import SimpleQueue

from flows.serve.activity import Activity
from flows.serve.child import Child
from flows.serve.live_wikis import connect
from flows.serve.responses import Refusal
from flows.serve.settings import ServerSettings
from flows.terminal import TERMINAL
from harris.records.queue import WikiPage
from harris.text.plaintext import duration
from harris.wiki.address import PageTarget

MOST_WAITING = 5
_MOST_NEW_IN_A_DAY = 100
_LONGEST_SECONDS = 1800
_MOST_REMEMBERED = 200


@dataclass
class Fetch:
    """One request for a page's history, and what has become of it."""

    id: int
    target: PageTarget
    known: WikiPage | None  # set if the page is only brought up to date
    child: Child | None = field(default=None, repr=False)
    page: int | None = None  # the id of its WikiPage, once it is fetched
    failure: str | None = None
    has_ended: bool = False

    def activity(self) -> Activity:
        """How far it has come."""
        if self.failure:
            return Activity(self.failure, is_failure=True)
        return Activity.of("Fetching", self.child.progress()) if self.child else Activity("Waiting for its turn…")


class Fetches:
    """The pages that visitors have asked for. A thread hands them in turn to a child process."""

    def __init__(self, settings: ServerSettings, folder: Path) -> None:
        self._settings, self._folder, self._ids = settings, folder, count(int(time.time()))
        self._fetches: deque[Fetch] = deque(maxlen=_MOST_REMEMBERED)
        self._new_at: deque[float] = deque(maxlen=_MOST_NEW_IN_A_DAY)
        self._waiting, self._lock = SimpleQueue[Fetch](), threading.Lock()
        threading.Thread(target=self._work, daemon=True).start()

    def start(self, target: PageTarget, known: WikiPage | None = None) -> Fetch:
        """Ask for a page, unless someone already has. Refuses if too much has been asked for."""
        with self._lock:
            unfinished = [one for one in self._fetches if not one.has_ended]
            # A fetch that is running may have listed the page's edits before the one that is now wanted.
            usable = [one for one in unfinished if not (known and one.child)]
            if same := next((one for one in usable if one.target == target), None):
                return same
            if len(unfinished) >= MOST_WAITING:
                raise Refusal(429, "Other pages are being fetched", "Try again when they are done.")
            if not known:
                if len(self._new_at) == _MOST_NEW_IN_A_DAY and time.monotonic() - self._new_at[0] < 86_400:
                    advice = "Try again tomorrow, or ask the operator to run “harris analyze”."
                    raise Refusal(429, f"{_MOST_NEW_IN_A_DAY} pages have been fetched today", advice)
                self._new_at.append(time.monotonic())
            self._fetches.append(fetch := Fetch(next(self._ids), target, known))
        self._waiting.put(fetch)
        return fetch

    def get(self, fetch: int) -> Fetch:
        """The fetch with this id. Refuses if it is not remembered."""
        if found := next((one for one in list(self._fetches) if one.id == fetch), None):
            return found
        raise Refusal(404, "This fetch is no longer known", "Search for the page. What was fetched is kept.")

    def stop(self) -> None:
        """End the fetch that is running. It keeps what it has."""
        for fetch in list(self._fetches):
            if fetch.child and not fetch.has_ended:
                fetch.child.stop()

    def _work(self) -> None:
        while True:
            fetch = self._waiting.get()
            try:
                self._run(fetch)
            except OSError as error:
                fetch.failure = f"The fetch could not be started ({error.strerror}). Try again later."
            fetch.has_ended, fetch.child = True, None

    def _run(self, fetch: Fetch) -> None:
        result = self._folder / "fetched"
        result.unlink(missing_ok=True)
        work = partial(_fetch_page, self._settings, fetch.target, fetch.known, result)
        fetch.child = child = Child(work, self._folder / "fetch.json")
        if child.wait(_LONGEST_SECONDS) is None:
            child.stop()
            fetch.failure = f"It was stopped after {duration(_LONGEST_SECONDS)}. Ask again, and it goes on from there."
        elif result.exists():
            fetch.page = int(result.read_text())
        else:
            fetch.failure = f"It failed: {child.progress().failure or 'its process died. Try again.'}"


def _fetch_page(settings: ServerSettings, target: PageTarget, known: WikiPage | None, result: Path) -> None:
    """Bring a page's history into the store and its findings into the queue, and write its id into `result`."""
    from harris.pipeline import publish
    from harris.pipeline.fetch.experience import fetch_experience
    from harris.pipeline.fetch.fetcher import Fetcher, needed_revisions, register_page
    from harris.pipeline.run import fetch_article
    from harris.pipeline.workers import WorkerPool
    from harris.records.history import AnalysisSettings
    from harris.scan.sources import adopt_scanned_name, check_is_scanned_wiki

    wiki = connect(settings)[target.wiki]
    with settings.open_review() as review, WorkerPool(cores=0) as pool:
        if review.scan:
            adopt_scanned_name(review.scan, wiki)
            check_is_scanned_wiki(review.scan, wiki)
        store, info = review.store, wiki.find(target)
        known = known or store.wiki_pages.find(wiki.site.key, info.page_id, info.title)
        # A page that Harris has keeps its settings. A new one is rendered in the ways that need few requests.
        analysis = review.scan.settings.analysis if review.scan else AnalysisSettings("expanded")
        page = store.find_page(*known.name) if known else None
        page = page or (review.scan.load_page(known) if known and review.scan else None)
        page = page or register_page(store, wiki, info, analysis)
        fetch_article(Fetcher(store, wiki, page, pool, TERMINAL), info.latest_id)
        fetch_experience(store, wiki, {page.id: needed_revisions(store, page)}, TERMINAL)
        if review.scan:
            review.scan.add_experience(page)
        model = review.scan.model if review.scan else settings.model
        publish.publish(store, [store.page(page.id)], settings.out, pool, TERMINAL, most_full=0, model=model)
        publish.publish_index(store, settings.out)
        if fetched := store.wiki_pages.find(page.site.key, page.page_id, page.title):
            result.write_text(str(fetched.id))
