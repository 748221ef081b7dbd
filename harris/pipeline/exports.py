"""Export files into the store, merged into one history for each page."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import asdict
from pathlib import Path

from harris.exports.reader import ExportedPage, ExportedRevision, lost_texts, read_export
from harris.exports.stream import ExportError
from harris.pipeline import local
from harris.pipeline.fetch import unfinished
from harris.pipeline.progress import Progress
from harris.pipeline.workers import Workers
from harris.records.history import Page, Revision, Text, View
from harris.store import Store, bundles

_BATCH_CHARACTERS = 8_000_000
_REDIRECT = re.compile(r"\s*#redirect\s*:?\s*\[\[", re.IGNORECASE)


def load_exports(
    store: Store,
    paths: Sequence[Path],
    view: View,
    *,
    titles: Sequence[str],
    namespaces: Collection[int],
    progress: Progress,
) -> tuple[list[Page], list[str]]:
    """The pages that were read, and a line for each thing that failed."""
    loader, failures = _Loader(store, view, titles, namespaces), []
    for path in paths:
        with progress.counting(f"{path.name}: reading revisions") as advance:
            try:
                loader.load(path, advance)
            except ExportError as error:
                failures.append(str(error))
    pages = loader.finish()
    found = {_comparable(page.title) for page in pages}
    failures += [
        f"“{title}” is not in the export. Check the spelling." for title in titles if _comparable(title) not in found
    ]
    if not pages and not failures:
        seen = ", ".join(f"{count:,} in namespace {number}" for number, count in sorted(loader.seen.items()))
        failures.append(
            f"the export has no page to analyse (it has {seen}). Name titles, or use --namespace."
            if seen
            else "the export holds no page. Export it again, and check the titles that you ask for."
        )
    return pages, failures


def render_stored(store: Store, pages: Sequence[Page], workers: Workers, progress: Progress) -> None:
    def keys_of(page: Page) -> list[str]:
        return [str(revision.text_key) for revision in unfinished(store, page, local.rendered_keys(store, page))]

    jobs = (job for page in pages for job in local.jobs_for(store, page, keys_of(page)))
    local.render_jobs(
        store, jobs, workers, progress, label="Rendering", total=sum(len(keys_of(page)) for page in pages)
    )


def _comparable(title: str) -> str:
    return title[:1].upper() + title[1:]


class _Loader:
    def __init__(self, store: Store, view: View, titles: Sequence[str], namespaces: Collection[int]) -> None:
        self._store, self._view = store, view
        self._titles, self._namespaces = set(map(_comparable, titles)), namespaces
        self._known_before = {page.id for page in store.pages()}
        self.seen: Counter[int] = Counter()
        self._gaps: dict[int, str | None] = {}  # every page read
        # What can be decided only when all the files are in.
        self._unvouched: defaultdict[int, list[Revision]] = defaultdict(list)
        self._newest: dict[int, tuple[str, bool]] = {}  # its timestamp, and whether it redirects
        self._revisions: list[Revision] = []
        self._texts: dict[str, Text] = {}
        self._characters = 0

    def load(self, path: Path, advance: Callable[[int], None]) -> None:
        exported, page = None, 0
        try:
            for record in read_export(path, self._wanted):
                if record.page is not exported:
                    self._flush(page)
                    exported, page = record.page, self._register(record.page)
                self._add(page, record)
                advance(1)
        except ExportError:
            if page:
                self._gaps[page] = f"{path.name} broke off in or after this page"
            raise
        finally:
            self._flush(page)

    def finish(self) -> list[Page]:
        store = self._store
        for page, empties in self._unvouched.items():
            known = {revision.rev_id: revision for revision in store.revisions(page)}
            history = sorted(
                ({one.rev_id: one for one in empties} | known).values(),
                key=lambda one: (one.timestamp, one.rev_id),
            )
            lost = lost_texts(history, {one.rev_id for one in empties if not known.get(one.rev_id, one).size})
            without_text = {"size": None, "text_key": None, "text_state": "missing"}
            settled = [one._replace(**without_text) if one.rev_id in lost else one for one in empties]  # type: ignore[arg-type]
            store.save_revisions(page, settled, current=False)
        for page, (_, redirects) in self._newest.items():
            if redirects and not self._titles:
                del self._gaps[page]
                if page not in self._known_before:
                    store.remove_page(page)
        with store.database.transaction():
            for page, gap in self._gaps.items():
                store.set_gap(page, gap)
                if page in self._known_before:  # the export may have brought back a text that the wiki has hidden
                    store.forget_unused_texts(page)
        return [store.page(page) for page in self._gaps]

    def _wanted(self, page: ExportedPage) -> bool:
        self.seen[page.namespace] += 1
        if self._titles:
            return _comparable(page.title) in self._titles
        return page.namespace in self._namespaces and not page.is_redirect

    def _register(self, exported: ExportedPage) -> int:
        with self._store.database.transaction():
            self._store.save_site(exported.site, asdict(exported.dialect))
            page = self._store.save_page(exported.site.key, exported.page_id, exported.title, self._view).id
        self._gaps.setdefault(page, None)
        return page

    def _add(self, page: int, record: ExportedRevision) -> None:
        revision = record.revision
        (self._unvouched[page] if record.unvouched_empty else self._revisions).append(revision)
        if record.page.is_redirect is None and revision.timestamp >= self._newest.get(page, ("",))[0]:
            self._newest[page] = (revision.timestamp, bool(_REDIRECT.match(record.text or "")))
        key = revision.text_key
        if key and key not in self._texts and not self._store.texts.bundle_of(page, [key]):
            self._texts[key] = record.source()
            self._characters += len(record.text or "")
        if (
            len(self._texts) == bundles.MOST_TEXTS
            or self._characters > _BATCH_CHARACTERS
            or len(self._revisions) > 5000
        ):
            self._flush(page)

    def _flush(self, page: int) -> None:
        with self._store.database.transaction():
            self._store.save_revisions(page, self._revisions, current=False)
            self._store.save_texts(page, self._texts)
        self._revisions, self._texts, self._characters = [], {}, 0
