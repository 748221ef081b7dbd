"""Every copy of one page in the exports, merged into one history. `analyze` and `scan` differ only in where it goes."""

from collections.abc import Mapping
from typing import Protocol

from harris.exports.pages import PageCopy
from harris.exports.recovery.corruption import PageCorruption
from harris.exports.recovery.split_pages import SplitPageCheck
from harris.exports.redirects import RedirectDetector
from harris.exports.revisions import ExportedRevision, oldest_first
from harris.exports.textless import mark_empty_runs_missing, restore_omitted_texts
from harris.records.history import Revision, Text


class HistorySink(Protocol):
    """The interface of a place that receives one page's revisions and texts from an export: the store, or memory."""

    def add_revision(self, revision: Revision) -> None:
        """Keep a revision, merged by `merge_revisions` with any earlier copy of it."""

    def add_text(self, key: str, text: Text, size: int) -> None:
        """Keep a wikitext of `size` bytes, unless one with the same SHA-1 (`key`) is kept already."""

    def revisions(self) -> Mapping[int, Revision]:
        """All of the page's revisions that are kept, by id."""


class PageAssembler:
    """Merges one page's revisions, from every <page> element that has them, into one history in a HistorySink."""

    def __init__(self, sink: HistorySink, corruption: PageCorruption | None = None) -> None:
        self.corruption = corruption or PageCorruption()
        self._sink, self._redirects = sink, RedirectDetector()
        self._parts = SplitPageCheck()
        self._unconfirmed_empties: list[Revision] = []
        self._origins: dict[int, int] = {}  # for each revision that lacks its text, the one that has it
        self._lacks_text = False

    def add(self, item: ExportedRevision | PageCopy) -> None:
        """Take in one revision of the page, or the PageCopy that ends one of its <page> elements."""
        if isinstance(item, PageCopy):
            self.corruption.add(item)
            self._parts.add(item)
            return
        revision = item.revision
        self._redirects.add(item)
        if item.is_unconfirmed_empty:
            self._unconfirmed_empties.append(revision)
        else:
            self._sink.add_revision(revision)
        if item.source:
            self._sink.add_text(str(revision.text_key), item.source, revision.size or 0)
        else:
            self._lacks_text = True
            self._origins |= {revision.rev_id: item.inherited_from} if item.inherited_from else {}

    def finish(self) -> bool:
        """Write the revisions that had to wait for the whole history. Return False if the page was only ever a
        redirect, which is analysed only when it is asked for by title.
        """
        if self._unconfirmed_empties:
            known = {**{one.rev_id: one for one in self._unconfirmed_empties}, **self._sink.revisions()}
            for revision in mark_empty_runs_missing(oldest_first(known.values()), self._unconfirmed_empties):
                self._sink.add_revision(revision)
        if self._lacks_text:
            for revision in restore_omitted_texts(oldest_first(self._sink.revisions().values()), self._origins):
                self._sink.add_revision(revision)
        self.corruption.absent_parts = self._parts.absent_parts(self._sink.revisions)
        if not self._redirects.was_never_an_article:
            return True
        # A store may hold revisions from before this part of the history, and those may be an article.
        return any(revision.timestamp < self._redirects.oldest for revision in self._sink.revisions().values())
