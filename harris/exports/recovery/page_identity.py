"""Whether the revisions after a break are still the same page's: what is gone may have held the next one's head."""

import re
from collections.abc import Sequence

from harris.exports.revisions import CheckedRevision
from harris.exports.xml.pieces import PageDoubt

_SHARED = 0.5  # of a text's characters, in lines that the page had before


class PageIdentity:
    """What is known for certain of the page that is being read."""

    def __init__(self, title: str, *, names_parents: bool) -> None:
        self._title, self._names_parents = title, names_parents
        self._ids: set[int] = set()
        self._parents: set[int] = set()
        self._last_id: int | None = None
        self._first_time = self._last_time = ""
        self._lines: list[str] = []

    def add(self, reading: CheckedRevision) -> None:
        revision, source = reading.record.revision, reading.record.source
        self.add_id(revision.rev_id)
        if reading.parent_id:
            self._parents.add(reading.parent_id)
        self._first_time, self._last_time = self._first_time or revision.timestamp, revision.timestamp
        if source and 2 * len(source.lines) >= len(self._lines):  # a blanking says nothing of the page
            self._lines = source.lines

    def add_id(self, rev_id: int) -> None:
        self._ids.add(rev_id)
        self._last_id = rev_id

    def follows_on(self, reading: CheckedRevision) -> bool:
        rev_id = reading.record.revision.rev_id
        return rev_id in self._ids or rev_id in self._parents or reading.parent_id in self._ids

    def owns(self, reading: CheckedRevision, doubt: PageDoubt) -> bool:
        if self.follows_on(reading):
            return True
        revision = reading.record.revision
        is_newest_first = self._last_time < self._first_time
        if doubt == PageDoubt.OTHER_PAGE or (revision.timestamp < self._last_time) != is_newest_first:
            return False
        if not reading.parent_id:
            if self._parents or (self._names_parents and self._ids and doubt > PageDoubt.STRAY_TAG):
                return False  # it begins a page
            is_next = self._last_id is not None and revision.rev_id == self._last_id + (-1 if is_newest_first else 1)
            if is_next or doubt == PageDoubt.STRAY_TAG:
                return True
        return self._is_about_the_page(reading.record.source.lines if reading.record.source else [])

    def leading_up_to(self, waiting: Sequence[CheckedRevision]) -> list[CheckedRevision]:
        """The last is the page's. Of those before it, some may have been spliced in from elsewhere."""
        owned = [waiting[-1]]
        for reading in list(waiting)[-2::-1]:
            rev_id, following = reading.record.revision.rev_id, owned[-1]
            low, high = sorted([self._last_id or 0, following.record.revision.rev_id])
            if reading.parent_id or following.parent_id:
                is_linked = rev_id == following.parent_id or reading.parent_id == following.record.revision.rev_id
            else:
                is_linked = low < rev_id < high
            owned += [reading] * is_linked
        return owned[::-1]

    def _is_about_the_page(self, lines: list[str]) -> bool:
        """Pages made from one pattern share most of their lines, so a shared line must also name this one."""
        subject = re.escape(re.sub(r" \(.*\)$", "", self._title))
        if not self._lines:
            return any(re.search(f"'''{subject}'''", line, re.IGNORECASE) for line in lines)
        known = set(self._lines)
        shared = [line for line in lines if line in known]
        is_alike = sum(map(len, shared)) >= _SHARED * sum(map(len, lines))
        return is_alike and any(re.search(rf"(?<!\w){subject}(?!\w)", line, re.IGNORECASE) for line in shared)
