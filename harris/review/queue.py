"""A review: the findings that wait for a mark, and the marking of them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from harris.errors import InputError
from harris.records.history import Mark
from harris.records.review import ReviewItem
from harris.store.marks import MarkTable
from harris.text.plaintext import listed


class ChosenEdits(NamedTuple):
    """The edits to mark when a user names a revision id: all of its unrepaired finding's, or else that one alone."""

    site: str
    title: str
    rev_ids: list[int]
    is_finding: bool


class Review(ABC):
    """The base class for reviewing the unrepaired findings of a store or a scan, on the pages that the user named."""

    marks: MarkTable
    place: str  # the file or folder, as messages name it

    @abstractmethod
    def items(self, rev_id: int | None = None) -> list[ReviewItem]:
        """List the unrepaired findings, marked or not. With `rev_id`, those of other pages may be left out."""

    @abstractmethod
    def pages_with_revision(self, rev_id: int) -> list[tuple[str, str]]:
        """The wiki and title of each page that has a revision with this id."""

    @abstractmethod
    def update_reports(self) -> None:
        """Rewrite the reports, the index and the tables that a reviewer's verdicts have made out of date."""

    def by_mark(self, items: Sequence[ReviewItem]) -> dict[Mark | None, list[ReviewItem]]:
        """Group findings by the reviewer's verdict: "damage", "fine" or None. In each list the likeliest is first."""
        marks = {(edit.site, edit.rev_id): edit.mark for edit in self.marks.all()}
        groups: dict[Mark | None, list[ReviewItem]] = {None: [], "damage": [], "fine": []}
        for item in sorted(items, key=lambda one: (one.confidence != "likely", -one.rank, one.site, one.rev_id)):
            given = {marks.get((item.site, rev_id)) for rev_id in item.rev_ids}
            groups["fine" if "fine" in given else "damage" if "damage" in given else None].append(item)
        return groups

    def choose(self, rev_id: int) -> ChosenEdits:
        """Find the edits to mark for a typed revision id. Raises InputError if it is unknown or on several wikis."""
        pages = self.pages_with_revision(rev_id)
        if not pages:
            raise InputError(f"there is no revision {rev_id} in {self.place}. `harris review` lists the findings' ids.")
        if len(dict(pages)) > 1:
            where = listed([f"“{title}” on {site}" for site, title in pages])
            raise InputError(
                f"revision {rev_id} is on several wikis: {where}. Say which with --wiki, as in: --wiki {pages[0][0]}"
            )
        site, title = pages[0]
        findings = [item for item in self.items(rev_id) if item.site == site and rev_id in item.rev_ids]
        if not findings:
            return ChosenEdits(site, title, [rev_id], is_finding=False)
        return ChosenEdits(site, title, min(findings, key=lambda item: item.rev_id != rev_id).rev_ids, is_finding=True)
