"""Full reports on demand. One process makes them in turn, into a temporary folder that keeps the latest few."""

import multiprocessing
import shutil
import threading
from collections.abc import Hashable
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from importlib import import_module
from itertools import count
from pathlib import Path
from typing import NamedTuple

from flows.serve.child import follow_server
from flows.serve.responses import Refusal
from flows.serve.settings import ServerSettings
from harris.records.queue import WikiPage
from harris.store import Store
from harris.store.report_folders import report_folders

_MOST_WAITING, _MOST_KEPT = 8, 40
_NO_HISTORY = (
    "Harris does not have its history. It may be a mere redirect; or an earlier Harris made the scan, so scan again."
)


class _Report(NamedTuple):
    version: Hashable
    out: Path
    folder: Future[Path]


class ReportMaker:
    """Makes a page's report when it is first asked for, and again once the page or its marks have changed."""

    def __init__(self, settings: ServerSettings, folder: Path) -> None:
        self._settings, self._folder, self._numbers = settings, folder, count()
        self._reports: dict[int, _Report] = {}  # by page; the one last asked for comes last
        self._pool: ProcessPoolExecutor | None = None
        self._lock = threading.RLock()

    def prepare(self) -> ProcessPoolExecutor:
        """Start the process if it is not running, so that it has loaded its libraries when a report is wanted."""
        with self._lock:
            if not self._pool:
                self._pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), follow_server)
                self._pool.submit(_load_libraries)
            return self._pool

    def report(self, page: WikiPage, version: Hashable) -> Future[Path]:
        """The folder of a page's report, once it is made. `version` must change whenever the report would."""
        with self._lock:
            known = self._reports.get(page.id)
            if not known or (known.version != version and known.folder.done()):
                if sum(not one.folder.done() for one in self._reports.values()) >= _MOST_WAITING:
                    raise Refusal(429, "Other reports are being made", "Try again in a minute.")
                self.forget(page.id)
                out = self._folder / str(next(self._numbers))
                known = _Report(version, out, self._submit(page, out))
            self._reports.pop(page.id, None)
            self._reports[page.id] = known
            for old in list(self._reports)[:-_MOST_KEPT]:
                self.forget(old)
            return known.folder

    def forget(self, page: int) -> None:
        """Delete a page's report, unless it is still being made."""
        with self._lock:
            if (known := self._reports.get(page)) and known.folder.done():
                shutil.rmtree(self._reports.pop(page).out, ignore_errors=True)

    def stop(self) -> None:
        """Drop the reports that wait. The process ends with the server."""
        if self._pool:
            self._pool.shutdown(wait=False, cancel_futures=True)

    def _submit(self, page: WikiPage, out: Path) -> Future[Path]:
        try:
            return self.prepare().submit(_write_report, self._settings, page, out)
        except BrokenExecutor:  # An earlier report used up the memory.
            self._pool = None
            return self.prepare().submit(_write_report, self._settings, page, out)


def _load_libraries() -> None:
    import_module("harris.report.article.page")


def _model_of_reports(store: Store, page: WikiPage) -> Path | None:
    """The model that last scored a stored page, and so ranked its findings. None stands for the shipped one."""
    stored = store.find_page(*page.name)
    folders = report_folders(store.database).get(stored.id) if stored else None
    return folders[0].model if folders else None


def _write_report(settings: ServerSettings, page: WikiPage, out: Path) -> Path:
    from harris.analysis.article import analyse
    from harris.pipeline.publish import write_folder
    from harris.pipeline.stored import load_model

    with settings.open_review() as review:
        history, model = (
            review.history(page),
            review.scan.model if review.scan else settings.model or _model_of_reports(review.store, page),
        )
    if not history:
        raise Refusal(404, "This page has no report", _NO_HISTORY)
    return out / write_folder(analyse(history, load_model(model)), out, full=True).folder
