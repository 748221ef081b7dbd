"""Slow work in a process of its own, so that the pages stay quick. It ends with the server, however that ends."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path

import typer

from flows.terminal import STOPPED, TERMINAL, exit_now, share_progress
from harris.errors import HarrisError
from harris.pipeline.progress import SharedProgress, read_progress

_GRACE_SECONDS = 10


class Child:
    """A process that calls `work`, which must be picklable. What it tells the terminal is also kept in a file."""

    def __init__(self, work: Callable[[], object], progress_file: Path) -> None:
        self._progress_file = progress_file
        progress_file.unlink(missing_ok=True)
        self._process = multiprocessing.get_context("spawn").Process(target=_run, args=(work, progress_file))
        self._process.start()

    def wait(self, seconds: float | None = None) -> int | None:
        """Wait for the work to end, and return its exit status; None if the time ran out first."""
        self._process.join(seconds)
        return self._process.exitcode

    def stop(self) -> None:
        """Ask the process to end, and kill it if it does not. Every step keeps what it has finished."""
        self._process.terminate()
        if self.wait(_GRACE_SECONDS) is None:
            self._process.kill()

    def progress(self) -> SharedProgress:
        """What the work last reported."""
        return read_progress(self._progress_file)


def follow_server() -> None:
    """Make this process give way to the server on a busy machine, leave Ctrl-C to it, and end when it does."""

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()  # It returns however the parent ended.
            os.kill(os.getpid(), signal.SIGTERM)
            time.sleep(_GRACE_SECONDS)
            os._exit(STOPPED)

    if hasattr(os, "nice"):
        os.nice(5)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


def _run(work: Callable[[], object], progress_file: Path) -> None:
    follow_server()
    share_progress(progress_file)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        work()
    except typer.Exit as ending:
        sys.exit(ending.exit_code)
    except HarrisError as error:
        TERMINAL.complain(str(error))
        sys.exit(1)
    except KeyboardInterrupt:
        exit_now(STOPPED)  # At a normal exit, Prefect would print tracebacks.
