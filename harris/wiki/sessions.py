"""HTTP sessions that sign each request for its own host alone, even after a redirect."""

from contextlib import suppress
from urllib.parse import urlsplit

import requests
from requests.auth import HTTPBasicAuth
from requests.utils import get_auth_from_url

from harris.errors import InputError
from harris.wiki.address import WikiAddress
from harris.wiki.credentials import netrc_login


class Session(requests.Session):
    """A session for one server, which gives a web server's password from .netrc, or else the bearer `token`.

    requests itself would send the `default` entry of .netrc to any host, and reads no .netrc without the proxies.
    """

    def __init__(self, origin: str, *, token: str = "") -> None:
        super().__init__()
        self.trust_env = not (WikiAddress(origin, ()).is_loopback and origin.startswith("http:"))  # No proxy has it.
        self.auth, self._origin, self._token = self._sign, origin, token

    def rebuild_auth(self, prepared_request: requests.PreparedRequest, response: requests.Response) -> None:
        """After a redirect to another server, replace the login by that server's own, if it has one."""
        before, after = str(response.request.url), str(prepared_request.url)
        if self.should_strip_auth(before, after):  # type: ignore[no-untyped-call]
            prepared_request.headers.pop("Authorization", None)
            if not is_downgrade(before, after) and not is_downgrade(self._origin, after):
                _give_password(prepared_request)

    def _sign(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        if self._token:
            request.headers["Authorization"] = f"Bearer {self._token}"
        else:
            _give_password(request)
        return request


def is_downgrade(before: str, after: str) -> bool:
    """Whether going from one URL to the other gives up encryption."""
    return before.startswith("https:") and not after.startswith("https:")


def password_for(url: str) -> tuple[str, str] | None:
    """The name and password for a URL's web server, from the URL itself or from .netrc."""
    in_url = get_auth_from_url(url)
    with suppress(InputError):  # A malformed .netrc is reported only if a server asks for a password.
        return in_url if any(in_url) else netrc_login(urlsplit(url).hostname or "")
    return None


def _give_password(request: requests.PreparedRequest) -> None:
    if login := password_for(str(request.url)):
        HTTPBasicAuth(*(part.encode() for part in login))(request)
