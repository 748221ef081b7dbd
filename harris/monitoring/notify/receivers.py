"""Where messages go: Apprise's services, and the heartbeat's URL.

The URLs hold secrets. They come from the environment, since Prefect stores and shows a flow's parameters, and no
line quotes them or what a library says of them.
"""

import hashlib
import logging
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from http import HTTPStatus
from typing import Any
from urllib.parse import urlsplit

import requests

from harris.errors import InputError

NOTIFY_VARIABLE = "HARRIS_NOTIFY"
HEARTBEAT_VARIABLE = "HARRIS_HEARTBEAT"
# Apprise waits 4 s. A receiver that is given up on may still have had the message, and would get it again.
ANSWER_SECONDS, CONNECT_SECONDS = 60.0, 15.0

_CAUSES = {
    "refused": "the connection was refused; check the host and the port",
    "NameResolution|not known|nodename|name resolution": "its host was not found; check the URL and the network",
    "SSL|certificate|TLS": "no secure connection could be made; check the scheme and its certificate",
    "ProxyError": "the proxy could not be reached; check HTTPS_PROXY and NO_PROXY",
    "timed out|timeout": "it timed out; check that the service is up",
    r"\b53[045]\b|authenticat|credentials": "it refused the login; check the user and the password",
    "unreachable|No route": "the network is unreachable",
    "reset|aborted|closed|disconnect": "it closed the connection without an answer",
}
_REMEDIES = {401: "check the token", 403: "check the token", 404: "check the URL", 410: "check the URL"}


class Receiver:
    """One notification URL. `id` stands for it in the store and `name` in messages, so that neither has its secret."""

    def __init__(self, number: int, url: str) -> None:
        import apprise

        self._apprise: Any = apprise.Apprise()
        with _apprise_log():
            is_known = self._apprise.add(url)
        if not is_known:
            scheme = "".join(re.findall(r"^\w{1,20}://", url))
            raise InputError(
                f"notification URL {number} ({scheme}…) is not one that Apprise knows. For a plain webhook write "
                "json:// for http://, and jsons:// for https://."
            )
        for service in self._apprise:
            if not re.search("[?&]rto=", url):
                service.socket_read_timeout = ANSWER_SECONDS
            if not re.search("[?&]cto=", url):  # mail has only this limit, for every step
                service.socket_connect_timeout = ANSWER_SECONDS if url.startswith("mailto") else CONNECT_SECONDS
        self.id = hashlib.sha256(url.encode()).hexdigest()[:16]
        self.name = f"notification URL {number} ({self._apprise[0].service_name})"
        self.longest_body: int = min(service.body_maxlen for service in self._apprise)

    def send(self, subject: str, body: str, *, urgent: bool) -> str | None:
        """Send a message. Returns None if the service took it, and otherwise the cause and the remedy."""
        with _apprise_log() as logged:
            kind = "warning" if urgent else "info"
            if self._apprise.notify(title=subject, body=body, notify_type=kind, body_format="text"):
                return None
        if status := re.search(r"error=(\d{3})\b", " ".join(logged)):
            return _status_cause(int(status[1]))
        return _logged_cause(" ".join(line for line in logged if re.search("Exception|Error|Failed", line)))


def set_notify_urls(values: Sequence[str]) -> None:
    """Put the values of `--notify` in HARRIS_NOTIFY, where each check's process finds them."""
    os.environ[NOTIFY_VARIABLE] = " ".join(url.strip().replace(" ", "%20") for url in values)


def configured_receivers() -> list[Receiver]:
    """A receiver for each distinct URL in HARRIS_NOTIFY."""
    urls = dict.fromkeys(os.environ.get(NOTIFY_VARIABLE, "").split())
    return [Receiver(number, url) for number, url in enumerate(urls, start=1)]


def heartbeat_url() -> str | None:
    """The URL in HARRIS_HEARTBEAT, or None. Raises an `InputError` if it is no web address."""
    url = os.environ.get(HEARTBEAT_VARIABLE, "").strip()
    with suppress(ValueError):
        if not url or (urlsplit(url).scheme in ("http", "https") and urlsplit(url).hostname):
            return url or None
    raise InputError("the heartbeat's URL is not a web address. Give one that begins with https:// or http://.")


def ping(url: str) -> str | None:
    """Fetch the heartbeat's URL. Returns None if it answered, and otherwise the cause and the remedy."""
    try:
        with requests.get(url, timeout=(CONNECT_SECONDS, ANSWER_SECONDS / 2), stream=True) as response:
            return None if response.ok else _status_cause(response.status_code)
    except (requests.RequestException, ValueError) as error:
        return _logged_cause(repr(error))


def _status_cause(status: int) -> str:
    phrase = next((f" {known.phrase}" for known in HTTPStatus if known == status), "")
    remedy = _REMEDIES.get(
        status, "the service is busy or failing" if status == 429 or status >= 500 else "check the URL"
    )
    return f"it answered HTTP {status}{phrase}; {remedy}"


def _logged_cause(logged: str) -> str:
    known = (cause for pattern, cause in _CAUSES.items() if re.search(pattern, logged, re.IGNORECASE))
    return next(known, "the service did not take it; check the URL against Apprise's page for that service")


@contextmanager
def _apprise_log() -> Iterator[list[str]]:
    """Collect Apprise's log lines, and keep them from every handler, since they quote URLs."""
    logged: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        logged.append(record.getMessage())
        return False

    logger = logging.getLogger("apprise")
    before = logger.level, logger.disabled
    logger.setLevel(logging.DEBUG)
    logger.disabled = False
    logger.addFilter(keep)
    try:
        yield logged
    finally:
        logger.removeFilter(keep)
        logger.setLevel(before[0])
        logger.disabled = before[1]
