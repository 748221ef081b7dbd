"""The connections of one run to its wikis, and the rate limits that they share."""

from collections.abc import Callable

from harris.wiki.address import SHORT_LINK, PageTarget, WikiAddress, parse_target
from harris.wiki.api import Wiki
from harris.wiki.client import Client
from harris.wiki.contact import user_agent
from harris.wiki.credentials import Credentials
from harris.wiki.errors import AccessDenied, NoApiHere, NoSuchPage, WikiError
from harris.wiki.rate_limits import RateLimiter, limits_for
from harris.wiki.retries import LAG_SECONDS


class Connections:
    """A cache of connected wikis: `connections[address]` connects on first use. Wikimedia's share one rate limit.

    The login in the environment is sent only to `home`, or to Wikimedia's sites when `home` is one of them: a pasted
    link must not be able to lead it elsewhere. Without `log_in` it is sent nowhere.
    """

    def __init__(
        self,
        home: WikiAddress,
        *,
        contact: str | None = None,
        rate: float | None = None,
        workers: int | None = None,
        announce: Callable[[str], None] = lambda line: None,
        lag_seconds: float = LAG_SECONDS,
        log_in: bool = True,
    ) -> None:
        self._home, self._contact, self._rate, self._workers = home, contact, rate, workers
        self._announce, self._lag_seconds = announce, lag_seconds
        self._credentials = Credentials.from_environment() if log_in else None
        self._rate_limiters: dict[str, RateLimiter] = {}
        self._wikis: dict[str, Wiki | WikiError] = {}

    def __getitem__(self, address: WikiAddress) -> Wiki:
        if address.key not in self._wikis:
            try:
                self._wikis[address.key] = self._connect(address)
            except WikiError as error:
                self._wikis[address.key] = error  # Its other articles need not wait to learn the same.
        wiki = self._wikis[address.key]
        if isinstance(wiki, WikiError):
            raise wiki
        return wiki

    @property
    def requests_made(self) -> int:
        """The number of requests sent so far, to all wikis."""
        return sum(rate_limiter.requests_made for rate_limiter in self._rate_limiters.values())

    def require_contact(self, address: WikiAddress) -> None:
        """Raise InputError if this wiki requires contact details in the User-Agent, and the user gave none."""
        user_agent(address, self._contact)

    def resolve(self, target: PageTarget) -> PageTarget:
        """Replace a short link by the page that it leads to. Any other target is returned as it is."""
        if target.by != SHORT_LINK:
            return target
        return parse_target(self.follow_short_link(target), self._home)

    def follow_short_link(self, short_link: PageTarget) -> str:
        """The article's URL that a w.wiki link leads to."""
        url = self.client(short_link.wiki, "/").redirect_from(f"/{short_link.name}")
        if not url or parse_target(url, self._home).by == SHORT_LINK:
            raise NoSuchPage(f"the short link {short_link.label} leads nowhere. Open it, and paste the article's URL.")
        return url

    def client(self, address: WikiAddress, script_path: str) -> Client:
        """A client for the API at this path, with the rate limiter and the login that its wiki should have."""
        credentials = self._credentials if _operator(address) == _operator(self._home) else None
        if _operator(address) not in self._rate_limiters:
            limits = limits_for(address, logged_in=bool(credentials), rate=self._rate, workers=self._workers)
            if (self._rate or 0) > (limits.per_second or 0) or (self._workers or 0) > limits.workers:
                self._announce(
                    f"Wikimedia allows {60 * (limits.per_second or 0):.0f} requests a minute, "
                    f"{limits.workers} at a time; keeping to that."
                )
            self._rate_limiters[_operator(address)] = RateLimiter(limits)
        rate_limiter = self._rate_limiters[_operator(address)]
        return Client(
            address,
            script_path,
            rate_limiter=rate_limiter,
            contact=self._contact,
            credentials=credentials,
            announce=self._announce,
            lag_seconds=self._lag_seconds,
        )

    def _connect(self, address: WikiAddress) -> Wiki:
        failures = []
        for path in address.script_paths:
            try:
                return Wiki(self.client(address, path))
            except NoApiHere as failure:
                failures.append(failure)
        raise next((failure for failure in failures if isinstance(failure, AccessDenied)), failures[-1])


def _operator(address: WikiAddress) -> str:
    """Who runs the wiki. Wikis with one operator share a rate limit and a login."""
    return "Wikimedia" if address.is_wikimedia else address.origin
