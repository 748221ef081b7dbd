"""Analysing the pages of one task, with the same functions as `analyze`."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from harris.analysis.article import analyse_together
from harris.exports.xml.pieces import ExportedPage, Piece, RawRevision
from harris.pipeline.stored import load_model
from harris.records.history import History
from harris.scan.storage.checkpoints import COPY, Checkpoint
from harris.scan.storage.edit_tables import ExperienceReader
from harris.scan.storage.status import TaskStatus
from harris.scan.storage.workspace import Workspace, page_key
from harris.scan.worker.batches import REVISION_WEIGHT
from harris.scan.worker.datasets import DatasetRows
from harris.scan.worker.histories import HistoryBuilder

_GROUP_WEIGHT = 8_000_000  # about 400 short revisions

_cached_model = lru_cache(maxsize=2)(load_model)


class _ReadPage(NamedTuple):
    key: int
    header: ExportedPage
    history: History


class PageAnalyser:
    """Analyses a dump's pages, and adds each result to `rows`. A page's failure is only recorded."""

    def __init__(self, workspace: Workspace, status: TaskStatus, rows: DatasetRows) -> None:
        self._workspace, self._status, self._rows = workspace, status, rows
        self._settings = workspace.settings.analysis
        self._checkpoint, self._editors = Checkpoint(), ExperienceReader(workspace)
        self._copies: list[tuple[int, int, int, int, bool]] = []
        self._group: list[_ReadPage] = []
        self._group_weight, self._group_cleanup = 0, ExitStack()

    def add(self, key: int, header: ExportedPage, pieces: Iterable[Piece], batch: int = 0) -> None:
        """Build a page's history from its XML items, and analyse it. A small page waits for the next few."""
        self._status.note_current_page(key)
        page = HistoryBuilder(self._workspace, self._editors, self._group_cleanup)
        with self._as_failure_of(key, header):
            if history := page.build(self._note_copy(key, header, pieces, batch, is_deferred=False), self._settings):
                self._group.append(_ReadPage(key, header, history))
                self._group_weight += sum(REVISION_WEIGHT + (revision.size or 0) for revision in history.revisions)
            elif last := page.last_revision():
                self._rows.add_redirect(header, *last)
        # After a worker has died, pages go one by one, so that another death shows which of them is the cause.
        if self._group_weight > _GROUP_WEIGHT or self._status.is_retry:
            self._analyse_group()
        self._status.note_current_page(0)
        self._checkpoint.corruption += [(key, fault) for fault in page.assembler.corruption.faults()]
        self._checkpoint.has_text |= page.has_text
        self._checkpoint.lacks_text |= page.lacks_text

    def defer(self, key: int, header: ExportedPage, pieces: Iterable[Piece], batch: int) -> Iterator[Piece]:
        """Put off this part of a page until its other parts are read. Returns its XML items, for the caller to save."""
        return self._note_copy(key, header, pieces, batch, is_deferred=True)

    def fail(self, key: int, header: ExportedPage, cause: str) -> None:
        """Note that the page could not be analysed."""
        advice = "The rest was done; try it alone with `harris analyze --export`."
        self._checkpoint.failures.append((key, f"“{header.title}” could not be analysed ({cause}). {advice}"))

    def finish(self) -> Checkpoint:
        """Analyse the pages that still wait, and return a Checkpoint of all the pages read and their failures."""
        self._analyse_group()
        self._checkpoint.copies = np.array(self._copies, COPY)
        return self._checkpoint

    def _analyse_group(self) -> None:
        pages, self._group, self._group_weight = self._group, [], 0
        model, articles = _cached_model(self._workspace.settings.model), []
        with self._group_cleanup:
            if len(pages) > 1:
                with suppress(Exception):  # Each page is then tried alone, and only the one at fault fails.
                    articles = analyse_together([page.history for page in pages], model)
            for at, (key, header, history) in enumerate(pages):
                with self._as_failure_of(key, header):
                    self._rows.add(articles[at] if articles else analyse_together([history], model)[0], header)

    @contextmanager
    def _as_failure_of(self, key: int, header: ExportedPage) -> Iterator[None]:
        try:
            yield
        except OSError:  # It comes from the folder that is written, and so concerns the whole run.
            raise
        except Exception as error:
            self.fail(key, header, f"{type(error).__name__}: {error}"[:200])

    def _note_copy(
        self, key: int, header: ExportedPage, pieces: Iterable[Piece], batch: int, *, is_deferred: bool
    ) -> Iterator[Piece]:
        title_key, revisions = page_key(header.wiki.site.key, None, header.title), 0
        self._copies.append((key, title_key, batch, 0, is_deferred))
        for piece in pieces:
            revisions += isinstance(piece, RawRevision)
            yield piece
        self._copies[-1] = (key, title_key, batch, revisions, is_deferred)
