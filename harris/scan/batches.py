"""A file cut into batches of whole pages. The cuts depend on nothing but the file, so a later run finds them again."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import groupby

from harris.exports.pages import ExportFault
from harris.exports.reader import DumpReader
from harris.exports.recovery.corruption import Corruption
from harris.exports.wiki_identity import WikiRegistry
from harris.exports.xml.pieces import ExportedPage, ExportedWiki, PageEnd, PageStart, Piece, RawRevision, XmlFault
from harris.scan.workspace import ScanFile, ScanSettings

_PAGE_WEIGHT, _REVISION_WEIGHT = 100_000, 15_000  # each costs as much work as this many bytes of text


def page_key(wiki: str, page_id: int | None, title: str) -> int:
    """63 bits, so that all of a wiki's fit in one array."""
    name = f"{wiki}\n{page_id}" if page_id else f"{wiki}\n\n{title}"
    return int.from_bytes(hashlib.blake2b(name.encode(), digest_size=8).digest()) >> 1


def key_of(page: ExportedPage) -> int:
    return page_key(page.wiki.site.key, page.page_id, page.title)


def text_bytes(piece: Piece) -> int:
    return len(piece.text or b"") if isinstance(piece, RawRevision) else 0


class BatchSplitter:
    """`moved_on` is called now and then while the file is read."""

    def __init__(self, source: ScanFile, settings: ScanSettings, moved_on: Callable[[], None] = lambda: None):
        self.reader = DumpReader(source.dump, self._wanted)
        self.seen: Counter[int] = Counter()  # pages by namespace
        self.pages = 0  # wanted ones
        self.between: list[Corruption] = []  # pages
        self._settings, self._moved_on, self._wikis = settings, moved_on, WikiRegistry(source.claims)
        self._number, self._weight, self._key = 0, 0, 0
        self._origins: tuple[ExportedWiki, ExportedWiki] | None = None

    def batches(self) -> Iterator[tuple[int, Iterator[Piece]]]:
        """Numbered from 0. Each is read as it is used, so a page may be of any size."""
        return groupby(self._pieces(), lambda piece: self._number)

    def _wanted(self, page: ExportedPage) -> bool:
        self.seen[page.namespace] += 1
        self._moved_on()
        return page.namespace in self._settings.namespaces

    def _pieces(self) -> Iterator[Piece]:
        in_page = False
        for name, pieces in self.reader.exports():
            for piece in pieces:
                if isinstance(piece, RawRevision):
                    self._weight += _REVISION_WEIGHT + text_bytes(piece)
                    self._moved_on()
                elif isinstance(piece, PageStart):
                    piece, in_page = piece._replace(page=self._begin(piece.page)), True
                elif isinstance(piece, PageEnd):
                    in_page = False
                elif isinstance(piece, XmlFault) and not in_page:
                    self.between.append(
                        Corruption(name, None, ExportFault(piece.line, piece.description, piece.is_unrecovered))
                    )
                    continue
                yield piece

    def _begin(self, page: ExportedPage) -> ExportedPage:
        if not self._origins or self._origins[0] is not page.wiki:
            self._origins = page.wiki, replace(page.wiki, site=self._wikis.site_of(page.wiki))
        page = replace(page, wiki=self._origins[1])
        if (key := key_of(page)) != self._key:
            if self._weight >= self._settings.batch_weight:
                self._number, self._weight = self._number + 1, 0
            self._key, self._weight, self.pages = key, self._weight + _PAGE_WEIGHT, self.pages + 1
        return page


def by_page(pieces: Iterator[Piece]) -> Iterator[tuple[int, ExportedPage, Iterator[Piece]]]:
    """Each page's key, head and pieces. Copies in a row count as one."""
    key, page = 0, None

    def current(piece: Piece) -> int:
        nonlocal key, page
        if isinstance(piece, PageStart):
            key, page = key_of(piece.page), piece.page
        return key

    return ((its_key, page, its_pieces) for its_key, its_pieces in groupby(pieces, current) if page)
