"""Which wiki an export is from. Several may give one address: every wiki on a laptop is at localhost."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

from harris.exports.xml.pieces import ExportedWiki
from harris.records.history import Site
from harris.wiki.address import WikiAddress, wiki_of_page

_COMMON_DATABASES = {"", "my_wiki", "wikidb", "mediawiki", "wiki"}  # the installers' own


class WikiIdentity(NamedTuple):
    """An export with this address and these names was of the wiki with this key."""

    address: str
    database: str
    name: str
    key: str


class WikiRegistry:
    """The first wiki at an address has it for its key; the others add their names."""

    def __init__(self, claims: Iterable[WikiIdentity] = ()) -> None:
        self.identities = list(claims)

    def site_of(self, origin: ExportedWiki, is_others: Callable[[str], bool] = lambda key: False) -> Site:
        """`is_others` is asked of a key that no export has claimed, whether some other wiki has it all the same."""
        address, names = origin.site.key, (origin.database, origin.name)
        claims = [claim for claim in self.identities if claim.address == address]
        if known := next((claim for claim in claims if (claim.database, claim.name) == names), None):
            return replace(origin.site, key=known.key)
        taken = {claim.key for claim in claims if _differ(claim, origin)}
        if not any(claim.key == address for claim in claims) and is_others(address):
            taken.add(address)
        own = [address, f"{address}~{origin.database or origin.name}", f"{address}~{origin.database}~{origin.name}"]
        key = next((key for key in [*(claim.key for claim in claims), *own] if key not in taken), own[-1])
        self.identities.append(WikiIdentity(address, *names, key))
        return replace(origin.site, key=key)


def address_of(origin: ExportedWiki) -> WikiAddress | None:
    return wiki_of_page(origin.base) if origin.base else None


def _differ(claim: WikiIdentity, origin: ExportedWiki) -> bool:
    if claim.database and origin.database and claim.database != origin.database:
        return True
    # A wiki can be renamed, so its name counts only where its host or its database's name says nothing.
    address, has_databases = address_of(origin), not {claim.database, origin.database} & _COMMON_DATABASES
    name_counts = not address or address.is_loopback or not (has_databases or address.is_wikimedia)
    return bool(name_counts and claim.name and origin.name and claim.name != origin.name)
