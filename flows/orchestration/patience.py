"""Calls to Prefect's server that are not worth a long wait. A frozen server would hold each for a minute."""

import contextvars
import threading
from collections.abc import Callable
from contextlib import suppress

SILENT_SECONDS = 10.0  # A server that answers nothing for this long is taken to be frozen.


def attempt(call: Callable[[], object]) -> None:
    """Make a call whose result is not needed, and go on without it if it fails or takes over `SILENT_SECONDS`."""

    def quietly() -> None:
        with suppress(Exception):
            call()

    in_background(quietly).join(SILENT_SECONDS)


def in_background(work: Callable[[], object]) -> threading.Thread:
    """Start a thread that has the caller's settings and client of Prefect's, and does not delay the exit."""
    thread = threading.Thread(target=contextvars.copy_context().run, args=[work], daemon=True)
    thread.start()
    return thread
