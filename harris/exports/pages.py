"""Pieces to revisions, a page at a time: each text whole or missing, and each revision on its own page or on none."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from harris.exports.lines import LineDecoder
from harris.exports.ownership import Lineage
from harris.exports.pieces import Break, Doubt, ExportedPage, PageEnd, PageStart, Piece, RawRevision
from harris.exports.revisions import ExportedRevision, Reading, read_revision
from harris.exports.texts import MISSTATED_RUN, Verdict

_MISSTATED = (Verdict.ALTERED, Verdict.CONTRADICTED, Verdict.ABSENT)
_MOST_IN_DOUBT = 20  # revisions that wait for a later one to show whose they are


class Fault(NamedTuple):
    line: int
    what: str
    is_loss: bool
    near_id: int | None = None  # a loss is made good by a sound copy of the page that covers this revision


class Copy(NamedTuple):
    """One <page> element, once it has been read. An export may hold several of one page."""

    page: ExportedPage
    file: str
    faults: list[Fault]
    ids: tuple[int, int] | None  # the lowest, or the parent of the first, and the highest


def read_pages(pieces: Iterable[Piece]) -> Iterator[ExportedRevision | Copy | Fault]:
    """A page's revisions, and then its Copy. A Fault by itself lies between pages."""
    stream = iter(pieces)
    for piece in stream:
        if isinstance(piece, PageStart):
            yield from _PageReader(piece).read(_checked(_readings(piece.page, stream), piece.habits.states_rightly))
        elif isinstance(piece, Break):
            yield Fault(piece.line, piece.what, piece.is_loss)


def _readings(page: ExportedPage, stream: Iterator[Piece]) -> Iterator[Reading | Break | PageEnd]:
    decoder = LineDecoder()
    for piece in stream:
        if isinstance(piece, RawRevision):
            yield read_revision(piece, page, decoder)
        elif isinstance(piece, Break):
            yield piece
        elif isinstance(piece, PageEnd):
            yield piece
            return


def _checked(items: Iterable[Reading | Break | PageEnd], trusts: bool | None) -> Iterator[Reading | Break | PageEnd]:
    """Drops a text that is not as stated, if the statements around it are right, or a break follows it."""
    held: list[Reading] = []
    for item in items:
        verdict = item.verdict if isinstance(item, Reading) else None
        if isinstance(item, Reading) and verdict in _MISSTATED and not item.mended:
            held.append(item)
            if len(held) == MISSTATED_RUN or trusts is False:
                yield from held
                held, trusts = [], False
            continue
        trusts = True if verdict == Verdict.CONFIRMED else trusts
        for one in held:
            is_damaged = trusts or isinstance(item, Break) or (one.has_checksum and one.verdict == Verdict.CONTRADICTED)
            yield from _dropped(one) if is_damaged else [one]
        held = []
        if isinstance(item, Reading) and verdict not in (Verdict.CONFIRMED, Verdict.UNCHECKED):
            yield from _dropped(item)
        else:
            yield item


def _dropped(reading: Reading) -> list[Reading | Break]:
    loss = Break(reading.line, reading.verdict.value, True, reading.doubt, reading.record.revision.rev_id)
    return [reading._replace(record=reading.record.without_text(), mended=None), loss]


class _PageReader:
    def __init__(self, start: PageStart) -> None:
        self._start, self._lineage = start, Lineage(start.page.title, names_parents=start.habits.names_parents)
        self._faults: list[Fault] = []
        self._doubt = Doubt.NONE
        self._waiting: deque[Reading] = deque(maxlen=_MOST_IN_DOUBT)
        self._unowned = self._unowned_from = 0
        self._lost_at: dict[int, int] = {}  # a revision's id -> its fault's place
        self._last_id: int | None = None
        self._ids: tuple[int, int] | None = None

    def read(self, items: Iterable[Reading | Break | PageEnd]) -> Iterator[ExportedRevision | Copy]:
        for item in items:
            if isinstance(item, Break):
                self._note(item)
            elif isinstance(item, PageEnd):
                self._give_up()
                if not item.is_closed:
                    self._faults.append(Fault(item.line, "the page is cut off", True, self._last_id))
                yield Copy(self._start.page, self._start.file, self._faults, self._ids)
            elif not self._doubt:
                yield self._accept(item)
            else:
                yield from self._question(item)

    def _note(self, fault: Break) -> None:
        if fault.doubt:
            self._waiting.clear()
        if fault.rev_id is not None and not self._doubt:
            self._lineage.add_id(fault.rev_id)
            self._lost_at[fault.rev_id], self._last_id = len(self._faults), fault.rev_id
        self._faults.append(Fault(fault.line, fault.what, fault.is_loss, self._last_id))
        self._doubt = max(self._doubt, fault.doubt)

    def _question(self, reading: Reading) -> Iterator[ExportedRevision]:
        self._waiting.append(reading)
        self._unowned, self._unowned_from = self._unowned + 1, self._unowned_from if self._unowned else reading.line
        if not self._lineage.owns(reading, self._doubt):
            return
        owned = self._lineage.leading_up_to(self._waiting)
        first = owned[0]
        if first.parent_id and not self._lineage.follows_on(first):
            self._faults.append(Fault(first.line, "revisions are gone before this one", True, first.parent_id))
        self._unowned -= len(owned)
        self._give_up()
        yield from map(self._accept, owned)
        self._waiting.clear()
        self._doubt = Doubt.NONE

    def _give_up(self) -> None:
        if self._unowned:
            what = f"revisions that may be another page's are left out ({self._unowned:,})"
            self._faults.append(Fault(self._unowned_from, what, True, self._last_id))
        self._unowned = 0

    def _accept(self, reading: Reading) -> ExportedRevision:
        rev_id = self._last_id = reading.record.revision.rev_id
        self._lineage.add(reading)
        low, high = self._ids or (reading.parent_id or rev_id, rev_id)
        self._ids = min(low, rev_id), max(high, rev_id)
        if rev_id in self._lost_at and reading.record.source:  # the writer began this revision again
            place = self._lost_at.pop(rev_id)
            self._faults[place] = self._faults[place]._replace(is_loss=False)
        if reading.mended:
            self._faults.append(Fault(reading.mended.line, reading.mended.what, False))
        return reading.record
