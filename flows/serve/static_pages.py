"""Bringing the static reports and a scan's datasets up to date, once the reviewers pause."""

import threading
from functools import partial
from pathlib import Path

from flows.serve.child import Child
from flows.serve.settings import ServerSettings
from harris.pipeline.progress import SILENT, Progress

_QUIET_SECONDS = 30


class StaticPages:
    """Rewrites the files that marks have outdated. That takes seconds, so it is done for many marks at once."""

    def __init__(self, settings: ServerSettings, folder: Path) -> None:
        self._settings, self._progress_file = settings, folder / "static.json"
        self._outdated, self._stopping = threading.Event(), threading.Event()
        self._child: Child | None = None
        self.are_outdated = False
        self._outdated.set()  # The last server may have been stopped before it came to this.
        threading.Thread(target=self._work, daemon=True).start()

    def outdate(self) -> None:
        """Note that a mark has been saved."""
        self.are_outdated = True
        self._outdated.set()

    def stop(self) -> None:
        """End any rewriting. Each file is either old or new."""
        self._stopping.set()
        if self._child:
            self._child.stop()

    def _work(self) -> None:
        while self._outdated.wait():
            self._outdated.clear()
            if self._stopping.wait(_QUIET_SECONDS):
                return
            if not self._outdated.is_set():
                self._child = Child(partial(update_static_pages, self._settings), self._progress_file)
                self.are_outdated = self._child.wait() != 0 or self._outdated.is_set()


def update_static_pages(settings: ServerSettings, progress: Progress = SILENT) -> None:
    """Rewrite what marks have outdated, if anything."""
    with settings.open_review(progress) as review:
        review.update_reports()
