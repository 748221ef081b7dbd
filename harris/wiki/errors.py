"""The ways in which a request to a wiki fails, and which of them an HTTP status or an API error code means."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any
from urllib.parse import urlsplit

import requests

from harris.errors import HarrisError, InputError
from harris.wiki.credentials import HOW_TO_LOG_IN, NETRC_ENTRY, netrc_login

THROTTLED_WAIT_SECONDS = 5.0  # Wikimedia's advice where Retry-After is absent

_LOST_TEXT = re.compile(r"missingcontent|internal_api_error.*(BadRevision|BadBlob)")
_UNREADABLE = re.compile(r"internal_api_error.*(RevisionAccess|BlobAccess)")
_TIMED_OUT = re.compile(r"internal_api_error.*Timeout")
_PASSING_CODES = ("ratelimited", "concurrency-limit", "readonly", "internal_api_error")
_LOGIN_CODES = ("readapidenied", "mwoauth-")


class WikiError(HarrisError):
    """The wiki gave no usable answer."""


class Unavailable(WikiError):
    """A temporary failure, which is retried and never stored as a result."""

    def __init__(self, message: str, *, retry_after: float | None = None) -> None:
        super().__init__(message)
        self.retry_after = retry_after


class Unreachable(Unavailable):
    """No connection could be made to the wiki."""


class TimedOut(Unavailable):
    """The wiki, or its gateway, or this client gave up on the request."""


class UnreadableText(Unavailable):
    """The wiki could not load a revision's text, and did not say whether it is lost for good (MediaWiki 1.39)."""


class Lagging(Unavailable):
    """The wiki's replicas are behind, and it asks background jobs to wait."""


class ApiError(WikiError):
    """The API answered with an error code."""

    def __init__(self, message: str, code: str) -> None:
        super().__init__(message)
        self.code = code


class LostText(ApiError):
    """A text that was asked for is gone from the wiki's database."""


class ReplyTooLarge(ApiError):
    """The answer is over the API's limit on the size of a reply."""


class NoApiHere(WikiError):
    """The server answered, but not as MediaWiki does."""


class AccessDenied(NoApiHere):
    """HTTP 401 or 403, which some servers also give for a path that they do not have."""


class BrokenListing(WikiError):
    """The wiki answers, but its paged list of results never reaches the end."""


class NoSuchPage(WikiError):
    """The title is missing or invalid, or the page has been deleted."""

    def __init__(self, message: str, redirects: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.redirects = redirects  # the redirects that led nowhere


def api_failure(error: Mapping[str, Any], host: str) -> WikiError:
    """The exception for an error in the API's JSON reply."""
    code = str(error.get("code"))
    if _LOST_TEXT.match(code):
        return LostText(f"{host} has lost a text ({code})", code)
    if _UNREADABLE.match(code):
        return UnreadableText(f"{host} cannot load a text ({code})")
    if _TIMED_OUT.match(code):
        return TimedOut(f"{host} timed out ({code})")
    if code == "maxlag":
        return Lagging(f"{host} is busy (maxlag)", retry_after=THROTTLED_WAIT_SECONDS)
    if code.startswith(_PASSING_CODES):
        wait = THROTTLED_WAIT_SECONDS if code == "ratelimited" else None
        return Unavailable(f"{host} is busy ({code})", retry_after=wait)
    if code.startswith(_LOGIN_CODES):
        return WikiError(f"{host} needs a valid login ({code}). {HOW_TO_LOG_IN}")
    return ApiError(f"{host} refused the request ({code}): {error.get('info', 'it gave no reason')}", code)


def http_failure(response: requests.Response, host: str, *, has_answered: bool) -> WikiError | None:
    """The exception for an HTTP response, or None if it is sound.

    Until the API `has_answered`, a failure may only mean that it is at another path.
    """
    status, wait = response.status_code, retry_after_seconds(response)
    code = response.headers.get("MediaWiki-API-Error", "")
    if "X-Database-Lag" in response.headers:
        return Lagging(f"{host} is busy (maxlag)", retry_after=THROTTLED_WAIT_SECONDS if wait is None else wait)
    if status >= 400 and code.startswith(("internal_api_error", "missingcontent", *_LOGIN_CODES)):
        return api_failure({"code": code}, host)
    if status in (408, 504, 524):  # the last is Cloudflare's
        return TimedOut(f"{host} timed out (HTTP {status})", retry_after=wait)
    if status == 429 or status >= 500:
        wait = THROTTLED_WAIT_SECONDS if wait is None and status == 429 else wait
        return Unavailable(f"{host} is busy (HTTP {status})", retry_after=wait)
    if status == 401:
        return AccessDenied(f"{host} denied access (HTTP 401). {how_to_authenticate(response) or HOW_TO_LOG_IN}")
    if status == 403:
        elsewhere = "" if has_answered else " If its API is at another path, give the URL of its api.php with --wiki."
        return AccessDenied(
            f"{host} turned the request away (HTTP 403). It may block this network, or programs that do not say who "
            f"runs them: give --contact, and ask its operators if that does not help.{elsewhere}"
        )
    is_web_page = status == 200 and "html" in response.headers.get("Content-Type", "")
    if not has_answered and (status >= 400 or is_web_page):
        return NoApiHere(f"found no MediaWiki API on {host}. Give the URL of its api.php with --wiki.")
    if status >= 400:
        return WikiError(f"{host} answered HTTP {status}. Check the address given with --wiki.")
    return None


def how_to_authenticate(response: requests.Response) -> str | None:
    """What to do about a reply that asks for the web server's password, or None if it asks for no such thing."""
    if not re.search(r"(^|,)\s*Basic\b", response.headers.get("WWW-Authenticate", ""), re.IGNORECASE):
        return None
    sent = str(response.request.headers.get("Authorization", ""))
    if sent.startswith("Basic"):
        return "Its web server refused the password (HTTP Basic authentication). Check it in ~/.netrc."
    clash = " It takes the place of HARRIS_OAUTH_TOKEN, so unset that, and use a bot password." if sent else ""
    entry = NETRC_ENTRY.format(host := urlsplit(response.url).hostname or "")
    try:
        netrc_login(host)
    except InputError as error:
        return f"Its web server asks for a password (HTTP Basic authentication), and {error}"
    return f"Its web server asks for a password (HTTP Basic authentication). Add “{entry}” to ~/.netrc.{clash}"


def retry_after_seconds(response: requests.Response) -> float | None:
    """The seconds that a Retry-After header asks for, given as a number or as a date."""
    value = response.headers.get("Retry-After", "").strip()
    if value.isdecimal():
        return float(value)
    try:
        return max(0.0, (parsedate_to_datetime(value) - datetime.now(UTC)).total_seconds())
    except (TypeError, ValueError):
        return None
