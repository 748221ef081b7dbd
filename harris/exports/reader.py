"""Reading the MediaWiki XML exports (schemas 0.3 to 0.11) in a file, however it is packed."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from harris.exports.archives.unpack import ArchiveMember, Unpacker
from harris.exports.dump_files import DumpFile, find_dump_files
from harris.exports.errors import CorruptArchive, ExportError, FileRefused, HttpError
from harris.exports.pages import ExportFault, PageCopy, read_pages
from harris.exports.recovery.corruption import Corruption, PageCorruption, describe_corruption
from harris.exports.recovery.exporter_traits import ExporterTraitsDetector
from harris.exports.revisions import ExportedRevision
from harris.exports.xml.encoding import START_BYTES, as_utf8_export
from harris.exports.xml.pieces import ExportedPage, PageDoubt, PageEnd, PageStart, Piece, RawRevision, XmlFault
from harris.exports.xml.scanner import scan_export

PageFilter = Callable[[ExportedPage], bool]

_KINDS = "Give the XML from Special:Export or a dump: plain, or as .gz, .bz2, .xz, .zst, .7z, .zip or .tar."


class Export(NamedTuple):
    """One XML document in a dump file: its name, and an iterator over its page starts, revisions and page ends."""

    name: str  # the file's, with the member's if it is in an archive
    pieces: Iterator[Piece]


class DumpReader:
    """Reads the exports in one file, keeping only the pages that `wanted` accepts.

    It raises nothing: whatever could not be read at all is listed in `failures`.
    """

    def __init__(self, dump: DumpFile, wanted: PageFilter = lambda page: True) -> None:
        self._dump, self._wanted = dump, wanted
        self._unpacker: Unpacker | None = None
        self._has_broken_off = self._is_blank = False
        self.failures: list[str] = []
        self.has_export = False

    @property
    def position(self) -> int:
        """How many bytes of the file, as it is stored, have been read."""
        return min(self._unpacker.position, self._dump.size) if self._unpacker else 0

    @property
    def may_succeed_later(self) -> bool:
        """Whether a failed read is worth retrying: the disk or network failed, and not the contents."""
        return not self._unpacker or self._unpacker.read_error is not None

    def exports(self) -> Iterator[Export]:
        """Yield the file's exports. Each must be read before the next is asked for."""
        try:
            with self._dump.opened() as file:
                self._unpacker = Unpacker(file, self._dump.opened if self._dump.size else None)
                for member in self._unpacker.members():
                    name = f"{self._dump.name} ({member.name})" if member.name else self._dump.name
                    if pieces := self._pieces(name, member):
                        self.has_export = True
                        yield Export(name, pieces)
        except ExportError as error:
            self.failures.append(str(error))
        if self._unpacker and isinstance(self._unpacker.read_error, HttpError):
            self.failures = [str(self._unpacker.read_error)]  # The unpackers may have taken it for corrupt data.
        if not (self.has_export or self.failures or self._dump.is_from_folder):
            cause = (
                "is empty. Download or export it again." if self._is_blank else f"is not a MediaWiki export. {_KINDS}"
            )
            self.failures.append(f"{self._dump.name} {cause}")

    def _pieces(self, name: str, member: ArchiveMember) -> Iterator[Piece] | None:
        try:
            self._is_blank = not (member.name or member.contents.peek(START_BYTES).strip())
            contents = as_utf8_export(member.name or (name if self._dump.is_from_folder else ""), member.contents)
        except FileRefused as error:
            self.failures.append(f"{name} {error}")
        except CorruptArchive as error:
            if not (self.failures or self._has_broken_off):
                self.failures.append(f"{name} is corrupt or cut off: {error}. Download or export it again.")
        else:
            return self._wanted_pieces(name, scan_export(contents)) if contents else None
        return None

    def _wanted_pieces(self, name: str, pieces: Iterable[Piece]) -> Iterator[Piece]:
        """Leave out unwanted pages, but report a fault in one if it may have swallowed a wanted page."""
        is_wanted, tear, title, in_page, detector = True, None, "", False, ExporterTraitsDetector()
        related = self._dump.related_files
        try:
            for piece in pieces:
                if isinstance(piece, RawRevision):
                    detector.add(piece)
                elif isinstance(piece, PageStart):
                    is_wanted, tear, in_page = self._wanted(piece.page), None, True
                    title, page_id = piece.page.title, piece.page.page_id or 0
                    listed = tuple(one for one in related if one.first_page <= page_id <= one.last_page)
                    piece = PageStart(piece.page, name, detector.traits, listed)
                elif isinstance(piece, PageEnd):
                    in_page = False
                elif title and not in_page:
                    piece = piece._replace(description=f"{piece.description}, after “{title}”")
                if is_wanted:
                    self._has_broken_off = isinstance(piece, XmlFault) and piece.is_unrecovered
                    yield piece
                elif isinstance(piece, XmlFault) and piece.doubt >= PageDoubt.TEAR:
                    tear = tear or piece
                elif isinstance(piece, PageEnd):
                    is_wanted = True
                    if tear:  # a writer that was cut off goes on with the next page, or the same one
                        description = f"{tear.description}, in “{title}”, which was not asked for"
                        yield XmlFault(tear.line, description, is_unrecovered=tear.is_unrecovered and piece.is_closed)
        except FileRefused as error:
            self.failures.append(f"{name} {error}")
        except HttpError as error:
            self.failures.append(str(error))


def no_export_message(folder: str | os.PathLike[str]) -> str:
    """Say that a folder holds no export, and which kinds of file are read."""
    return f"{folder} holds no MediaWiki export. {_KINDS}"


def read_export(place: str | os.PathLike[str], wanted: PageFilter = lambda page: True) -> Iterator[ExportedRevision]:
    """Yield the wanted pages' revisions in the file's order, then raise ExportError if any could not be read."""
    pages, faults, failures = defaultdict[int | str, PageCorruption](PageCorruption), [], []
    for dump in find_dump_files(place):
        reader = DumpReader(dump, wanted)
        for name, pieces in reader.exports():
            for item in read_pages(pieces):
                if isinstance(item, PageCopy):
                    pages[item.page.page_id or item.page.title].add(item)
                elif isinstance(item, ExportFault):
                    faults.append(Corruption(name, None, item))
                else:
                    yield item
        failures += reader.failures
    faults += [fault for page in pages.values() for fault in page.faults()]
    if failure := next(iter(failures), None) or describe_corruption(faults)[1]:
        raise ExportError(failure)
