"""Analysing the pages of one task, with the same functions as `analyze`."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import lru_cache

import numpy as np

from harris.analysis.article import Analysis, analyse
from harris.exports.xml.pieces import ExportedPage, Piece, RawRevision
from harris.pipeline.stored import load_model
from harris.records.history import AnalysisSettings, Mark
from harris.scan.storage.checkpoints import COPY, Checkpoint
from harris.scan.storage.edit_tables import ExperienceReader
from harris.scan.storage.status import TaskStatus
from harris.scan.storage.workspace import Workspace, page_key
from harris.scan.worker.histories import HistoryBuilder

_cached_model = lru_cache(maxsize=2)(load_model)


class PageAnalyser:
    """Analyses pages, hands each analysis to `use`, and notes what became of each page. No page can stop the next."""

    def __init__(
        self,
        workspace: Workspace,
        status: TaskStatus,
        use: Callable[[Analysis, ExportedPage], None],
        marks: Mapping[int, Mark] | None = None,
    ) -> None:
        self._marks = marks
        self._workspace, self._settings, self._status, self._use = workspace, workspace.settings, status, use
        self._checkpoint, self._editors = Checkpoint(), ExperienceReader(workspace)
        self._copies: list[tuple[int, int, int, int, bool]] = []

    def analyse(self, key: int, header: ExportedPage, pieces: Iterable[Piece], batch: int = 0) -> None:
        """Analyse the page in these pieces. An error in it becomes one of the checkpoint's failures."""
        self._status.note_current_page(key)
        settings = AnalysisSettings("local", sensitivity=self._settings.sensitivity)
        with ExitStack() as cleanup:
            page = HistoryBuilder(self._workspace, self._editors, cleanup)
            try:
                if history := page.build(self._note_copy(key, header, pieces, batch, is_deferred=False), settings):
                    history = replace(history, marks=self._marks) if self._marks else history
                    self._use(analyse(history, _cached_model(self._settings.model)), header)
            except OSError:  # It comes from the folder that is written, and so concerns the whole run.
                raise
            except Exception as error:
                self.fail(key, header, f"{type(error).__name__}: {error}"[:200])
        self._status.note_current_page(0)
        self._checkpoint.corruption += [(key, fault) for fault in page.assembler.corruption.faults()]
        self._checkpoint.has_text |= page.has_text
        self._checkpoint.lacks_text |= page.lacks_text

    def defer(self, key: int, header: ExportedPage, pieces: Iterable[Piece], batch: int) -> Iterator[Piece]:
        """Note that this copy is to be analysed with the page's other copies, and hand its pieces back."""
        return self._note_copy(key, header, pieces, batch, is_deferred=True)

    def fail(self, key: int, header: ExportedPage, cause: str) -> None:
        """Note that the page could not be analysed."""
        advice = "The rest was done; try it alone with `harris analyze --export`."
        self._checkpoint.failures.append((key, f"“{header.title}” could not be analysed ({cause}). {advice}"))

    def checkpoint(self) -> Checkpoint:
        """What became of all the pages so far."""
        self._checkpoint.copies = np.array(self._copies, COPY)
        return self._checkpoint

    def _note_copy(
        self, key: int, header: ExportedPage, pieces: Iterable[Piece], batch: int, *, is_deferred: bool
    ) -> Iterator[Piece]:
        title_key, revisions = page_key(header.wiki.site.key, None, header.title), 0
        self._copies.append((key, title_key, batch, 0, is_deferred))
        for piece in pieces:
            revisions += isinstance(piece, RawRevision)
            yield piece
        self._copies[-1] = (key, title_key, batch, revisions, is_deferred)
