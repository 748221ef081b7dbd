"""The first scan and the monitor, which run beside the server as they would from their own commands."""

import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from flows.serve.activity import Activity
from flows.serve.child import Child
from harris.errors import HarrisError
from harris.monitoring.watchlist.editing import add_to_watchlist
from harris.text.plaintext import duration

WRONG_USAGE = 2  # the exit status
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 30, 1800


class WatchPlan(NamedTuple):
    """What is to run beside the server. The functions are called in child processes."""

    monitor: Callable[..., object] | None  # It takes `watchlist=`, and runs until it is stopped.
    watchlist: Path | None  # None for a scanned or a whole wiki. Until the file exists, nothing is watched.
    scan: Callable[[], object] | None = None  # It runs first, again and again until `is_scanned`.
    is_scanned: Callable[[], bool] = lambda: True


class Watching:
    """Runs the scan and then the monitor, and starts either again if it fails."""

    def __init__(self, plan: WatchPlan, folder: Path, on_wrong_usage: Callable[[], object]) -> None:
        self._plan, self._progress_file, self._on_wrong_usage = plan, folder / "watching.json", on_wrong_usage
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._stopping, self._lock = threading.Event(), threading.RLock()
        self._child: Child | None = None
        self._failure: str | None = None
        self._is_operators = not plan.watchlist or plan.watchlist.exists()
        self.is_scanning = bool(plan.scan)

    @property
    def watchlist(self) -> Path | None:
        """The file to which visitors add articles, or None if the server is for a whole wiki."""
        return self._plan.watchlist

    @property
    def has_begun(self) -> bool:
        """Whether a scan or a monitor has been started."""
        return self._thread.ident is not None

    def start(self) -> None:
        """Begin, if there is something to watch and it has not begun."""
        with self._lock:
            if self._plan.monitor and not self.has_begun and (not self.watchlist or self.watchlist.exists()):
                self._thread.start()

    def watch(self, index_url: str, title: str) -> None:
        """Add an article to the watchlist. The monitor reads it at its next check."""
        assert self.watchlist
        with self._lock:
            add_to_watchlist(self.watchlist, f"{index_url}?title={quote(title.replace(' ', '_'), safe=':/()')}")
            self.start()

    def activity(self) -> Activity | None:
        """What to tell a visitor. There is nothing while the monitor makes its ordinary checks."""
        child = self._child
        if self._failure:
            return Activity(self._failure, is_failure=True)
        if self.is_scanning:
            return Activity.of("Scanning the wiki", child.progress()) if child else Activity("Scanning the wiki…")
        progress = child and child.progress()
        return Activity.of("Checking the wiki", progress) if progress and progress.is_slow else None

    def stop(self) -> None:
        """End the scan or the monitor. Each goes on from there the next time."""
        with self._lock:
            self._stopping.set()
        if self._child:
            self._child.stop()

    def _work(self) -> None:
        assert self._plan.monitor
        if self._plan.scan:
            self._keep_running("scan", self._plan.scan, self._plan.is_scanned)
        self.is_scanning = False
        self._keep_running("monitor", partial(self._plan.monitor, watchlist=self.watchlist), lambda: False)

    def _keep_running(self, name: str, work: Callable[[], object], is_done: Callable[[], bool]) -> None:
        pause = _FIRST_PAUSE_SECONDS
        while True:
            try:
                with self._lock:
                    if self._stopping.is_set():
                        return
                    self._failure, self._child = None, Child(work, self._progress_file)
                # Only a slip on the command line ends the server, and that shows at the first start.
                if self._child.wait() == WRONG_USAGE and self._is_operators and pause == _FIRST_PAUSE_SECONDS:
                    self._stopping.set()
                    self._on_wrong_usage()
                if is_done():
                    return
                cause = self._child.progress().failure or "the server's log may say why."
            except (OSError, HarrisError) as error:
                cause = str(error)
            self._failure = f"The {name} has stopped, and starts again within {duration(pause)}: {cause}"
            self._stopping.wait(pause)
            pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)
