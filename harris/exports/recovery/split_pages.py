"""Noticing that a page is split over several files, of which one was not read."""

from collections.abc import Callable, Collection

from harris.exports.manifest import EditionFile, parse_file_name
from harris.exports.pages import ExportFault, OldestRevision, PageCopy
from harris.exports.recovery.corruption import Corruption


class SplitPageCheck:
    """Detects that a page's history is split over several dump files, of which some were not read."""

    __slots__ = ("_listed", "_oldest", "_title")

    def __init__(self) -> None:
        self._title = ""
        self._oldest: dict[str, OldestRevision] = {}  # by file
        self._listed: tuple[EditionFile, ...] = ()

    def add(self, copy: PageCopy) -> None:
        """Record which file one <page> element of the page came from, and its oldest revision."""
        if copy.oldest:
            self._title = copy.page.title
            self._oldest[copy.file] = min(copy.oldest, self._oldest.get(copy.file, copy.oldest))
            self._listed = tuple(dict.fromkeys(self._listed + copy.listed_files))

    def absent_parts(self, load_ids: Callable[[], Collection[int]]) -> list[Corruption]:
        """List the parts of the page's history that are in unread files, going by SHA256SUMS or by parent ids.

        `load_ids` gives the ids of all of the page's revisions, from any source. Most pages need no call of it.
        """
        names = list(filter(None, map(parse_file_name, self._oldest)))
        if self._listed:
            unread = [one for one in self._listed if one.stem not in {name.stem for name in names}]
            ids = load_ids() if unread else ()
            return [
                self._absence(one.name, f"part of its history is in {one.name}, which was not read")
                for one in unread
                if not (one.revisions and all(rev_id in ids for rev_id in one.revisions))
            ]
        # Deleted revisions leave absent parents too, and so does a lone export of recent edits. So a parent counts
        # only where a file begins, and only if the page is known to be split.
        if len(set(self._oldest.values())) < 2 and not any(name.revisions for name in names):
            return []
        ids = load_ids()
        return [
            self._absence(file, f"{file} goes on from revision {oldest.parent_id}, which is in no file that was read")
            for file, oldest in self._oldest.items()
            if oldest.parent_id and oldest.parent_id not in ids
        ]

    def _absence(self, file: str, description: str) -> Corruption:
        return Corruption(file, self._title, ExportFault(0, description, is_unrecovered=True, is_absent_file=True))
