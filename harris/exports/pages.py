"""Turning an export's pieces into revisions, one page at a time.

In a corrupt file, a text is either whole or marked missing, and no revision is given to the wrong page.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from harris.exports.manifest import EditionFile
from harris.exports.recovery.checksums import MISMATCHES_IN_A_ROW, TextIntegrity
from harris.exports.recovery.page_identity import PageIdentity
from harris.exports.revisions import CheckedRevision, ExportedRevision, read_revision
from harris.exports.xml.lines import LineDecoder
from harris.exports.xml.pieces import ExportedPage, PageDoubt, PageEnd, PageStart, Piece, RawRevision, XmlFault
from harris.records.history import Text

_MISMATCHED = (TextIntegrity.ALTERED, TextIntegrity.CONTRADICTED, TextIntegrity.ABSENT)
_MOST_IN_DOUBT = 20  # the revisions that are held until a later one shows which page they belong to


class ExportFault(NamedTuple):
    """A corrupt place in an export: its line, what is wrong, and whether data was lost there (`is_unrecovered`)."""

    line: int
    description: str
    is_unrecovered: bool
    near_id: int | None = None  # a sound copy of the page that covers this revision makes up for the fault
    is_absent_file: bool = False  # No line is at fault, but part of the page is in a file that was not read.


class OldestRevision(NamedTuple):
    """The time, id and parent id of the oldest revision in one <page> element. Instances sort by time."""

    timestamp: str
    rev_id: int
    parent_id: int  # 0 if it has none


class PageCopy(NamedTuple):
    """A summary of one <page> element: its file, faults and range of revisions. A page may be in several of them."""

    page: ExportedPage
    file: str
    faults: list[ExportFault]
    ids: tuple[int, int] | None  # the range of revision ids, from the first one's parent
    oldest: OldestRevision | None
    listed_files: tuple[EditionFile, ...]  # as in its PageStart


def read_pages(pieces: Iterable[Piece]) -> Iterator[ExportedRevision | PageCopy | ExportFault]:
    """Decode the XML scanner's output into each page's revisions, followed by a PageCopy that sums the page up. A fault
    between two pages is yielded as an ExportFault.
    """
    stream = iter(pieces)
    for piece in stream:
        if isinstance(piece, PageStart):
            yield from _PageCopyReader(piece).read(
                _drop_corrupt_texts(_read_revisions(piece.page, stream), piece.traits.checksums_are_right)
            )
        elif isinstance(piece, XmlFault):
            yield ExportFault(piece.line, piece.description, piece.is_unrecovered)


def _read_revisions(page: ExportedPage, stream: Iterator[Piece]) -> Iterator[CheckedRevision | XmlFault | PageEnd]:
    decoder, previous = LineDecoder(), Text([])
    for piece in stream:
        if isinstance(piece, RawRevision):
            yield (item := read_revision(piece, page, decoder, previous))
            if isinstance(item, CheckedRevision) and item.record.source:
                previous = item.record.source
        elif isinstance(piece, XmlFault):
            yield piece
        elif isinstance(piece, PageEnd):
            yield piece
            return


def _drop_corrupt_texts(
    items: Iterable[CheckedRevision | XmlFault | PageEnd], checksums_are_right: bool | None
) -> Iterator[CheckedRevision | XmlFault | PageEnd]:
    """Drop each text that fails its size or checksum, unless it is the wiki's own records that are wrong.

    Such texts are held until what follows shows which it is: a text that passes, a fault, or more that fail.
    """
    held: list[CheckedRevision] = []
    for item in items:
        integrity = item.integrity if isinstance(item, CheckedRevision) else None
        if isinstance(item, CheckedRevision) and integrity in _MISMATCHED and not item.mended:
            held.append(item)
            if len(held) == MISMATCHES_IN_A_ROW or checksums_are_right is False:
                yield from held
                held, checksums_are_right = [], False
            continue
        checksums_are_right = True if integrity == TextIntegrity.CONFIRMED else checksums_are_right
        for one in held:
            is_corrupt = (
                checksums_are_right
                or isinstance(item, XmlFault)
                or (one.has_checksum and one.integrity == TextIntegrity.CONTRADICTED)
            )
            yield from _drop_text(one) if is_corrupt else [one]
        held = []
        if isinstance(item, CheckedRevision) and integrity not in (TextIntegrity.CONFIRMED, TextIntegrity.UNCHECKED):
            yield from _drop_text(item)
        else:
            yield item


def _drop_text(checked: CheckedRevision) -> list[CheckedRevision | XmlFault]:
    fault = XmlFault(checked.line, checked.integrity.value, True, checked.doubt, checked.record.revision.rev_id)
    return [checked._replace(record=checked.record.without_text(), mended=None), fault]


class _PageCopyReader:
    """Reads one <page>, and after a fault keeps only the revisions that are shown to belong to it."""

    def __init__(self, start: PageStart) -> None:
        self._start, self._identity = start, PageIdentity(start.page.title, has_parent_ids=start.traits.has_parent_ids)
        self._faults: list[ExportFault] = []
        self._doubt = PageDoubt.NONE
        self._waiting: deque[CheckedRevision] = deque(maxlen=_MOST_IN_DOUBT)
        self._unidentified = self._unidentified_line = 0
        self._fault_index: dict[int, int] = {}  # by the id of the revision that the fault hit
        self._last_id: int | None = None
        self._ids: tuple[int, int] | None = None
        self._oldest: OldestRevision | None = None

    def read(self, items: Iterable[CheckedRevision | XmlFault | PageEnd]) -> Iterator[ExportedRevision | PageCopy]:
        for item in items:
            if isinstance(item, XmlFault):
                self._add_fault(item)
            elif isinstance(item, PageEnd):
                self._report_unidentified()
                if not item.is_closed:
                    self._faults.append(ExportFault(item.line, "the page is cut off", True, self._last_id))
                start = self._start
                yield PageCopy(start.page, start.file, self._faults, self._ids, self._oldest, start.listed_files)
            elif not self._doubt:
                yield self._accept(item)
            else:
                yield from self._hold_until_identified(item)

    def _add_fault(self, fault: XmlFault) -> None:
        if fault.doubt:
            self._waiting.clear()
        if fault.rev_id is not None and not self._doubt:
            self._identity.add_id(fault.rev_id)
            self._fault_index[fault.rev_id], self._last_id = len(self._faults), fault.rev_id
        self._faults.append(ExportFault(fault.line, fault.description, fault.is_unrecovered, self._last_id))
        self._doubt = max(self._doubt, fault.doubt)

    def _hold_until_identified(self, checked: CheckedRevision) -> Iterator[ExportedRevision]:
        self._waiting.append(checked)
        if not self._unidentified:
            self._unidentified_line = checked.line
        self._unidentified += 1
        if not self._identity.owns(checked, self._doubt):
            return
        owned = self._identity.leading_up_to(self._waiting)
        first = owned[0]
        if first.parent_id and not self._identity.follows_on(first):
            self._faults.append(ExportFault(first.line, "revisions are gone before this one", True, first.parent_id))
        self._unidentified -= len(owned)
        self._report_unidentified()
        yield from map(self._accept, owned)
        self._waiting.clear()
        self._doubt = PageDoubt.NONE

    def _report_unidentified(self) -> None:
        if self._unidentified:
            description = f"revisions that may be another page's are left out ({self._unidentified:,})"
            self._faults.append(ExportFault(self._unidentified_line, description, True, self._last_id))
        self._unidentified = 0

    def _accept(self, checked: CheckedRevision) -> ExportedRevision:
        rev_id = self._last_id = checked.record.revision.rev_id
        self._identity.add(checked)
        low, high = self._ids or (checked.parent_id or rev_id, rev_id)
        self._ids = min(low, rev_id), max(high, rev_id)
        timestamp = checked.record.revision.timestamp
        if not self._oldest or (timestamp, rev_id) < self._oldest:
            self._oldest = OldestRevision(timestamp, rev_id, checked.parent_id or 0)
        if rev_id in self._fault_index and checked.record.source:  # the writer began this revision again
            place = self._fault_index.pop(rev_id)
            self._faults[place] = self._faults[place]._replace(is_unrecovered=False)
        if checked.mended:
            self._faults.append(ExportFault(checked.mended.line, checked.mended.description, False))
        return checked.record
