"""Requests to the Action API: mwclient's transport, with our own pacing, retries and continuation."""

import copy
import threading
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Self, TypeVar
from urllib.parse import urljoin, urlsplit

import requests
from tenacity import Retrying, retry_if_exception_type

from harris.wiki.address import WikiAddress
from harris.wiki.contact import user_agent
from harris.wiki.credentials import Credentials
from harris.wiki.errors import (
    BrokenListing,
    ReplyTooLarge,
    TimedOut,
    Unavailable,
    Unreachable,
    WikiError,
    api_failure,
    http_failure,
)
from harris.wiki.rate_limits import RateLimiter
from harris.wiki.retries import ATTEMPTS, LAG_SECONDS, RetryPolicy
from harris.wiki.sessions import Session, is_downgrade, password_for

with warnings.catch_warnings():  # on import it switches on every library's deprecation warnings
    import mwclient

ApiReply = dict[str, Any]
Result = TypeVar("Result")

TIMEOUTS = (4.0, 60.0)  # to connect; to read, which is just over the 53 s of Wikimedia's gateway
_TOO_LARGE = "the answer is over the limit that {} sets on the size of a reply"


class Client:
    """Sends rate-limited requests to one api.php, and retries those that fail. Threads may share it."""

    def __init__(
        self,
        wiki: WikiAddress,
        script_path: str,
        *,
        rate_limiter: RateLimiter,
        contact: str | None = None,
        credentials: Credentials | None = None,
        announce: Callable[[str], None] = lambda line: None,
        lag_seconds: float = LAG_SECONDS,
    ) -> None:
        self.wiki, self.script_path, self.rate_limiter = wiki, script_path, rate_limiter
        self._user_agent = user_agent(wiki, contact)
        self._credentials, self._announce, self._lag_seconds = credentials, announce, lag_seconds
        self._cookies = requests.cookies.RequestsCookieJar()  # the higher rate class arrives in a cookie
        self._local = threading.local()
        self._has_answered, self._attempts = False, ATTEMPTS
        self.script_url = wiki.origin + script_path  # The first answer corrects it, if it came by a redirect.

    @property
    def api_url(self) -> str:
        """The URL of the wiki's api.php."""
        return f"{self.script_url}api.php"

    @property
    def is_at_named_server(self) -> bool:
        """Whether the API is on the server that was asked for, as it may not be after a redirect."""
        return _may_share_login(self.wiki.origin, self.script_url)

    def for_optional_requests(self) -> Self:
        """Make a client with the same login and rate limit that gives up sooner, so as not to delay an alert."""
        optional = copy.copy(self)
        optional._attempts, optional._lag_seconds = 2, min(self._lag_seconds, 10)
        return optional

    def log_in(self) -> None:
        """Log in with the bot password, if there is one. An OAuth token needs no login."""
        if not self._credentials or self._credentials.token:
            return
        token = self.call("query", meta="tokens", type="login")["query"]["tokens"]["logintoken"]
        if not self._credentials:  # That request was redirected to another host.
            return
        account = {"lgname": self._credentials.user, "lgpassword": self._credentials.password}
        if self.call("login", lgtoken=token, **account)["login"]["result"] != "Success":
            raise WikiError(f"{self.wiki.host} refused the login. Check HARRIS_BOT_USER and HARRIS_BOT_PASSWORD.")

    def call(self, action: str, **parameters: object) -> ApiReply:
        """Make one API call, with retries, and return its JSON. A failure is raised as a WikiError."""
        return self._with_retries(
            lambda: self._call_once(action, parameters), is_parse=action in ("parse", "expandtemplates")
        )

    def redirect_from(self, path: str) -> str | None:
        """The URL that a path on the wiki's host redirects to, or None. This is how short links are resolved."""

        def send() -> str | None:
            with self._rate_limited():
                headers = {"User-Agent": self._user_agent}
                with Session(self.wiki.origin) as session:
                    response = session.get(
                        self.wiki.origin + path, headers=headers, allow_redirects=False, timeout=TIMEOUTS
                    )
            if isinstance(failure := http_failure(response, self.wiki.host, has_answered=True), Unavailable):
                raise failure
            return response.headers["Location"] if response.is_redirect else None

        return self._with_retries(send)

    def query(self, **parameters: object) -> Iterator[ApiReply]:
        """Run an action=query, following its continuations, and yield the "query" part of each reply."""
        position: ApiReply = {"continue": ""}
        visited = Counter[str]()
        while True:
            reply = self.call("query", **parameters, **position)
            yield reply.get("query", {})
            if "continue" not in reply:
                return
            position = reply["continue"]
            # One repeat may be a stale cache; a second is a loop.
            visited[str(position)] += 1
            if visited[str(position)] > 1 and _was_cut_short(reply):
                raise ReplyTooLarge(_TOO_LARGE.format(self.wiki.host), "toolarge")
            if visited[str(position)] > 2:
                raise BrokenListing(
                    f"{self.wiki.host} keeps repeating the same continuation. Try an export of the page."
                )

    def _with_retries(self, send: Callable[[], Result], *, is_parse: bool = False) -> Result:
        policy = RetryPolicy(
            self.rate_limiter, self._announce, self._lag_seconds, self._has_answered, is_parse, self._attempts
        )
        retrying = Retrying(retry=retry_if_exception_type(Unavailable), stop=policy.has_run_out, reraise=True)
        return retrying(send)

    @contextmanager
    def _rate_limited(self) -> Iterator[None]:
        host = self.wiki.host
        try:
            with self.rate_limiter.request_slot():
                yield
        except requests.exceptions.SSLError:
            raise WikiError(f"no secure connection to {host}. Check the address and its certificate.") from None
        except requests.ReadTimeout:
            raise TimedOut(f"{host} timed out") from None
        except requests.exceptions.ProxyError:
            raise Unreachable(f"cannot reach {host} through the proxy; check HTTPS_PROXY and HTTP_PROXY") from None
        except requests.ConnectionError:
            raise Unreachable(f"cannot reach {host}; check the address and the network") from None
        except requests.RequestException:
            raise Unavailable(f"the reply from {host} was cut off") from None

    def _call_once(self, action: str, parameters: dict[str, object]) -> ApiReply:
        # Wikimedia budgets parses by their URL, so only a password or a text goes by POST.
        host, method = self.wiki.host, "POST" if action == "login" or "text" in parameters else "GET"
        try:
            with self._rate_limited():
                reply = self._site().raw_api(action, method, retry_on_error=False, maxlag=5, utf8=1, **parameters)
        except mwclient.errors.APIDisabledError:
            raise WikiError(f"{host} has switched its API off. Use --export with a file from it.") from None
        except mwclient.errors.InvalidResponse:
            reply = None
        if not isinstance(reply, dict):
            raise Unavailable(f"the reply from {host} is not the API's JSON")
        if not self._has_answered:
            self._settle_address(self._local.last_url)
        if error := reply.get("error") or next(iter(reply.get("errors", [])), None):
            raise api_failure(error, host)
        if action != "query" and _was_cut_short(reply):
            raise ReplyTooLarge(_TOO_LARGE.format(host), "toolarge")
        if not reply.keys() & {action, "continue", "batchcomplete"}:
            raise Unavailable(f"the reply from {host} is empty")
        return reply

    def _settle_address(self, answered_at: str) -> None:
        """Send all later requests to where the first was answered. A redirect would turn a POST into an empty GET."""
        script_url, api, _ = answered_at.partition("?")[0].rpartition("api.php")
        if api and is_downgrade(self.script_url, script_url) and password_for(script_url):
            raise WikiError(
                f"{self.wiki.host} redirects to {script_url}api.php, where your password in .netrc would travel "
                "unencrypted. To allow that, give that address with --wiki."
            )
        self._has_answered = True
        if not api or script_url == self.script_url:
            return
        if self._credentials and not _may_share_login(self.script_url, script_url):
            self._credentials = None
            self._announce(
                f"{self.wiki.host} redirects to {script_url}api.php. Harris goes on there without your login, which it "
                "sends only to the host that you name. To log in, give that address with --wiki."
            )
        self.script_url, self._local = script_url, threading.local()

    def _check_status(self, response: requests.Response, **_: object) -> None:
        """Runs before mwclient sees a response, so that its own waiting never starts."""
        self._local.last_url = response.url
        if response.is_redirect and response.request.method == "POST":  # Its text or password must go nowhere else.
            elsewhere = urljoin(response.url, response.headers["Location"]).partition("?")[0]
            raise WikiError(f"{self.wiki.host} redirects to {elsewhere}. Give the wiki's address with --wiki.")
        if failure := http_failure(response, self.wiki.host, has_answered=self._has_answered):
            raise failure

    def _site(self) -> mwclient.Site:
        if not hasattr(self._local, "site"):
            url = urlsplit(self.script_url)
            session = Session(self.script_url, token=self._credentials.token if self._credentials else "")
            session.headers["Accept-Encoding"] = "identity"  # mwclient asks for gzip where it pays
            session.cookies = self._cookies
            session.headers["User-Agent"] = self._user_agent
            session.hooks["response"].append(self._check_status)
            self._local.site = mwclient.Site(
                url.netloc,
                path=url.path,
                scheme=url.scheme,
                pool=session,
                do_init=False,
                compress=not self.wiki.is_loopback,
                max_retries=0,
                connection_options={"timeout": TIMEOUTS},
            )
        return self._local.site


def _was_cut_short(reply: ApiReply) -> bool:
    return "result" in reply.get("warnings", {})


def _may_share_login(named: str, reached: str) -> bool:
    """Whether a redirect between these URLs stays with the server that the user named, or within Wikimedia."""
    if all(WikiAddress(url, ()).is_wikimedia for url in (named, reached)):
        return not is_downgrade(named, reached)
    with requests.Session() as session:  # Its rule allows the same server, and the step from http to https.
        return not session.should_strip_auth(named, reached)  # type: ignore[no-untyped-call]
