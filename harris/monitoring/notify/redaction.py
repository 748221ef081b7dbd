"""Keeping the secrets in notification URLs out of logs and error messages."""

import logging
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from urllib.parse import unquote

_LOGGERS_THAT_QUOTE_URLS = ["apprise", "urllib3.connectionpool", "urllib3.connection"]
_SHORTEST_SECRET = 8  # A shorter part of a URL is hidden only where it stands as a word.
_captured: ContextVar[list[str] | None] = ContextVar("captured", default=None)  # Apprise's threads inherit it.


def without_secrets(text: str, url: str) -> str:
    """Remove every part of a notification URL, which may hold a secret, from a library's message about it."""
    # Apprise quotes a value in brackets, in quotation marks or after a colon, and may have changed its spelling.
    text = re.sub(r"""\S+://\S+| ?\([^()]*\)|(?<!\w)(['"]).*\1|(?<=: ).+""", "", text, flags=re.DOTALL)
    rest = re.sub(r"[?&]\w+=", " ", url.partition("://")[2])  # The names of options are no secret.
    for part in sorted(set(re.split(r"[/:@?&=,;#\s]+", f"{rest} {unquote(rest)}")) - {""}, key=len, reverse=True):
        escaped = re.escape(part)
        text = re.sub(f"(?i){escaped}" if len(part) >= _SHORTEST_SECRET else rf"(?<!\w){escaped}(?!\w)", "…", text)
    return " ".join(text.split()).strip(" .:")


@contextmanager
def captured_log() -> Iterator[list[str]]:
    """A context manager that yields a list of all that Apprise and urllib3 log, which no log handler then sees."""
    lines: list[str] = []
    with ExitStack() as stack:
        stack.callback(_captured.reset, _captured.set(lines))
        for name in _LOGGERS_THAT_QUOTE_URLS:
            stack.enter_context(_capturing(logging.getLogger(name)))
        yield lines


@contextmanager
def _capturing(logger: logging.Logger) -> Iterator[None]:
    level, was_disabled, usual_level = logger.level, logger.disabled, logger.getEffectiveLevel()

    def divert(record: logging.LogRecord) -> bool:
        if (lines := _captured.get()) is None:  # Another thread is asking the wiki.
            return not was_disabled and record.levelno >= usual_level
        lines.append(record.getMessage())
        return False

    logger.addFilter(divert)
    logger.setLevel(logging.DEBUG)
    logger.disabled = False
    try:
        yield
    finally:
        logger.setLevel(level)
        logger.disabled = was_disabled
        logger.removeFilter(divert)
