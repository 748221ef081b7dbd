"""Export files into the store, merged into one history for each page."""

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from pathlib import PurePath

from harris.exports.dump_files import DumpFile, find_dump_files
from harris.exports.errors import ExportError
from harris.exports.messages import no_pages_message, stub_dump_message
from harris.exports.pages import ExportFault, PageCopy, read_pages
from harris.exports.reader import DumpReader, no_export_message
from harris.exports.recovery.corruption import CorruptionLog, describe_corruption
from harris.exports.redirects import RedirectDetector
from harris.exports.revisions import ExportedRevision, mark_empty_runs_missing
from harris.exports.xml.pieces import ExportedPage
from harris.pipeline import local_render as local
from harris.pipeline.export_sites import StoredSites
from harris.pipeline.fetch.fetcher import pending_revisions
from harris.pipeline.progress import Progress
from harris.pipeline.workers import WorkerPool
from harris.records.history import AnalysisSettings, Page, Revision, Text
from harris.store import Store, bundles

_BATCH_BYTES = 8_000_000
_BATCH_REVISIONS = 5000
MANY_PAGES = 2000


def load_exports(
    store: Store,
    paths: Sequence[str | os.PathLike[str]],
    view: AnalysisSettings,
    *,
    titles: Sequence[str],
    namespaces: Collection[int],
    progress: Progress,
) -> tuple[list[Page], list[str]]:
    """The pages that were read, and a line for each thing that failed."""
    loader, failures = _Loader(store, view, titles, namespaces, progress), []
    for path in paths:
        try:
            readers = [loader.load(dump) for dump in find_dump_files(path)]
        except ExportError as error:
            failures.append(str(error))
            continue
        failed = [failure for reader in readers for failure in reader.failures]
        failures += failed if failed or any(reader.has_export for reader in readers) else [no_export_message(path)]
    pages = loader.finish()
    if loader.stubs:
        progress.say(stub_dump_message(loader.stubs))
    mended, lost = describe_corruption(loader.account.faults())
    if mended:
        progress.say(mended)
    found = {_comparable(page.title) for page in pages}
    failures += [lost] if lost else []
    failures += [
        f"“{title}” is not in the export. Check the spelling." for title in titles if _comparable(title) not in found
    ]
    return pages, failures if pages or failures else [no_pages_message(loader.seen, "Name titles, or use --namespace")]


def render_stored(store: Store, pages: Sequence[Page], workers: WorkerPool, progress: Progress) -> None:
    def keys_of(page: Page) -> list[str]:
        return [str(revision.text_key) for revision in pending_revisions(store, page, local.rendered_keys(store, page))]

    jobs = (job for page in pages for job in local.jobs_for(store, page, keys_of(page)))
    local.render_jobs(
        store, jobs, workers, progress, label="Rendering", total=sum(len(keys_of(page)) for page in pages)
    )


def _comparable(title: str) -> str:
    return title[:1].upper() + title[1:]


class _Loader:
    def __init__(
        self,
        store: Store,
        view: AnalysisSettings,
        titles: Sequence[str],
        namespaces: Collection[int],
        progress: Progress,
    ) -> None:
        self._store, self._view, self._progress = store, view, progress
        self._titles, self._namespaces = set(map(_comparable, titles)), namespaces
        self._sites, self._known_before = StoredSites(store), {page.id for page in store.pages()}
        self.seen: Counter[int] = Counter()
        self.account = CorruptionLog()
        self.stubs: list[str] = []
        # What can be decided only when all the files are in.
        self._redirects: dict[int, RedirectDetector] = {}  # every page read
        self._names: defaultdict[int, set[tuple[str, int | str]]] = defaultdict(set)  # in the account
        self._unvouched: defaultdict[int, list[Revision]] = defaultdict(list)
        self._revisions: list[Revision] = []
        self._texts: dict[str, Text] = {}
        self._bytes = 0

    def load(self, dump: DumpFile) -> DumpReader:
        reader = DumpReader(dump, self._wanted)
        with self._progress.counting(f"{PurePath(dump.name).name}: reading revisions") as advance:
            for name, pieces in reader.exports():
                self._load_export(dump, name, read_pages(pieces), advance)
        return reader

    def finish(self) -> list[Page]:
        store = self._store
        for page, empties in self._unvouched.items():
            known = {revision.rev_id: revision for revision in store.revisions(page)}
            store.save_revisions(page, mark_empty_runs_missing(known, empties), from_api=False)
        kept = []
        with store.database.transaction():
            for page, watch in self._redirects.items():
                # What the store has from before this part of its history may be an article.
                if (
                    watch.was_never_an_article
                    and not self._titles
                    and store.revisions(page)[0].timestamp >= watch.oldest
                ):
                    if page not in self._known_before:
                        store.remove_page(page)
                    continue
                kept.append(page)
                store.set_gap(page, next(filter(None, map(self.account.why_incomplete, self._names[page])), None))
                if page in self._known_before:  # the export may have brought back a text that the wiki has hidden
                    store.forget_unused_texts(page)
        return [store.page(page) for page in kept]

    def _wanted(self, page: ExportedPage) -> bool:
        self.seen[page.namespace] += 1
        return _comparable(page.title) in self._titles if self._titles else page.namespace in self._namespaces

    def _load_export(
        self,
        dump: DumpFile,
        name: str,
        items: Iterable[ExportedRevision | PageCopy | ExportFault],
        advance: Callable[[int], None],
    ) -> None:
        page, stored_keys, has_text, lacks_text = 0, set[str](), False, False
        for item in items:
            if isinstance(item, ExportedRevision):
                if not page:
                    page = self._register(item.page, dump)
                    stored_keys = set(self._store.texts.bundle_of(page))
                self._add(page, item, stored_keys)
                has_text |= bool(item.source and item.revision.size)
                lacks_text |= item.is_stub
                advance(1)
            elif isinstance(item, PageCopy):
                self._flush(page)
                in_account = self._sites.key_of(item.page.wiki, dump), item.page.page_id or item.page.title
                self.account.add_copy(in_account, item)
                self._names[page].add(in_account)
                page = 0
            else:
                self.account.add_fault(name, item)
        self.stubs += [name] * (lacks_text and not has_text)

    def _register(self, exported: ExportedPage, dump: DumpFile) -> int:
        site = self._sites.key_of(exported.wiki, dump)
        page = self._store.save_page(site, exported.page_id, exported.title, self._view).id
        if page not in self._redirects:
            self._redirects[page] = RedirectDetector()
            if len(self._redirects) == MANY_PAGES:
                self._progress.say(
                    f"That is {MANY_PAGES:,} pages so far. For a whole wiki, `harris scan` is far quicker."
                )
        return page

    def _add(self, page: int, record: ExportedRevision, stored_keys: set[str]) -> None:
        revision = record.revision
        (self._unvouched[page] if record.is_unconfirmed_empty else self._revisions).append(revision)
        self._redirects[page].add(record)
        if record.source and (key := str(revision.text_key)) not in stored_keys:
            stored_keys.add(key)
            self._texts[key] = record.source
            self._bytes += revision.size or 0
        is_full = len(self._texts) == bundles.MOST_TEXTS or self._bytes > _BATCH_BYTES
        if is_full or len(self._revisions) > _BATCH_REVISIONS:
            self._flush(page)

    def _flush(self, page: int) -> None:
        with self._store.database.transaction():
            self._store.save_revisions(page, self._revisions, from_api=False)
            self._store.save_texts(page, self._texts)
        self._revisions, self._texts, self._bytes = [], {}, 0
