"""HTTP requests for dumps, as Wikimedia's host asks for them: from a named operator, and three at a time.

Every host is treated so, since a mirror may have the same rules.
"""

import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from html import unescape
from itertools import cycle
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urljoin, urlsplit

import requests
import urllib3
from filelock import FileLock, Timeout

from harris.exports.errors import HttpError
from harris.text.plaintext import duration
from harris.wiki.address import WikiAddress
from harris.wiki.contact import user_agent
from harris.wiki.errors import how_to_authenticate, retry_after_seconds
from harris.wiki.sessions import Session

MOST_CONNECTIONS = 3
LONGEST_BUSY_SECONDS = 600  # of waiting in all, for one request
FIRST_WAIT_SECONDS = 1.0

_LONGEST_WAIT_SECONDS = 60
_RETRIES, _RETRIES_IF_NEVER_REACHED = 5, 1
_TIMEOUTS = (15, 60)  # in seconds: to connect, and between bytes
_SECONDS_TO_HANG_UP = 0.05  # The host counts a connection until it has noticed that it is closed.
_BUSY, _MAY_PASS = (429, 503), (408, 500, 502, 504)
_REMEDIES = {
    401: "It needs a login.",
    403: "The host may refuse programs that do not say who runs them: give --contact, or set HARRIS_CONTACT.",
    404: "Check the address.",
}
_LINK = re.compile(r"""<a\s[^<>]*?href\s*=\s*["']?([^"'\s<>?#]+)""", re.IGNORECASE)


class RemoteFile(NamedTuple):
    """The size and version of a file on a web server, as its HTTP headers give them."""

    size: int  # 0 if it is unknown
    version: str  # differs once the file has changed


@dataclass(frozen=True)
class DumpClient:
    """An HTTP client for dumps, which waits while a host is busy and resumes broken downloads. It can be pickled.

    Each request has a connection of its own, so none stays open while idle. Processes that share a `lock_folder` keep
    to MOST_CONNECTIONS between them. A request that fails for good raises HttpError.
    """

    contact: str | None = None  # HARRIS_CONTACT where the client is made, unless it is given
    lock_folder: Path | None = None
    wait: Callable[[float, str], None] | None = field(default=None, compare=False)  # given the seconds and the cause

    def __post_init__(self) -> None:
        object.__setattr__(self, "contact", self.contact or os.environ.get("HARRIS_CONTACT"))

    def user_agent(self, url: str) -> str:
        """The User-Agent for this URL's host. Raises InputError if that is Wikimedia's, and there is no contact."""
        return user_agent(_host_of(url), self.contact)

    def describe(self, url: str) -> RemoteFile:
        """Find a file's size and version without downloading it."""
        try:
            return self._describe(url, "HEAD")
        except HttpError as error:
            if error.status in (None, 404):
                raise
            return self._describe(url, "GET")  # Some servers refuse HEAD, and a signed URL is valid for GET alone.

    def read(self, url: str) -> bytes:
        """Download a small file into memory."""
        return b"".join(self.chunks(url))

    def list_folder(self, url: str) -> list[str]:
        """List a folder's URLs, from the links on its index page. Those of folders end in a slash, as `url` does."""
        links = {urljoin(url, unescape(link)) for link in _LINK.findall(self.read(url).decode(errors="replace"))}
        return sorted(link for link in links if re.fullmatch(re.escape(url) + "[^/]+/?", link))

    def chunks(self, url: str, start: int = 0, stop: int | None = None) -> Iterator[bytes]:
        """Yield a file's bytes from `start` to `stop`. A server that takes no range requests gives all from `start`."""
        retries = _Retries(url, self.wait)
        while True:
            wanted = {"Range": f"bytes={start}-{stop - 1 if stop else ''}"} if start or stop else {}
            with retries.attempt(), self._request("GET", url, wanted) as response:
                if response.status_code == 416:  # `start` is at the end already.
                    return
                retries.check(response)
                position = start if response.status_code == 206 else 0
                # read1 hands over what came before a cut, where read would discard it.
                while chunk := response.raw.read1(1 << 20, decode_content=False):
                    if (position := position + len(chunk)) > start:
                        yield chunk[start - position :]
                        start = position
                        retries.note_progress()
                return

    def _describe(self, url: str, method: str) -> RemoteFile:
        retries = _Retries(url, self.wait)
        while True:
            with retries.attempt(), self._request(method, url, {}) as response:
                retries.check(response)
                length, headers = response.headers.get("Content-Length", ""), response.headers
                version = " ".join(headers.get(name, "") for name in ("ETag", "Last-Modified"))
                return RemoteFile(int(length) if length.isdecimal() else 0, version)

    @contextmanager
    def _request(self, method: str, url: str, headers: dict[str, str]) -> Iterator[requests.Response]:
        headers = {"User-Agent": self.user_agent(url), "Accept-Encoding": "identity", "Connection": "close", **headers}
        with self._connection_slot(url):
            try:
                with (
                    Session(_host_of(url).origin) as session,
                    closing(session.request(method, url, headers=headers, stream=True, timeout=_TIMEOUTS)) as reply,
                ):
                    yield reply
            finally:
                time.sleep(_SECONDS_TO_HANG_UP)

    @contextmanager
    def _connection_slot(self, url: str) -> Iterator[None]:
        """Hold one of the host's lock files. The system releases a lock if its process dies."""
        if not self.lock_folder:
            yield
            return
        host = re.sub(r"[^\w.-]", "_", _host_of(url).host)
        for slot in cycle(range(MOST_CONNECTIONS)):
            with suppress(Timeout), FileLock(self.lock_folder / f"{host}-{slot}.lock", timeout=0.02):
                yield
                return


class _Retries:
    """Decides, for one request, whether a failed attempt is made again, and waits before it."""

    def __init__(self, url: str, wait: Callable[[float, str], None] | None) -> None:
        self._url, self._wait = url, wait or (lambda seconds, cause: time.sleep(seconds))
        self._failures, self._waited, self._has_answered = 0, 0.0, False

    def check(self, response: requests.Response) -> None:
        self._has_answered = True
        if response.status_code not in (200, 206):
            raise requests.HTTPError(response=response)

    def note_progress(self) -> None:
        self._failures, self._waited = 0, 0.0

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Swallow an error that may pass, after a wait, so that the caller's loop goes round again."""
        try:
            yield
        except requests.HTTPError as error:
            assert error.response is not None
            self._after_status(error.response)
        except requests.exceptions.SSLError:
            raise self._error("no secure connection", "Check the address and its certificate.") from None
        except (requests.RequestException, urllib3.exceptions.HTTPError):
            cause = "the connection broke off" if self._has_answered else "the host cannot be reached"
            if self._failures >= (_RETRIES if self._has_answered else _RETRIES_IF_NEVER_REACHED):
                raise self._error(cause, "Check the address and the network, and try again.") from None
            self._pause(0, cause)

    def _after_status(self, response: requests.Response) -> None:
        status, asked = response.status_code, retry_after_seconds(response) or 0
        cause = f"HTTP {status} {response.reason or ''}".rstrip()
        if status in _BUSY and self._waited + asked > LONGEST_BUSY_SECONDS:
            waited = f"it asks for a pause of {duration(asked)}" if asked > self._waited else "it stays busy"
            raise self._error(f"{cause}, and {waited}", "Stop other downloads from this host, or try again later.")
        if status not in _BUSY and (status not in _MAY_PASS or self._failures >= _RETRIES):
            remedy = how_to_authenticate(response) or _REMEDIES.get(status, "Try again later.")
            raise self._error(cause, remedy, status)
        self._pause(min(asked, LONGEST_BUSY_SECONDS), cause)

    def _pause(self, at_least: float, cause: str) -> None:
        seconds = max(at_least, min(FIRST_WAIT_SECONDS * 2**self._failures, _LONGEST_WAIT_SECONDS))
        self._failures, self._waited = self._failures + 1, self._waited + seconds
        self._wait(seconds, f"{_host_of(self._url).host}: {cause}")

    def _error(self, cause: str, remedy: str, status: int | None = None) -> HttpError:
        return HttpError(f"cannot read {without_secrets(self._url)}: {cause}. {remedy}", status)


def without_secrets(url: str) -> str:
    """Return a URL as messages show it: without a password, and without a query, which may hold a signature."""
    return re.sub(r"(?<=://)[^/]*@", "", url.partition("?")[0])


def _host_of(url: str) -> WikiAddress:
    parts = urlsplit(without_secrets(url))
    return WikiAddress(f"{parts.scheme}://{parts.netloc}", ("/",))
