"""A page's whole job, with the same functions as `analyze`."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache

import numpy as np

from harris.analysis.article import Analysis, analyse
from harris.exports.pages import read_pages
from harris.exports.xml.pieces import ExportedPage, Piece, RawRevision
from harris.pipeline.stored import load_model
from harris.records.history import AnalysisSettings
from harris.scan.batches import page_key
from harris.scan.checkpoints import COPY, Checkpoint
from harris.scan.histories import GatheredPage
from harris.scan.status import TaskStatus
from harris.scan.workspace import Workspace

_model = lru_cache(maxsize=2)(load_model)


class PageAnalyser:
    """Hands each page's analysis to `use`, and notes what became of it. No page can stop the next."""

    def __init__(self, space: Workspace, status: TaskStatus, use: Callable[[Analysis, ExportedPage], None]) -> None:
        self._settings, self._status, self._use = space.settings, status, use
        self._receipt = Checkpoint()
        self._copies: list[tuple[int, int, int, int, bool]] = []

    def analyse(self, key: int, head: ExportedPage, pieces: Iterable[Piece], batch: int = 0) -> None:
        self._status.works_on(key)
        with GatheredPage() as page:
            try:
                page.take(read_pages(self._noting(key, head, pieces, batch, is_left=False)))
                if history := page.history(AnalysisSettings("local", sensitivity=self._settings.sensitivity)):
                    self._use(analyse(history, _model(self._settings.model)), head)
            except OSError:  # of the folder that is written, and so of the whole run
                raise
            except Exception as error:
                self.fail(key, head, f"{type(error).__name__}: {error}"[:200])
        self._status.works_on(0)
        self._receipt.damage += [(key, damage) for damage in page.damage.faults()]
        self._receipt.has_text |= page.has_text
        self._receipt.lacks_text |= page.lacks_text

    def leave(self, key: int, head: ExportedPage, pieces: Iterable[Piece], batch: int) -> Iterator[Piece]:
        """For later, when all its copies are known. The pieces are handed back."""
        return self._noting(key, head, pieces, batch, is_left=True)

    def fail(self, key: int, head: ExportedPage, cause: str) -> None:
        advice = "The rest was done; try it alone with `harris analyze --export`."
        self._receipt.failures.append((key, f"“{head.title}” could not be analysed ({cause}). {advice}"))

    def receipt(self) -> Checkpoint:
        self._receipt.copies = np.array(self._copies, COPY)
        return self._receipt

    def _noting(
        self, key: int, head: ExportedPage, pieces: Iterable[Piece], batch: int, *, is_left: bool
    ) -> Iterator[Piece]:
        by_title, revisions = page_key(head.wiki.site.key, None, head.title), 0
        self._copies.append((key, by_title, batch, 0, is_left))
        for piece in pieces:
            revisions += isinstance(piece, RawRevision)
            yield piece
        self._copies[-1] = (key, by_title, batch, revisions, is_left)
