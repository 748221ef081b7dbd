"""The wikis that a visitor may make the server contact, and the few requests that it makes while they wait."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from flows.serve.responses import Refusal
from flows.serve.settings import ServerSettings
from harris.errors import HarrisError, InputError
from harris.pipeline import defaults
from harris.records.history import DEMO_WIKI, Text
from harris.records.queue import WikiPage
from harris.scan.storage.live_wiki import LiveWiki, named_wiki
from harris.store import Store
from harris.wiki.address import PageTarget, WikiAddress, parse_wiki
from harris.wiki.api import Wiki
from harris.wiki.connections import Connections
from harris.wiki.errors import NoSuchPage, WikiError
from harris.wiki.pages import PageInfo

_MOST_WAITING = 4  # requests; each holds one of the server's threads
_PATIENCE_SECONDS = 10


class LivePage(NamedTuple):
    """A page as the wiki has it at this moment."""

    info: PageInfo
    text: str


def known_wikis(settings: ServerSettings, store: Store) -> dict[str, WikiAddress]:
    """The wikis that the operator named, or that the store holds, by their keys. The server contacts no other."""
    wikis = {}
    for site, index_url in store.wiki_pages.index_urls().items():
        with suppress(InputError):
            if site != DEMO_WIKI:
                wikis[site] = parse_wiki(index_url)
    scanned = list(store.wiki_pages.scanned_wikis())
    if settings.scan and len(scanned) == 1 and (live := LiveWiki.read(settings.scan)):
        wikis[scanned[0]] = parse_wiki(live.api_url)  # Behind a proxy, a wiki calls itself by another name.
    if settings.wiki:
        named = parse_wiki(settings.wiki)
        if all(address.key != named.key for address in wikis.values()):
            wikis[named.key] = named
    return wikis


def connect(settings: ServerSettings) -> Connections:
    """New connections with the operator's contact and rate. Their login goes only to the wiki that they named."""
    home = parse_wiki(settings.wiki or (settings.scan and named_wiki(settings.scan)) or defaults.WIKI)
    return Connections(home, contact=settings.contact, rate=settings.rate, lag_seconds=_PATIENCE_SECONDS)


def target_of(page: WikiPage, wiki: WikiAddress) -> PageTarget:
    """How to ask its wiki for a known page, wherever it has been moved and even if it is now a redirect."""
    by, name = ("pageids", str(page.page_id)) if page.page_id else ("titles", page.title)
    return PageTarget(wiki, name, by, follows_redirect=False)


class LiveWikis:
    """Reads single pages from their wikis, one request at a time and within each wiki's rate limit."""

    def __init__(self, settings: ServerSettings) -> None:
        self._settings, self._connections = settings, connect(settings)
        self._places, self._turn = threading.BoundedSemaphore(_MOST_WAITING), threading.Lock()

    def latest(self, target: PageTarget) -> PageInfo:
        """Look up a page's latest revision. Raises `NoSuchPage` if it has been deleted."""
        with self._wiki(target.wiki) as wiki:
            return wiki.find(target)

    def read(self, target: PageTarget) -> LivePage:
        """Fetch a page's latest revision with its text. Raises `NoSuchPage` if it has been deleted."""
        with self._wiki(target.wiki) as wiki:
            info = wiki.find(target)
            text = wiki.wikitexts([info.latest_id]).get(info.latest_id)
        if not isinstance(text, Text):
            raise WikiError(f"the wiki did not give the present text of “{info.title}”. Look at the page there.")
        return LivePage(info, "\n".join(text.lines))

    def has_deleted(self, wiki: WikiAddress, title: str) -> bool:
        """Whether a wiki's log says that it deleted a page. Without that, it may just be another wiki than it was."""
        with self._wiki(wiki) as connected:
            return connected.has_deleted(title)

    @contextmanager
    def _wiki(self, address: WikiAddress) -> Iterator[Wiki]:
        if not self._places.acquire(blocking=False):
            raise Refusal(429, "The wiki is slow to answer", "Others are waiting for it already. Try again shortly.")
        try:
            with self._turn:
                yield self._connections[address]
        except HarrisError as error:
            if not isinstance(error, NoSuchPage):
                self._connections = connect(self._settings)  # The old ones would remember the failure for ever.
            raise
        finally:
            self._places.release()
