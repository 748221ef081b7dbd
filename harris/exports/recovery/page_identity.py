"""Deciding whether the revisions after a fault belong to the same page: the next page's head may be gone."""

import re
from collections.abc import Sequence

from harris.exports.revisions import CheckedRevision
from harris.exports.xml.pieces import PageDoubt

_SHARED = 0.5  # of a text's characters, in lines that the page had before


class PageIdentity:
    """Tells whether a revision that follows corrupt XML still belongs to the page, from its ids, dates and text."""

    def __init__(self, title: str, *, has_parent_ids: bool) -> None:
        self._title, self._has_parent_ids = title, has_parent_ids
        self._ids: set[int] = set()
        self._parents: set[int] = set()
        self._last_id: int | None = None
        self._first_time = self._last_time = ""
        self._lines: list[str] = []

    def add(self, checked: CheckedRevision) -> None:
        """Record a revision that belongs to the page."""
        revision, source = checked.record.revision, checked.record.source
        self.add_id(revision.rev_id)
        if checked.parent_id:
            self._parents.add(checked.parent_id)
        self._first_time, self._last_time = self._first_time or revision.timestamp, revision.timestamp
        if source and 2 * len(source.lines) >= len(self._lines):  # a blanking says nothing of the page
            self._lines = source.lines

    def add_id(self, rev_id: int) -> None:
        """Record the id of a revision that belongs to the page, even if it could not be read."""
        self._ids.add(rev_id)
        self._last_id = rev_id

    def follows_on(self, checked: CheckedRevision) -> bool:
        """Whether a revision is a known one, or the parent or child of a known one."""
        rev_id = checked.record.revision.rev_id
        return rev_id in self._ids or rev_id in self._parents or checked.parent_id in self._ids

    def owns(self, checked: CheckedRevision, doubt: PageDoubt) -> bool:
        """Whether a revision that follows corrupt XML belongs to this page. A greater `doubt` needs more evidence."""
        if self.follows_on(checked):
            return True
        revision = checked.record.revision
        is_newest_first = self._last_time < self._first_time
        if doubt == PageDoubt.OTHER_PAGE or (revision.timestamp < self._last_time) != is_newest_first:
            return False
        if not checked.parent_id:
            if self._parents or (self._has_parent_ids and self._ids and doubt > PageDoubt.STRAY_TAG):
                return False  # it begins a page
            is_next = self._last_id is not None and revision.rev_id == self._last_id + (-1 if is_newest_first else 1)
            if is_next or doubt == PageDoubt.STRAY_TAG:
                return True
        return self._is_about_the_page(checked.record.source.lines if checked.record.source else [])

    def leading_up_to(self, waiting: Sequence[CheckedRevision]) -> list[CheckedRevision]:
        """Given that the last revision in `waiting` is this page's, return it with the earlier ones that their ids link
        to it.
        """
        owned = [waiting[-1]]
        for checked in list(waiting)[-2::-1]:
            rev_id, following = checked.record.revision.rev_id, owned[-1]
            low, high = sorted([self._last_id or 0, following.record.revision.rev_id])
            if checked.parent_id or following.parent_id:
                is_linked = rev_id == following.parent_id or checked.parent_id == following.record.revision.rev_id
            else:
                is_linked = low < rev_id < high
            owned += [checked] * is_linked
        return owned[::-1]

    def _is_about_the_page(self, lines: list[str]) -> bool:
        """Whether a text is like the page's. Pages made from one pattern are alike, so it must name this one."""
        subject = re.escape(re.sub(r" \(.*\)$", "", self._title))
        if not self._lines:
            return any(re.search(f"'''{subject}'''", line, re.IGNORECASE) for line in lines)
        known = set(self._lines)
        shared = [line for line in lines if line in known]
        is_alike = sum(map(len, shared)) >= _SHARED * sum(map(len, lines))
        return is_alike and any(re.search(rf"(?<!\w){subject}(?!\w)", line, re.IGNORECASE) for line in shared)
