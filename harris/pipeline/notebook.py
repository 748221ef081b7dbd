"""Progress for a caller of the library: in a notebook's cell, to a function, or to the log."""

import logging
import sys
import time
from collections.abc import Callable
from typing import Any

from harris.pipeline.progress import SILENT, LinePrinter, Progress, ProgressEvent, ProgressMessage
from harris.text.plaintext import printable

_SECONDS_BETWEEN_REDRAWS = 0.25
_BAR_LENGTH = 24


def library_progress(progress: Callable[[str], object] | bool) -> Progress:
    """Turn a library call's `progress=` argument, which is a function, True or False, into a Progress."""
    if callable(progress):
        return Progress(LinePrinter(progress))
    if not progress:
        return SILENT
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return Progress(_Cell() if hasattr(shell, "kernel") else LinePrinter(logging.getLogger("harris").info))


class _Cell:
    """Shows progress in a notebook's cell, as lines and one bar that is redrawn. It needs no widgets."""

    def __init__(self) -> None:
        self._display = sys.modules["IPython.display"].display
        self._bar: Any = None
        self._drawn_at = 0.0

    def __call__(self, event: ProgressEvent) -> None:
        if isinstance(event, ProgressMessage):
            self._display({"text/plain": printable(event.text)}, raw=True)
        elif event.total != 0 and (event.has_ended or time.monotonic() - self._drawn_at >= _SECONDS_BETWEEN_REDRAWS):
            filled = "█" * (_BAR_LENGTH * event.done // (event.total or event.done or 1))
            line = {"text/plain": f"{filled:░<{_BAR_LENGTH}} {printable(event.text)}"}
            if self._bar:
                self._bar.update(line, raw=True)
            else:
                self._bar = self._display(line, raw=True, display_id=True)
            self._drawn_at = time.monotonic()
