"""The record of a page that a check judges and reports on."""

from dataclasses import dataclass

from harris.monitoring.watchlist.entries import EntrySettings
from harris.records.history import Page
from harris.store.watches import EntryKey
from harris.wiki.api import Wiki
from harris.wiki.pages import PageInfo


@dataclass
class WatchedPage:
    """A page under watch: its row in the store, what its wiki says of it now, and its settings."""

    key: EntryKey
    page: Page
    wiki: Wiki
    info: PageInfo
    settings: EntrySettings
    leaving: bool = False  # It has left its category, and goes once no damage to it stands.

    @property
    def site(self) -> str:
        """The key of the page's wiki."""
        return self.key[0]
