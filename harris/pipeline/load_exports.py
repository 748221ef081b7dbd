"""Reading export files into the store, merged into one history for each page."""

import os
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from pathlib import PurePath

from harris.exports.assembly import PageAssembler
from harris.exports.dump_files import DumpFile, find_dump_files
from harris.exports.errors import ExportError
from harris.exports.http.client import DumpClient
from harris.exports.messages import no_pages_message, stub_dump_message, unread_files_message
from harris.exports.pages import ExportFault, PageCopy, read_pages
from harris.exports.reader import DumpReader, no_export_message
from harris.exports.recovery.corruption import Corruption, PageCorruption, describe_corruption
from harris.exports.revisions import ExportedRevision
from harris.exports.xml.pieces import ExportedPage
from harris.pipeline import local_render
from harris.pipeline.export_sites import StoredSites
from harris.pipeline.fetch.fetcher import pending_revisions
from harris.pipeline.progress import Progress
from harris.pipeline.workers import WorkerPool
from harris.records.history import AnalysisSettings, Page, Revision, Text
from harris.store import Store, bundles

_BATCH_BYTES = 8_000_000
_BATCH_REVISIONS = 5000
_MANY_PAGES = 2000


def load_exports(
    store: Store,
    paths: Sequence[str | os.PathLike[str]],
    settings: AnalysisSettings,
    *,
    titles: Sequence[str],
    namespaces: Collection[int],
    progress: Progress,
    contact: str | None = None,
) -> tuple[list[Page], list[str]]:
    """Store the pages with these titles, or else in these namespaces. Returns them, and a line for each failure."""
    loader, failures = _Loader(store, settings, titles, namespaces, progress), []
    dumps: list[DumpFile] = []
    for path in paths:
        try:
            dumps += (its_dumps := find_dump_files(path, DumpClient(contact)))
            readers = [loader.load(dump) for dump in its_dumps]
        except ExportError as error:
            failures.append(str(error))
            continue
        failed = [failure for reader in readers for failure in reader.failures]
        failures += failed if failed or any(reader.has_export for reader in readers) else [no_export_message(path)]
    pages = loader.finish()
    if loader.stubs:
        progress.say(stub_dump_message(loader.stubs))
    mended, unrecovered = describe_corruption(loader.faults())
    for notice in filter(None, [unread_files_message(dumps), mended]):
        progress.say(notice)
    found = {_comparable(page.title) for page in pages}
    failures += [unrecovered] if unrecovered else []
    failures += [
        f"“{title}” is not in the export. Check the spelling." for title in titles if _comparable(title) not in found
    ]
    if not pages and not failures:
        failures.append(no_pages_message(loader.pages_by_namespace, "Name titles, or use --namespace"))
    return pages, failures


def render_stored(store: Store, pages: Sequence[Page], workers: WorkerPool, progress: Progress) -> None:
    """Render with the local renderer each of these pages' stored texts that has no tree yet."""

    def keys_of(page: Page) -> list[str]:
        pending = pending_revisions(store, page, local_render.rendered_keys(store, page))
        return [str(revision.text_key) for revision in pending]

    jobs = (job for page in pages for job in local_render.jobs_for(store, page, keys_of(page)))
    total = sum(len(keys_of(page)) for page in pages)
    local_render.render_jobs(store, jobs, workers, progress, label="Rendering", total=total)


def _comparable(title: str) -> str:
    return title[:1].upper() + title[1:]


class _Loader:
    def __init__(
        self,
        store: Store,
        settings: AnalysisSettings,
        titles: Sequence[str],
        namespaces: Collection[int],
        progress: Progress,
    ) -> None:
        self._store, self._settings, self._progress = store, settings, progress
        self._titles, self._namespaces = set(map(_comparable, titles)), namespaces
        self._sites, self._stored_before = StoredSites(store), {page.id for page in store.pages()}
        self.pages_by_namespace: Counter[int] = Counter()
        self.stubs: list[str] = []
        self._pages: dict[int, tuple[PageAssembler, _StoreSink]] = {}  # by the store's id
        # By the page's name in the export, since a copy with no readable revision has no page in the store.
        self._corruption: dict[tuple[str, int | str], PageCorruption] = {}
        self._faults_between_pages: list[Corruption] = []

    def load(self, dump: DumpFile) -> DumpReader:
        reader = DumpReader(dump, self._is_wanted)
        with self._progress.counting(f"{PurePath(dump.name).name}: reading revisions") as advance:
            for name, pieces in reader.exports():
                self._load_export(dump, name, read_pages(pieces), advance)
        return reader

    def finish(self) -> list[Page]:
        store, kept = self._store, []
        with store.database.transaction():
            for page, (assembler, sink) in self._pages.items():
                is_article = assembler.finish()
                sink.flush()
                if is_article or self._titles:
                    kept.append(page)
                    store.set_gap(page, assembler.corruption.why_incomplete())
                    if page in self._stored_before:  # The export may have brought back a text that the wiki has hidden.
                        store.forget_unused_texts(page)
                elif page not in self._stored_before:
                    store.remove_page(page)
        return [store.page(page) for page in kept]

    def faults(self) -> list[Corruption]:
        in_pages = (fault for page in dict.fromkeys(self._corruption.values()) for fault in page.faults())
        return sorted([*self._faults_between_pages, *in_pages], key=lambda one: (one.file, one.fault.line))

    def _is_wanted(self, page: ExportedPage) -> bool:
        self.pages_by_namespace[page.namespace] += 1
        return _comparable(page.title) in self._titles if self._titles else page.namespace in self._namespaces

    def _load_export(
        self,
        dump: DumpFile,
        name: str,
        items: Iterable[ExportedRevision | PageCopy | ExportFault],
        advance: Callable[[int], None],
    ) -> None:
        current, has_text, lacks_text = None, False, False
        for item in items:
            if isinstance(item, ExportFault):
                self._faults_between_pages.append(Corruption(name, None, item))
            elif isinstance(item, ExportedRevision):
                assembler, sink = current = current or self._open_page(item.page, dump)
                assembler.add(item)
                has_text |= bool(item.source and item.revision.size)
                lacks_text |= item.is_stub
                advance(1)
            elif current:
                assembler.add(item)
                sink.close()
                current = None
            else:
                self._corruption.setdefault(self._name_of(item.page, dump), PageCorruption()).add(item)
        self.stubs += [name] * (lacks_text and not has_text)

    def _name_of(self, header: ExportedPage, dump: DumpFile) -> tuple[str, int | str]:
        return self._sites.key_of(header.wiki, dump), header.page_id or header.title

    def _open_page(self, header: ExportedPage, dump: DumpFile) -> "tuple[PageAssembler, _StoreSink]":
        name = self._name_of(header, dump)
        page = self._store.save_page(name[0], header.page_id, header.title, self._settings).id
        if page not in self._pages:
            sink = _StoreSink(self._store, page)
            self._pages[page] = PageAssembler(sink, self._corruption.get(name)), sink
            if len(self._pages) == _MANY_PAGES:
                advice = "For a whole wiki, `harris scan` is far quicker."
                self._progress.say(f"That is {_MANY_PAGES:,} pages so far. {advice}")
        self._corruption.setdefault(name, self._pages[page][0].corruption)
        return self._pages[page]


class _StoreSink:
    """Saves one page's revisions and texts in the store, a bundle of texts to a transaction."""

    def __init__(self, store: Store, page: int) -> None:
        self._store, self._page = store, page
        self._stored_keys: set[str] | None = None
        self._revisions: list[Revision] = []
        self._texts: dict[str, Text] = {}
        self._bytes = 0

    def add_revision(self, revision: Revision) -> None:
        if len(self._texts) == bundles.MOST_TEXTS or self._bytes > _BATCH_BYTES or self._revisions[_BATCH_REVISIONS:]:
            self.flush()
        self._revisions.append(revision)

    def add_text(self, key: str, text: Text, size: int) -> None:
        if self._stored_keys is None:
            self._stored_keys = set(self._store.texts.bundle_of(self._page))
        if key not in self._stored_keys:
            self._stored_keys.add(key)
            self._texts[key] = text
            self._bytes += size

    def revisions(self) -> Mapping[int, Revision]:
        self.flush()
        return {revision.rev_id: revision for revision in self._store.revisions(self._page)}

    def flush(self) -> None:
        if self._revisions or self._texts:
            with self._store.database.transaction():
                self._store.save_revisions(self._page, self._revisions, from_api=False)
                self._store.save_texts(self._page, self._texts)
        self._revisions, self._texts, self._bytes = [], {}, 0

    def close(self) -> None:
        """Flush at the end of a copy, and free the keys, since a wiki's pages are all kept until the last file."""
        self.flush()
        self._stored_keys = None
