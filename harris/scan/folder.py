"""A scan's folder as other commands use it: its store, and what the scan knows of pages, editors and words."""

from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Self

from harris.pipeline.progress import SILENT, Progress
from harris.pipeline.stored import check_scan_folder, read_scan_dataset
from harris.pipeline.workers import WorkerPool
from harris.records.dates import Dates
from harris.records.history import TIMESTAMP_FORMAT, History, Page, Revision
from harris.records.queue import WikiPage
from harris.scan.stages import stored_pages
from harris.scan.stages.reports import update_reports
from harris.scan.stages.task_queue import TaskQueue
from harris.scan.stages.upgrade import open_store
from harris.scan.storage.edit_tables import ExperienceReader, edits_of_editor
from harris.scan.storage.last_scan import LastScan, finished_workspace
from harris.scan.storage.workspace import (
    UNMARKED,
    ScanIsRunning,
    ScanSettings,
    is_scan_folder,
    open_workspace,
    page_key,
)


class ScanFolder:
    """An open scan's folder. The scan is the wiki as of its dump; `store` has the queue, the marks and later edits."""

    def __init__(self, out: str | PathLike[str]) -> None:
        self.out = Path(out)
        if not is_scan_folder(self.out):
            check_scan_folder(self.out)
        self.store = open_store(self.out)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the folder's store."""
        self.store.close()

    @property
    def settings(self) -> ScanSettings:
        """The options of the last scan that finished."""
        return finished_workspace(self.out).settings

    @property
    def model(self) -> Path | None:
        """The folder's copy of the model that scored the scan. None stands for the shipped one."""
        return self.settings.model

    def warning(self) -> str | None:
        """A sentence for the user, if the queue cannot yet have all of the wiki's findings."""
        if self.store.wiki_pages.scanned_wikis():
            is_too_old = not (self.out / UNMARKED).exists()
            return f"The Harris that made {self.out} had no findings. Scan again to get them." if is_too_old else None
        return f"No scan has finished in {self.out} yet. Wait for it, or run it again."

    def history(self, page: WikiPage) -> History | None:
        """A page's history with its marks: the store's if it has one, and otherwise the scan's. It writes nothing.

        None for a mere redirect, a deleted page, or a folder whose scan kept no histories.
        """
        if page.is_deleted:
            return None
        if stored := self.store.find_page(*page.name):
            return self.store.history(stored.id)
        history = self._copy_of(page)
        return history and replace(history, marks=self.store.marks.of_edits(page.site, history.rev_ids.tolist()))

    def has_withdrawn_parts(self, page: Page) -> bool:
        """Whether the scan's copy of a stored page shows what, by the store, the wiki has since hidden or deleted."""
        known = self.store.wiki_pages.find(page.site.key, page.page_id, page.title)
        if not (copy := known and self._copy_of(known)):
            return False
        present = {one.rev_id: _hidden_parts(one) for one in self.store.revisions(page.id)}
        return any(one.rev_id not in present or present[one.rev_id] - _hidden_parts(one) for one in copy.revisions)

    def load_page(self, page: WikiPage) -> Page | None:
        """The store's record of a page. If it has none, the scan's history is copied into it, if there is one."""
        stored = self.store.find_page(*page.name)
        return stored or stored_pages.load_page(finished_workspace(self.out), self.store, page)

    def add_experience(self, page: Page) -> None:
        """Give a stored page's edits the experience that the scan counted for their editors, where it has any."""
        with suppress(FileNotFoundError):  # A new scan is replacing its tables.
            editors = ExperienceReader(finished_workspace(self.out))
            counted = editors.of_page(page.site.key, page_key(page.site.key, page.page_id, page.title))
            stored = self.store.revision_ids(page.id).intersection(counted)
            self.store.experience.save(page.id, {rev_id: counted[rev_id] for rev_id in stored}, is_counted=True)

    def load_marked_pages(self) -> None:
        """Store the pages on which an edit is marked as damage but is no finding, so that they are analysed again."""
        if not self.store.database.is_read_only:
            stored_pages.load_marked_pages(finished_workspace(self.out), self.store)

    def pages_with_revision(self, rev_id: int) -> list[WikiPage]:
        """The scanned pages that have a revision with this id. There can be one on each wiki."""
        found = stored_pages.pages_with_revisions(finished_workspace(self.out), self.store, [rev_id])
        return [page for _, page in found]

    def editor_and_time(self, site: str, rev_id: int) -> tuple[str | None, str]:
        """Who made one of the scanned edits, and its timestamp."""
        rows = read_scan_dataset(self.out, "revisions", ["user", "timestamp"], wiki=[site], rev_id=[rev_id]).to_pylist()
        return rows[0]["user"], rows[0]["timestamp"].strftime(TIMESTAMP_FORMAT)

    def edits_of(self, site: str, user: str) -> list[tuple[int, int]]:
        """An editor's edits in the dump, in any namespace, oldest first: each as its id and its seconds since 1970."""
        return edits_of_editor(finished_workspace(self.out), site, user)

    def update_reports(
        self,
        progress: Progress = SILENT,
        *,
        top: int | None = None,
        has_new_reports: bool = False,
        dates: Dates | None = None,
    ) -> None:
        """Rewrite the datasets, reports and front page that marks have outdated. It waits for other reviewers, and
        leaves the work to a scan that is running.

        With `top`, so many of the most damaged pages get new reports. With `has_new_reports`, the front page is
        rewritten in any case, to link to them. With `dates`, its answers and charts cover those dates.
        """
        try:
            with open_workspace(self.out, ScanSettings(), is_brief=True) as workspace, WorkerPool(cores=0) as pool:
                if not (last := LastScan.read(workspace)) or not last.is_finished:
                    unfinished = f"The scan in {self.out} was not finished. Run it again to update its pages."
                    progress.say(self.warning() or unfinished)
                    return
                workspace = workspace._replace(settings=last.settings, whole_wikis=last.whole_wikis)
                last = last._replace(queue_version=-1) if has_new_reports else last
                update_reports(workspace, TaskQueue(workspace, pool), self.store, last, progress, top=top, dates=dates)
        except ScanIsRunning:
            progress.say(f"A scan is running in {self.out}. Its pages will show the marks when it ends.")

    def _copy_of(self, page: WikiPage) -> History | None:
        from harris.scan.worker.histories import kept_history

        return kept_history(finished_workspace(self.out), page.scan_file, *page.name) if page.scan_file else None


def _hidden_parts(revision: Revision) -> set[str]:
    return {part for part in ("user", "comment", "text_key") if getattr(revision, part) is None}
