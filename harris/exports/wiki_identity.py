"""Telling which wiki an export is from. Several may give one address: every wiki on a laptop is at localhost."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

from harris.exports.xml.pieces import ExportedWiki
from harris.records.history import Site
from harris.wiki.address import WikiAddress, wiki_of_page

_COMMON_DATABASES = {"", "my_wiki", "wikidb", "mediawiki", "wiki"}  # the installers' own


class WikiIdentity(NamedTuple):
    """How an export named its wiki (address, database and name), and the key that Harris stores that wiki under."""

    address: str
    database: str
    name: str
    key: str


class WikiRegistry:
    """Gives each export's wiki a unique key: its address, with its names added if another wiki has that address."""

    def __init__(self, identities: Iterable[WikiIdentity] = ()) -> None:
        self.identities = list(identities)

    def site_of(self, wiki: ExportedWiki, is_taken: Callable[[str], bool] = lambda key: False) -> Site:
        """Return the Site of an export's wiki, with its key, and register the wiki if it is new.

        `is_taken` says whether a key that is not registered here belongs to another wiki all the same.
        """
        address, names = wiki.site.key, (wiki.database, wiki.name)
        identities = [identity for identity in self.identities if identity.address == address]
        if known := next((identity for identity in identities if (identity.database, identity.name) == names), None):
            return replace(wiki.site, key=known.key)
        taken = {identity.key for identity in identities if _is_another_wiki(identity, wiki)}
        if not any(identity.key == address for identity in identities) and is_taken(address):
            taken.add(address)
        own = [address, f"{address}~{wiki.database or wiki.name}", f"{address}~{wiki.database}~{wiki.name}"]
        key = next((key for key in [*(identity.key for identity in identities), *own] if key not in taken), own[-1])
        self.identities.append(WikiIdentity(address, *names, key))
        return replace(wiki.site, key=key)


def address_of(wiki: ExportedWiki) -> WikiAddress | None:
    """Return the wiki's address, from the export's <base>, or None if it has none."""
    return wiki_of_page(wiki.base) if wiki.base else None


def _is_another_wiki(identity: WikiIdentity, wiki: ExportedWiki) -> bool:
    if identity.database and wiki.database and identity.database != wiki.database:
        return True
    # A wiki can be renamed, so its name counts only where its host or its database's name says nothing.
    address, has_databases = address_of(wiki), not {identity.database, wiki.database} & _COMMON_DATABASES
    name_counts = not address or address.is_loopback or not (has_databases or address.is_wikimedia)
    return bool(name_counts and identity.name and wiki.name and identity.name != wiki.name)
