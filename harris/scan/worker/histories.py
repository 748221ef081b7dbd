"""A page's history straight from a dump, as the store would give it, in bounded memory."""

import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from typing import BinaryIO

from harris.analysis.edits.vocabulary import wiki_vocabulary
from harris.exports.assembly import PageAssembler
from harris.exports.pages import ExportFault, read_pages
from harris.exports.revisions import ExportedRevision, oldest_first
from harris.exports.xml.pieces import ExportedPage, ExportedWiki, Piece
from harris.records.clock import now
from harris.records.dialect import Dialect
from harris.records.editors import EditorExperience
from harris.records.history import AnalysisSettings, History, Page, Rendering, Revision, Text, merge_revisions
from harris.scan.storage.edit_tables import ExperienceReader
from harris.scan.storage.kept_histories import KeptHistory, read_kept_history
from harris.scan.storage.text_sample import sampled_articles
from harris.scan.storage.workspace import WholeWiki, Workspace, page_key
from harris.scan.worker.batches import key_of
from harris.scan.worker.hosts import regular_hosts
from harris.store import bundles
from harris.store.folders import folder_name
from harris.wikitext import NAME, structures_of

MOST_TEXT_BYTES_IN_MEMORY = 80_000_000
_BUNDLE_BYTES = 8_000_000

# What a worker keeps of each wiki from one task to the next.
_dialects: dict[str, Dialect] = {}
_vocabularies: dict[str, tuple[Dialect, frozenset[str]]] = {}


class HistoryBuilder:
    """Builds one page's History straight from a dump, with no store. Its texts last until `cleanup` is closed."""

    def __init__(self, workspace: Workspace, editors: ExperienceReader, cleanup: ExitStack) -> None:
        self._workspace, self._editors, self._sink = workspace, editors, _MemorySink(cleanup)
        self._experience: dict[int, EditorExperience] = {}
        self.assembler = PageAssembler(self._sink)
        self.has_text = self.lacks_text = False
        self._header: ExportedPage | None = None
        self._page_id: int | None = None
        self._folder = ""

    def build(self, pieces: Iterable[Piece], settings: AnalysisSettings) -> History | None:
        """Decode and render a page's XML items into a History. None for a mere redirect, or if no revision is
        usable.
        """
        for item in read_pages(pieces):
            if isinstance(item, ExportedRevision):
                self._note(item)
            if not isinstance(item, ExportFault):
                self.assembler.add(item)
        if not (self._header and self.assembler.finish()):
            return None
        revisions = oldest_first(self._sink.revisions().values())
        texts = self._sink.texts.only(_text_keys(revisions))
        kept = KeptHistory(
            self._header.wiki, self._folder, self.assembler.corruption.why_incomplete(), revisions, texts
        )
        history = _rendered(kept, self._page_id, self._header.title, settings)
        return _with_whole_wiki(self._workspace, history, self._experience)

    def last_revision(self) -> tuple[Revision, Text | None] | None:
        """After `build`, the page's last revision with its text, even if it is a mere redirect."""
        revisions = oldest_first(self._sink.revisions().values())
        if not revisions:
            return None
        return revisions[-1], next(iter(self._sink.texts.only(_text_keys(revisions[-1:])).values()), None)

    def _note(self, record: ExportedRevision) -> None:
        if record.page is not self._header:
            self._header = header = record.page
            self._page_id = header.page_id or self._page_id
            self._folder = self._folder or folder_name(header.wiki.site.key, header.page_id, header.title)
            self._experience |= self._editors.of_page(header.wiki.site.key, key_of(header))
        self.has_text |= bool(record.source and record.revision.size)
        self.lacks_text |= record.is_stub


def kept_history(workspace: Workspace, file: str, wiki: str, page_id: int | None, title: str) -> History | None:
    """A page's history from the scan's files of this name, just as the scan analysed it. None if they lack it."""
    try:
        if not (kept := read_kept_history(workspace, file, wiki, page_id, title)):
            return None
        editors, settings = ExperienceReader(workspace), workspace.settings.analysis
        experience = editors.of_page(wiki, page_key(wiki, None, title))  # A copy of the page may have had no id.
        experience |= editors.of_page(wiki, page_key(wiki, page_id, title))
        return _with_whole_wiki(workspace, _rendered(kept, page_id, title, settings), experience)
    except FileNotFoundError:  # A new scan is replacing them.
        return None


def _text_keys(revisions: Iterable[Revision]) -> list[str]:
    return list(dict.fromkeys(str(one.text_key) for one in revisions if one.text_state == "visible"))


def _rendered(kept: KeptHistory, page_id: int | None, title: str, settings: AnalysisSettings) -> History:
    dialect, keys = shared_dialect(kept.wiki), list(kept.texts)
    rendered = zip(keys, structures_of(map(kept.texts.__getitem__, keys), dialect), strict=True)
    structures = {key: structure for key, structure in rendered if structure}
    page = Page(0, kept.wiki.site, page_id, title, kept.folder, settings, kept.gap, None, 0)
    renderings = dict.fromkeys(keys, Rendering(NAME, now()))
    return History(page, kept.revisions, structures, kept.texts, renderings, dialect=dialect)


def _with_whole_wiki(workspace: Workspace, history: History, known: Mapping[int, EditorExperience]) -> History:
    groups = workspace.settings.global_groups
    if any(own_words := workspace.settings.own_words):
        history = replace(history, own_words=own_words)
    if not (wiki := workspace.whole_wikis.get(history.page.site.key)):
        return replace(history, experience=groups.added_to({}, history.revisions))
    counted = {one.rev_id: known[one.rev_id] for one in history.revisions if one.user and one.rev_id in known}
    return replace(
        history,
        experience=groups.added_to(counted, history.revisions),
        known_until=wiki.last_edit,
        wiki_vocabulary=shared_vocabulary(workspace, wiki, history.dialect),
        vocabulary_at=wiki.last_edit,
        wiki_hosts=regular_hosts(workspace, wiki),
    )


def shared_dialect(wiki: ExportedWiki) -> Dialect:
    """This worker's one copy of a wiki's dialect, which caches its compiled look-ups."""
    if _dialects.get(wiki.site.key) != wiki.dialect:
        _dialects[wiki.site.key] = wiki.dialect
    return _dialects[wiki.site.key]


def shared_vocabulary(workspace: Workspace, wiki: WholeWiki, dialect: Dialect) -> frozenset[str]:
    """The common words of a whole wiki. A worker counts them once."""
    if wiki.id not in _vocabularies or _vocabularies[wiki.id][0] != dialect:
        _vocabularies[wiki.id] = dialect, wiki_vocabulary(sampled_articles(workspace.text_sample(wiki)), dialect)
    return _vocabularies[wiki.id][1]


class _MemorySink:
    def __init__(self, cleanup: ExitStack) -> None:
        self.texts = _TextCache(cleanup)
        self._revisions: dict[int, Revision] = {}

    def add_revision(self, revision: Revision) -> None:
        known = self._revisions.get(revision.rev_id)
        self._revisions[revision.rev_id] = merge_revisions(known, revision) if known else revision

    def add_text(self, key: str, text: Text, size: int) -> None:
        self.texts.add(key, text, size)

    def revisions(self) -> Mapping[int, Revision]:
        return self._revisions


class _TextCache:
    """A page's texts: in memory, where they share their lines, or past a limit in bundles in a temporary file."""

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
        if self._stated_bytes > _BUNDLE_BYTES:  # A smaller page is not worth weighing.
            lines = set(text.lines)
            self._held_bytes += 8 * len(text.lines) + sum(2 * len(line) + 60 for line in lines - self._last_lines)
            self._last_lines = lines
        if self._held_bytes > MOST_TEXT_BYTES_IN_MEMORY:
            self._pack()

    def only(self, keys: Iterable[str]) -> Mapping[str, Text]:
        """The texts with these keys, so that what one copy shows and another hides is left out."""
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
