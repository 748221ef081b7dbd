"""A file cut into batches of whole pages. The cuts depend on nothing but the file, so a later run finds them again."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from harris.exports.pages import ExportFault
from harris.exports.reader import DumpReader
from harris.exports.recovery.corruption import Corruption
from harris.exports.wiki_identity import WikiRegistry
from harris.exports.xml.pieces import ExportedPage, ExportedWiki, PageEnd, PageStart, Piece, RawRevision, XmlFault
from harris.scan.storage.spool import text_bytes
from harris.scan.storage.status import TaskStatus
from harris.scan.storage.workspace import ScanFile, ScanSettings, page_key

_PAGE_WEIGHT, REVISION_WEIGHT = 100_000, 15_000  # Each costs as much work as this many bytes of text.


def key_of(page: ExportedPage) -> int:
    """The 63-bit hash that identifies this page in a scan, as `page_key` gives it."""
    return page_key(page.wiki.site.key, page.page_id, page.title)


class BatchSplitter:
    """Reads one file, and cuts the pages of the chosen namespaces into batches of about equal work."""

    def __init__(
        self, file: ScanFile, settings: ScanSettings, status: TaskStatus, *, every_namespace: bool = False
    ) -> None:
        self._every_namespace = every_namespace
        self.reader = DumpReader(file.dump, self._is_wanted)
        self.pages_by_namespace: Counter[int] = Counter()
        self.wanted_pages = 0
        self.faults_between_pages: list[Corruption] = []
        self._settings, self._status, self._wikis = settings, status, WikiRegistry(file.wikis)
        self._number, self._weight, self._key = 0, 0, 0
        self._last_wiki: tuple[ExportedWiki, ExportedWiki] | None = None  # as the file has it, and with its final key

    def batches(self) -> Iterator[tuple[int, Iterator[Piece]]]:
        """Yield each batch's number, from 0, with a lazy iterator over its page starts, revisions and page ends."""
        return groupby(self.pieces(), lambda piece: self._number)

    def pieces(self) -> Iterator[Piece]:
        """Yield the chosen pages' starts, revisions and ends as one stream, not cut into batches. Each page's wiki has
        the key that the whole scan uses.
        """
        in_page = False
        for name, pieces in self.reader.exports():
            for piece in pieces:
                if isinstance(piece, RawRevision):
                    self._weight += REVISION_WEIGHT + text_bytes(piece)
                    self._status.note_progress(self.reader.position, self.wanted_pages)
                elif isinstance(piece, PageStart):
                    piece, in_page = piece._replace(page=self._begin_page(piece.page)), True
                elif isinstance(piece, PageEnd):
                    in_page = False
                elif isinstance(piece, XmlFault) and not in_page:
                    fault = ExportFault(piece.line, piece.description, piece.is_unrecovered)
                    self.faults_between_pages.append(Corruption(name, None, fault))
                    continue
                yield piece

    def _is_wanted(self, page: ExportedPage) -> bool:
        self.pages_by_namespace[page.namespace] += 1
        self._status.note_progress(self.reader.position, self.wanted_pages)
        return self._every_namespace or page.namespace in self._settings.namespaces

    def _begin_page(self, page: ExportedPage) -> ExportedPage:
        if not self._last_wiki or self._last_wiki[0] is not page.wiki:
            self._last_wiki = page.wiki, replace(page.wiki, site=self._wikis.site_of(page.wiki))
        page = replace(page, wiki=self._last_wiki[1])
        if (key := key_of(page)) != self._key:
            if self._weight >= self._settings.batch_weight:
                self._number, self._weight = self._number + 1, 0
            self._key, self._weight, self.wanted_pages = key, self._weight + _PAGE_WEIGHT, self.wanted_pages + 1
        return page


def group_by_page(pieces: Iterator[Piece]) -> Iterator[tuple[int, ExportedPage, Iterator[Piece]]]:
    """Group the XML scanner's items by page, as (page_key, header, items). Adjacent repeats of a page are merged."""
    key, page = 0, None

    def current(piece: Piece) -> int:
        nonlocal key, page
        if isinstance(piece, PageStart):
            key, page = key_of(piece.page), piece.page
        return key

    return ((its_key, page, its_pieces) for its_key, its_pieces in groupby(pieces, current) if page)
