"""What a server serves, and how it may reach the wikis."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

from harris.pipeline.progress import SILENT, Progress
from harris.review.queue import Review, open_review
from harris.scan.storage.last_scan import LastScan, finished_workspace


@dataclass(frozen=True)
class ServerSettings:
    """The options of `harris serve` that its pages and its child processes need."""

    store: Path  # with `scan`, the one in that folder
    out: Path  # the static reports; with `scan`, that folder
    scan: Path | None = None
    wiki: str | None = None  # the one that the operator named
    contact: str | None = None
    rate: float | None = None
    model: Path | None = None

    def is_scanned(self) -> bool:
        """Whether a scan has run to its end in the folder `scan`."""
        last = self.scan and LastScan.read(finished_workspace(self.scan))
        return bool(last and last.is_finished)

    def has_datasets(self) -> bool:
        """Whether a scan, finished or not, has written anything in the folder `scan`."""
        return bool(self.scan and any(self.scan.glob("pages/*.parquet")))

    def open_review(self, progress: Progress = SILENT) -> AbstractContextManager[Review]:
        """Open the queue, for use in this thread alone. Until a first scan has results, it is a plain store's."""
        return open_review(self.store, self.scan if self.has_datasets() else None, progress, model=self.model)
