"""A page's history from its pieces, as the store would have it, in bounded memory."""

import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from typing import BinaryIO, Self

from harris.exports.pages import ExportFault, PageCopy
from harris.exports.recovery.corruption import PageCorruption
from harris.exports.redirects import RedirectDetector
from harris.exports.revisions import ExportedRevision, mark_empty_runs_missing, oldest_first
from harris.exports.xml.pieces import ExportedPage
from harris.records.clock import now
from harris.records.history import AnalysisSettings, History, Page, Rendering, Revision, Text, merge_revisions
from harris.store import bundles
from harris.store.folders import folder_name
from harris.wikitext import NAME, structures_of

MOST_TEXT_BYTES_IN_MEMORY = 80_000_000
_BUNDLE_BYTES = 8_000_000


class GatheredPage:
    """Takes every copy of one page. Its texts last until it is closed."""

    def __init__(self) -> None:
        self.head: ExportedPage | None = None
        self.damage, self.redirects = PageCorruption(), RedirectDetector()
        self.has_text = self.lacks_text = False
        self._page_id: int | None = None
        self._folder = ""
        self._revisions: dict[int, Revision] = {}
        self._unvouched: list[Revision] = []
        self._stack = ExitStack()
        self._texts = _Texts(self._stack)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._stack.close()

    def take(self, items: Iterable[ExportedRevision | PageCopy | ExportFault]) -> None:
        for item in items:
            if isinstance(item, ExportedRevision):
                self._take_revision(item)
            elif isinstance(item, PageCopy):
                self.damage.add(item)

    def history(self, view: AnalysisSettings) -> History | None:
        """Rendered. None for a mere redirect, and for a page of which no revision could be read."""
        if not self.head or self.redirects.was_never_an_article:
            return None
        for revision in mark_empty_runs_missing(self._revisions, self._unvouched):
            self._keep(revision)
        revisions, origin = oldest_first(self._revisions.values()), self.head.wiki
        keys = list(dict.fromkeys(str(one.text_key) for one in revisions if one.text_state == "visible"))
        texts = self._texts.only(keys)
        rendered = zip(keys, structures_of(map(texts.__getitem__, keys), origin.dialect), strict=True)
        structures = {key: structure for key, structure in rendered if structure}
        page = Page(
            0, origin.site, self._page_id, self.head.title, self._folder, view, self.damage.why_incomplete(), None, 0
        )
        return History(page, revisions, structures, texts, dict.fromkeys(keys, Rendering(NAME, now())))

    def _take_revision(self, record: ExportedRevision) -> None:
        if record.page is not self.head:
            self.head = head = record.page
            self._page_id = head.page_id or self._page_id
            self._folder = self._folder or folder_name(head.wiki.site.key, head.page_id, head.title)
        revision = record.revision
        self.redirects.add(record)
        self.has_text |= bool(record.source and revision.size)
        self.lacks_text |= record.is_stub
        if record.is_unconfirmed_empty:
            self._unvouched.append(revision)
        else:
            self._keep(revision)
        if record.source:
            self._texts.add(str(revision.text_key), record.source, revision.size or 0)

    def _keep(self, revision: Revision) -> None:
        known = self._revisions.get(revision.rev_id)
        self._revisions[revision.rev_id] = merge_revisions(known, revision) if known else revision


class _Texts:
    """In memory, where texts share their lines; past a limit, all in bundles in a temporary file."""

    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        self._loose: dict[str, Text] = {}
        self._sizes: dict[str, int] = {}
        self._stated_bytes = self._held_bytes = 0
        self._last_lines: set[str] = set()
        self._bundle_of: dict[str, int] = {}
        self._bundles: _BundleFile | None = None

    def add(self, key: str, text: Text, size: int) -> None:
        if key in self._loose or key in self._bundle_of:
            return
        self._loose[key], self._sizes[key] = text, size
        self._stated_bytes += size
        if self._stated_bytes > _BUNDLE_BYTES:  # a smaller page is not worth weighing
            lines = set(text.lines)
            self._held_bytes += 8 * len(text.lines) + sum(2 * len(line) + 60 for line in lines - self._last_lines)
            self._last_lines = lines
        if self._held_bytes > MOST_TEXT_BYTES_IN_MEMORY:
            self._pack()

    def only(self, keys: Iterable[str]) -> Mapping[str, Text]:
        """What one copy shows and another hides is left out."""
        if self._bundles is None:
            return {key: self._loose[key] for key in keys}
        self._pack()
        return bundles.BundledTexts({key: self._bundle_of[key] for key in keys}, self._bundles)

    def _pack(self) -> None:
        if self._bundles is None:
            self._bundles = _BundleFile(self._stack.enter_context(tempfile.TemporaryFile()))  # noqa: SIM115
        bundle, size = dict[str, Text](), 0
        for number, (key, text) in enumerate(self._loose.items(), 1):
            bundle[key], size = text, size + self._sizes[key]
            if len(bundle) == bundles.MOST_TEXTS or size > _BUNDLE_BYTES or number == len(self._loose):
                self._bundle_of |= dict.fromkeys(bundle, self._bundles.append(bundles.pack(bundle)))
                bundle, size = {}, 0
        self._loose, self._sizes, self._held_bytes = {}, {}, 0


class _BundleFile(Mapping[int, bytes]):
    def __init__(self, file: BinaryIO) -> None:
        self._file, self._starts = file, [0]

    def append(self, packed: bytes) -> int:
        self._file.seek(self._starts[-1])
        self._starts.append(self._starts[-1] + self._file.write(packed))
        return len(self) - 1

    def __getitem__(self, number: int) -> bytes:
        self._file.seek(self._starts[number])
        return self._file.read(self._starts[number + 1] - self._starts[number])

    def __iter__(self) -> Iterator[int]:
        return iter(range(len(self)))

    def __len__(self) -> int:
        return len(self._starts) - 1
