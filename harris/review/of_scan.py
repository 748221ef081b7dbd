"""The review of a scan's folder. It needs neither the dump nor a store of histories."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from harris.errors import HarrisError
from harris.pipeline.progress import Progress
from harris.pipeline.stored import read_scan_dataset, select_scanned_pages, select_wiki
from harris.records.review import ReviewItem
from harris.review.queue import Review
from harris.scan.marks import apply_marks, read_review_items
from harris.store.database import Database
from harris.store.marks import MarkTable


class ScanReview(Review):
    """A review of the findings in a scan's folder `out`. `marks` is the database of the reviewer's verdicts."""

    def __init__(
        self, out: Path, marks: Database, progress: Progress, titles: Sequence[str] = (), *, wiki: str | None = None
    ) -> None:
        self._out, self._progress = out, progress
        self.marks, self.place = MarkTable(marks), f"the scan in {out}"
        self._pages = select_scanned_pages(out, titles) if titles else None
        self._site = wiki and select_wiki(wiki, self._wikis(), self.place)
        if titles or wiki:
            self.place = f"the chosen pages of {self.place}"

    def items(self, rev_id: int | None = None) -> list[ReviewItem]:
        """List the chosen pages' unrepaired findings, whether or not a reviewer has marked them."""
        return [item for item in self._all_items if self._is_chosen(item.site, item.title)]

    def pages_with_revision(self, rev_id: int) -> list[tuple[str, str]]:
        """The wiki and title of each chosen page that has a revision with this id."""
        rows = read_scan_dataset(self._out, "revisions", ["wiki", "title"], rev_id=[rev_id]).to_pylist()
        return sorted({(row["wiki"], row["title"]) for row in rows if self._is_chosen(row["wiki"], row["title"])})

    def update_reports(self) -> None:
        """Rewrite the scan's datasets, index page and reports to agree with the reviewer's verdicts."""
        apply_marks(self._out, self._progress)

    @cached_property
    def _all_items(self) -> list[ReviewItem]:
        try:
            return read_review_items(self._out)
        except (OSError, ValueError, TypeError, KeyError):
            raise HarrisError(
                f"cannot read the findings of {self.place}. Run the scan again; marks are kept."
            ) from None

    def _wikis(self) -> list[str]:
        return read_scan_dataset(self._out, "pages", ["wiki"])["wiki"].unique().to_pylist()

    def _is_chosen(self, site: str, title: str) -> bool:
        return (not self._site or site == self._site) and (self._pages is None or (site, title) in self._pages)
