"""The account of what was mended and what was lost."""

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from harris.exports.pages import ExportFault, PageCopy
from harris.text.plaintext import counted

_PLACES_NAMED = 5


class Corruption(NamedTuple):
    file: str
    title: str | None
    fault: ExportFault

    def __str__(self) -> str:
        page = f", in “{self.title}”" if self.title else ""
        return f"{self.file}, line {self.fault.line}{page}: {self.fault.description}"


class PageCorruption:
    """The faults of one page's copies. A loss in one copy is none if a sound copy covers the place."""

    __slots__ = ("_damage", "_sound")

    def __init__(self) -> None:
        self._damage: list[Corruption] = []
        self._sound: list[tuple[int, int]] = []

    def add(self, copy: PageCopy) -> None:
        self._damage += [Corruption(copy.file, copy.page.title, fault) for fault in copy.faults]
        if copy.ids and not any(fault.is_unrecovered for fault in copy.faults):
            self._sound.append(copy.ids)

    def faults(self) -> list[Corruption]:
        return [
            one._replace(fault=one.fault._replace(is_unrecovered=False)) if self._is_covered(one.fault) else one
            for one in self._damage
        ]

    def why_incomplete(self) -> str | None:
        """Why the page's history is incomplete."""
        loss = next((one for one in self.faults() if one.fault.is_unrecovered), None)
        return loss and f"{loss.file} is damaged at line {loss.fault.line}: {loss.fault.description}"

    def _is_covered(self, fault: ExportFault) -> bool:
        return any(fault.near_id is None or low <= fault.near_id <= high for low, high in self._sound)


class CorruptionLog:
    """For all the files of a run, since a dump that was resumed may go on in another."""

    def __init__(self) -> None:
        self._pages: dict[Hashable, PageCorruption] = {}
        self._between: list[Corruption] = []

    def add_copy(self, page: Hashable, copy: PageCopy) -> None:
        self._pages.setdefault(page, PageCorruption()).add(copy)

    def add_fault(self, file: str, fault: ExportFault) -> None:
        self._between.append(Corruption(file, None, fault))

    def why_incomplete(self, page: Hashable) -> str | None:
        return self._pages[page].why_incomplete() if page in self._pages else None

    def faults(self) -> list[Corruption]:
        in_pages = (one for page in self._pages.values() for one in page.faults())
        return sorted([*self._between, *in_pages], key=lambda one: (one.file, one.fault.line))


def describe_corruption(damage: Sequence[Corruption]) -> tuple[str | None, str | None]:
    """What was mended, and what was lost."""
    mended = [one for one in damage if not one.fault.is_unrecovered]
    lost = [one for one in damage if one.fault.is_unrecovered]
    return (
        f"Mended {counted(len(mended), 'fault')}, with nothing lost by {'it' if len(mended) == 1 else 'them'}. "
        f"{_places(mended)}"
        if mended
        else None,
        f"something was lost to damage. {_places(lost)} The rest was read; download or export the file again."
        if lost
        else None,
    )


def _places(damage: Iterable[Corruption]) -> str:
    by_page: dict[tuple[str, str | int], Corruption] = {}
    for one in damage:
        by_page.setdefault((one.file, one.title or one.fault.line), one)
    named = [f"{one}." for one in list(by_page.values())[:_PLACES_NAMED]]
    others = len(by_page) - len(named)
    return " ".join(named + [f"And so in {counted(others, 'other place')}."] * bool(others))
