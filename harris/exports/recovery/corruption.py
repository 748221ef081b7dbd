"""Collecting the faults found in exports, and describing them to the user."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from harris.exports.pages import ExportFault, PageCopy
from harris.text.plaintext import counted

_PLACES_NAMED = 5


class Corruption(NamedTuple):
    """One corrupt place in an export, with its file and page title. As a string, it is a sentence for the user."""

    file: str
    title: str | None
    fault: ExportFault

    def __str__(self) -> str:
        if self.fault.is_absent_file:
            return f"“{self.title}” is incomplete: {self.fault.description}"
        page = f", in “{self.title}”" if self.title else ""
        return f"{self.file}, line {self.fault.line}{page}: {self.fault.description}"


class PageCorruption:
    """Collects the corrupt places in one page's XML, over all the <page> elements that hold the page."""

    __slots__ = ("_faults", "_sound_ranges", "absent_parts")

    def __init__(self) -> None:
        self._faults: list[Corruption] = []
        self._sound_ranges: list[tuple[int, int]] = []
        self.absent_parts: Sequence[Corruption] = ()  # These are known only once every copy has been read.

    def add(self, copy: PageCopy) -> None:
        """Record the corrupt places in one <page> element. If it lost no data, also record its range of revision ids,
        which can make up for what another element of the same page lost.
        """
        self._faults += [Corruption(copy.file, copy.page.title, fault) for fault in copy.faults]
        if copy.ids and not any(fault.is_unrecovered for fault in copy.faults):
            self._sound_ranges.append(copy.ids)

    def faults(self) -> list[Corruption]:
        """List the page's corrupt places. One counts as mended if another <page> element has what it lost."""
        return [
            one._replace(fault=one.fault._replace(is_unrecovered=False)) if self._is_covered(one.fault) else one
            for one in self._faults
        ] + list(self.absent_parts)

    def why_incomplete(self) -> str | None:
        """Say why the page's history is incomplete, or return None if it is whole."""
        first = next((one for one in self.faults() if one.fault.is_unrecovered), None)
        if first and first.fault.is_absent_file:
            return first.fault.description
        return first and f"{first.file} is corrupt at line {first.fault.line}: {first.fault.description}"

    def _is_covered(self, fault: ExportFault) -> bool:
        return any(fault.near_id is None or low <= fault.near_id <= high for low, high in self._sound_ranges)


def describe_corruption(faults: Sequence[Corruption]) -> tuple[str | None, str | None]:
    """Return two messages, either of which may be None: one on the mended faults, one on those that lost data."""
    mended = [one for one in faults if not one.fault.is_unrecovered]
    corrupt = [one for one in faults if one.fault.is_unrecovered and not one.fault.is_absent_file]
    absent = [one for one in faults if one.fault.is_absent_file]
    notice = f"Mended {counted(len(mended), 'fault')} in the XML, with nothing left out. {_places(mended)}"
    errors = []
    if corrupt:
        remedy = "The rest was read; download or export the file again."
        errors.append(f"part of the export is corrupt. {_places(corrupt)} {remedy}")
    if absent:
        errors.append(f"{_places(absent)} Give all of a page's files in one command.")
    return notice if mended else None, " ".join(errors) or None


def _places(faults: Iterable[Corruption]) -> str:
    by_page: dict[tuple[str, str | int], Corruption] = {}
    for one in faults:
        by_page.setdefault((one.file, one.title or one.fault.line), one)
    named = [f"{one}." for one in list(by_page.values())[:_PLACES_NAMED]]
    others = len(by_page) - len(named)
    return " ".join(named + [f"And so in {counted(others, 'other place')}."] * bool(others))
