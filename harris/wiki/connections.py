"""The wikis of one run."""

from collections.abc import Callable

from harris.wiki.address import Address
from harris.wiki.api import Wiki
from harris.wiki.client import Client, NoApiHere, user_agent
from harris.wiki.credentials import Credentials
from harris.wiki.errors import WikiError
from harris.wiki.pacing import Pacer, limits_for


class Connections:
    """Connects to each wiki once, and gives all of Wikimedia's sites one budget.

    The login in the environment is sent only to `home`, or to Wikimedia's sites when `home` is one of them:
    a pasted link must not be able to lead it elsewhere.
    """

    def __init__(
        self,
        home: Address,
        *,
        contact: str | None = None,
        rate: float | None = None,
        workers: int | None = None,
        announce: Callable[[str], None] = lambda line: None,
    ) -> None:
        self._home, self._contact, self._rate, self._workers = home, contact, rate, workers
        self._announce = announce
        self._credentials = Credentials.from_environment()
        self._pacers: dict[str, Pacer] = {}
        self._wikis: dict[str, Wiki | WikiError] = {}

    def __getitem__(self, address: Address) -> Wiki:
        if address.key not in self._wikis:
            try:
                self._wikis[address.key] = self._connect(address)
            except WikiError as error:
                self._wikis[address.key] = error  # its other articles need not wait to learn the same
        wiki = self._wikis[address.key]
        if isinstance(wiki, WikiError):
            raise wiki
        return wiki

    def require_contact(self, address: Address) -> None:
        user_agent(address, self._contact)

    def client(self, address: Address, script_path: str) -> Client:
        credentials = self._credentials if _operator(address) == _operator(self._home) else None
        if _operator(address) not in self._pacers:
            limits = limits_for(address, logged_in=bool(credentials), rate=self._rate, workers=self._workers)
            if (self._rate or 0) > (limits.per_second or 0) or (self._workers or 0) > limits.workers:
                self._announce(
                    f"Wikimedia allows {60 * (limits.per_second or 0):.0f} requests a minute, "
                    f"{limits.workers} at a time; keeping to that."
                )
            self._pacers[_operator(address)] = Pacer(limits)
        pacer = self._pacers[_operator(address)]
        return Client(
            address,
            script_path,
            pacer=pacer,
            contact=self._contact,
            credentials=credentials,
            announce=self._announce,
        )

    def _connect(self, address: Address) -> Wiki:
        *guesses, last = address.script_paths
        for path in guesses:
            try:
                return Wiki(self.client(address, path))
            except NoApiHere:
                continue
        return Wiki(self.client(address, last))


def _operator(address: Address) -> str:
    return "Wikimedia" if address.is_wikimedia else address.origin
