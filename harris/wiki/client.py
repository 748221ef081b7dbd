"""Requests to the Action API: mwclient's transport, with our own pacing, retries and continuation."""

import threading
import warnings
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from typing import Any
from urllib.parse import quote, urlsplit

import requests
from tenacity import RetryCallState, Retrying, retry_if_exception_type

from harris.errors import InputError
from harris.text.plaintext import duration
from harris.wiki.address import Address
from harris.wiki.credentials import HOW_TO_LOG_IN, Credentials
from harris.wiki.errors import BrokenListing, Refused, Unavailable, WikiError
from harris.wiki.pacing import Pacer

with warnings.catch_warnings():  # on import it switches on every library's deprecation warnings
    import mwclient

Reply = dict[str, Any]

ATTEMPTS = 6
LONGEST_WAIT_SECONDS = 600
TIMEOUTS = (4.0, 60.0)  # to connect; to read, which is just over the 53 s of Wikimedia's gateway
_THROTTLED_WAIT_SECONDS = 5.0  # Wikimedia's advice where Retry-After is absent
_PASSING_CODES = ("maxlag", "ratelimited", "concurrency-limit", "readonly", "internal_api_error")
_LOGIN_CODES = ("readapidenied", "mwoauth-")


class NoApiHere(WikiError):
    """The server answered, but not as MediaWiki does."""


def user_agent(wiki: Address, contact: str | None) -> str:
    contact = " ".join((contact or "").split())
    if wiki.is_wikimedia and not any(mark in contact.lower() for mark in ("@", "://", "user:")):
        raise InputError(
            "Wikimedia requires a way to reach you in every request. Give your e-mail address, or the URL of "
            "your user page, with --contact or in HARRIS_CONTACT."
        )
    reach = f" ({quote(contact, safe=' @:/;,+=?&%#()<>')})" if contact else ""
    return f"harris/{version('harris')}{reach} mwclient/{version('mwclient')}"


class Client:
    """One api.php. Safe to use from several threads."""

    def __init__(
        self,
        wiki: Address,
        script_path: str,
        *,
        pacer: Pacer,
        contact: str | None = None,
        credentials: Credentials | None = None,
        announce: Callable[[str], None] = lambda line: None,
    ) -> None:
        self.wiki, self.script_path, self.pacer = wiki, script_path, pacer
        self._user_agent = user_agent(wiki, contact)
        self._credentials, self._announce = credentials, announce
        self._cookies = requests.cookies.RequestsCookieJar()  # the higher rate class arrives in a cookie
        self._local = threading.local()
        self._has_answered = False

    def log_in(self) -> None:
        if not self._credentials or self._credentials.token:
            return
        token = self.call("query", meta="tokens", type="login")["query"]["tokens"]["logintoken"]
        account = {"lgname": self._credentials.user, "lgpassword": self._credentials.password}
        if self.call("login", lgtoken=token, **account)["login"]["result"] != "Success":
            raise WikiError(f"{self.wiki.host} refused the login. Check HARRIS_BOT_USER and HARRIS_BOT_PASSWORD.")

    def call(self, action: str, **parameters: object) -> Reply:
        retrying = Retrying(
            retry=retry_if_exception_type(Unavailable),
            stop=self._should_give_up,
            before_sleep=self._hold_back,
            reraise=True,
        )
        return retrying(self._call_once, action, parameters)

    def query(self, **parameters: object) -> Iterator[Reply]:
        """Each batch of a query, to its end."""
        position: Reply = {"continue": ""}
        visited = []
        while True:
            reply = self.call("query", **parameters, **position)
            yield reply.get("query", {})
            if "continue" not in reply:
                return
            position = reply["continue"]
            # One repeat may be a stale cache; a second is a loop.
            visited.append(position)
            if visited.count(position) > 2:
                raise BrokenListing(
                    f"{self.wiki.host} keeps repeating the same continuation. A revision may be over its limit "
                    "on the size of a reply; try an export of the page."
                )

    def _call_once(self, action: str, parameters: dict[str, object]) -> Reply:
        # Wikimedia budgets parses by their URL, so only a password or a text goes by POST.
        host, method = self.wiki.host, "POST" if action == "login" or "text" in parameters else "GET"
        try:
            with self.pacer.turn():
                reply = self._site().raw_api(action, method, retry_on_error=False, maxlag=5, utf8=1, **parameters)
        except requests.exceptions.SSLError:
            raise WikiError(f"no secure connection to {host}. Check the address and its certificate.") from None
        except requests.ReadTimeout:
            raise Unavailable(f"{host} timed out") from None
        except requests.ConnectionError:
            raise Unavailable(f"cannot reach {host}; check the address and the network", connected=False) from None
        except requests.RequestException:
            raise Unavailable(f"the reply from {host} was cut off") from None
        except mwclient.errors.APIDisabledError:
            raise WikiError(f"{host} has switched its API off. Use --export with a file from it.") from None
        except mwclient.errors.InvalidResponse:
            reply = None
        if not isinstance(reply, dict):
            raise Unavailable(f"the reply from {host} is not the API's JSON")
        self._has_answered = True
        if error := reply.get("error") or next(iter(reply.get("errors", [])), None):
            raise self._as_exception(error)
        if not reply.keys() & {action, "continue", "batchcomplete"}:
            raise Unavailable(f"the reply from {host} is empty")
        return reply

    def _as_exception(self, error: Reply) -> WikiError:
        host, code = self.wiki.host, str(error.get("code"))
        if code.startswith(_PASSING_CODES):
            wait = _THROTTLED_WAIT_SECONDS if code in ("maxlag", "ratelimited") else None
            return Unavailable(f"{host} is busy ({code})", retry_after=wait)
        if code.startswith(_LOGIN_CODES):
            return WikiError(f"{host} needs a valid login ({code}). {HOW_TO_LOG_IN}")
        return Refused(f"{host} refused the request ({code}): {error.get('info', 'it gave no reason')}", code)

    def _check_status(self, response: requests.Response, **_: object) -> None:
        """Runs before mwclient sees a response, so that its own waiting never starts."""
        host, status = self.wiki.host, response.status_code
        lagging = "X-Database-Lag" in response.headers
        if lagging or status in (408, 429) or status >= 500:
            wait = _retry_after(response)
            if wait is None and (lagging or status == 429):
                wait = _THROTTLED_WAIT_SECONDS
            raise Unavailable(f"{host} is busy ({'maxlag' if lagging else f'HTTP {status}'})", retry_after=wait)
        if status in (401, 403):
            raise WikiError(f"{host} denied access (HTTP {status}). {HOW_TO_LOG_IN}")
        is_web_page = status == 200 and "html" in response.headers.get("Content-Type", "")
        if not self._has_answered and (status >= 400 or is_web_page):
            raise NoApiHere(f"found no MediaWiki API on {host}. Give the URL of its api.php with --wiki.")
        if status >= 400:
            raise WikiError(f"{host} answered HTTP {status}. Check the address given with --wiki.")

    def _should_give_up(self, state: RetryCallState) -> bool:
        failure = _failure(state)
        if (failure.retry_after or 0) > LONGEST_WAIT_SECONDS:
            raise WikiError(f"{failure} and asks for a pause of {duration(failure.retry_after or 0)}. Try then.")
        never_reached = not failure.connected and not self._has_answered
        return state.attempt_number >= (2 if never_reached else ATTEMPTS)

    def _hold_back(self, state: RetryCallState) -> None:
        failure = _failure(state)
        wait = self.pacer.limits.first_retry_wait * 2 ** (state.attempt_number - 1)
        if failure.retry_after is not None:
            wait = max(failure.retry_after, self.pacer.limits.first_retry_wait)
        elif not failure.connected and not self._has_answered:
            wait = min(wait, 1.0)
        if wait >= _THROTTLED_WAIT_SECONDS:
            self._announce(f"{failure}; waiting {duration(wait)}.")
        self.pacer.hold(wait)

    def _site(self) -> mwclient.Site:
        if not hasattr(self._local, "site"):
            session = requests.Session()
            session.headers["Accept-Encoding"] = "identity"  # mwclient asks for gzip where it pays
            session.cookies = self._cookies
            session.headers["User-Agent"] = self._user_agent
            if self._credentials and self._credentials.token:
                session.auth = _bearer(self._credentials.token)
            session.hooks["response"].append(self._check_status)
            self._local.site = mwclient.Site(
                self.wiki.host,
                path=self.script_path,
                scheme=urlsplit(self.wiki.origin).scheme,
                pool=session,
                do_init=False,
                compress=not self.wiki.is_loopback,
                max_retries=0,
                connection_options={"timeout": TIMEOUTS},
            )
        return self._local.site


def _bearer(token: str) -> Callable[[requests.PreparedRequest], requests.PreparedRequest]:
    def sign(request: requests.PreparedRequest) -> requests.PreparedRequest:
        request.headers["Authorization"] = f"Bearer {token}"
        return request

    return sign


def _failure(state: RetryCallState) -> Unavailable:
    failure = state.outcome.exception() if state.outcome else None
    assert isinstance(failure, Unavailable)
    return failure


def _retry_after(response: requests.Response) -> float | None:
    """The header's seconds, or the time to its date."""
    value = response.headers.get("Retry-After", "").strip()
    if value.isdecimal():
        return float(value)
    try:
        return max(0.0, (parsedate_to_datetime(value) - datetime.now(UTC)).total_seconds())
    except (TypeError, ValueError):
        return None
