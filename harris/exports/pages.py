"""Pieces to revisions, a page at a time: each text whole or missing, and each revision on its own page or on none."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from harris.exports.recovery.checksums import MISSTATED_RUN, TextIntegrity
from harris.exports.recovery.page_identity import PageIdentity
from harris.exports.revisions import CheckedRevision, ExportedRevision, read_revision
from harris.exports.xml.lines import LineDecoder
from harris.exports.xml.pieces import ExportedPage, PageDoubt, PageEnd, PageStart, Piece, RawRevision, XmlFault

_MISSTATED = (TextIntegrity.ALTERED, TextIntegrity.CONTRADICTED, TextIntegrity.ABSENT)
_MOST_IN_DOUBT = 20  # revisions that wait for a later one to show whose they are


class ExportFault(NamedTuple):
    line: int
    description: str
    is_unrecovered: bool
    near_id: int | None = None  # a loss is made good by a sound copy of the page that covers this revision


class PageCopy(NamedTuple):
    """One <page> element, once it has been read. An export may hold several of one page."""

    page: ExportedPage
    file: str
    faults: list[ExportFault]
    ids: tuple[int, int] | None  # the lowest, or the parent of the first, and the highest


def read_pages(pieces: Iterable[Piece]) -> Iterator[ExportedRevision | PageCopy | ExportFault]:
    """A page's revisions, and then its Copy. A Fault by itself lies between pages."""
    stream = iter(pieces)
    for piece in stream:
        if isinstance(piece, PageStart):
            yield from _PageReader(piece).read(_checked(_readings(piece.page, stream), piece.habits.states_rightly))
        elif isinstance(piece, XmlFault):
            yield ExportFault(piece.line, piece.description, piece.is_unrecovered)


def _readings(page: ExportedPage, stream: Iterator[Piece]) -> Iterator[CheckedRevision | XmlFault | PageEnd]:
    decoder = LineDecoder()
    for piece in stream:
        if isinstance(piece, RawRevision):
            yield read_revision(piece, page, decoder)
        elif isinstance(piece, XmlFault):
            yield piece
        elif isinstance(piece, PageEnd):
            yield piece
            return


def _checked(
    items: Iterable[CheckedRevision | XmlFault | PageEnd], trusts: bool | None
) -> Iterator[CheckedRevision | XmlFault | PageEnd]:
    """Drops a text that is not as stated, if the statements around it are right, or a break follows it."""
    held: list[CheckedRevision] = []
    for item in items:
        verdict = item.verdict if isinstance(item, CheckedRevision) else None
        if isinstance(item, CheckedRevision) and verdict in _MISSTATED and not item.mended:
            held.append(item)
            if len(held) == MISSTATED_RUN or trusts is False:
                yield from held
                held, trusts = [], False
            continue
        trusts = True if verdict == TextIntegrity.CONFIRMED else trusts
        for one in held:
            is_damaged = (
                trusts or isinstance(item, XmlFault) or (one.has_checksum and one.verdict == TextIntegrity.CONTRADICTED)
            )
            yield from _dropped(one) if is_damaged else [one]
        held = []
        if isinstance(item, CheckedRevision) and verdict not in (TextIntegrity.CONFIRMED, TextIntegrity.UNCHECKED):
            yield from _dropped(item)
        else:
            yield item


def _dropped(reading: CheckedRevision) -> list[CheckedRevision | XmlFault]:
    loss = XmlFault(reading.line, reading.verdict.value, True, reading.doubt, reading.record.revision.rev_id)
    return [reading._replace(record=reading.record.without_text(), mended=None), loss]


class _PageReader:
    def __init__(self, start: PageStart) -> None:
        self._start, self._lineage = start, PageIdentity(start.page.title, names_parents=start.habits.names_parents)
        self._faults: list[ExportFault] = []
        self._doubt = PageDoubt.NONE
        self._waiting: deque[CheckedRevision] = deque(maxlen=_MOST_IN_DOUBT)
        self._unowned = self._unowned_from = 0
        self._lost_at: dict[int, int] = {}  # a revision's id -> its fault's place
        self._last_id: int | None = None
        self._ids: tuple[int, int] | None = None

    def read(self, items: Iterable[CheckedRevision | XmlFault | PageEnd]) -> Iterator[ExportedRevision | PageCopy]:
        for item in items:
            if isinstance(item, XmlFault):
                self._note(item)
            elif isinstance(item, PageEnd):
                self._give_up()
                if not item.is_closed:
                    self._faults.append(ExportFault(item.line, "the page is cut off", True, self._last_id))
                yield PageCopy(self._start.page, self._start.file, self._faults, self._ids)
            elif not self._doubt:
                yield self._accept(item)
            else:
                yield from self._question(item)

    def _note(self, fault: XmlFault) -> None:
        if fault.doubt:
            self._waiting.clear()
        if fault.rev_id is not None and not self._doubt:
            self._lineage.add_id(fault.rev_id)
            self._lost_at[fault.rev_id], self._last_id = len(self._faults), fault.rev_id
        self._faults.append(ExportFault(fault.line, fault.description, fault.is_unrecovered, self._last_id))
        self._doubt = max(self._doubt, fault.doubt)

    def _question(self, reading: CheckedRevision) -> Iterator[ExportedRevision]:
        self._waiting.append(reading)
        self._unowned, self._unowned_from = self._unowned + 1, self._unowned_from if self._unowned else reading.line
        if not self._lineage.owns(reading, self._doubt):
            return
        owned = self._lineage.leading_up_to(self._waiting)
        first = owned[0]
        if first.parent_id and not self._lineage.follows_on(first):
            self._faults.append(ExportFault(first.line, "revisions are gone before this one", True, first.parent_id))
        self._unowned -= len(owned)
        self._give_up()
        yield from map(self._accept, owned)
        self._waiting.clear()
        self._doubt = PageDoubt.NONE

    def _give_up(self) -> None:
        if self._unowned:
            what = f"revisions that may be another page's are left out ({self._unowned:,})"
            self._faults.append(ExportFault(self._unowned_from, what, True, self._last_id))
        self._unowned = 0

    def _accept(self, reading: CheckedRevision) -> ExportedRevision:
        rev_id = self._last_id = reading.record.revision.rev_id
        self._lineage.add(reading)
        low, high = self._ids or (reading.parent_id or rev_id, rev_id)
        self._ids = min(low, rev_id), max(high, rev_id)
        if rev_id in self._lost_at and reading.record.source:  # the writer began this revision again
            place = self._lost_at.pop(rev_id)
            self._faults[place] = self._faults[place]._replace(is_unrecovered=False)
        if reading.mended:
            self._faults.append(ExportFault(reading.mended.line, reading.mended.description, False))
        return reading.record
