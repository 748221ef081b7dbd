"""Web addresses in wikitext, and the names of their hosts."""

import re
from collections.abc import Iterator
from typing import NamedTuple

# It begins with fixed text, and so is ten times as quick as a pattern that begins with the scheme.
_FROM_SLASHES = re.compile(
    r"//(?i:(?<=http://)|(?<=https://)|(?<=\[//))(?:[^\s/@\[\]<>|{}]{1,100}@)?([\w.-]{3,253})[^\s\[\]<>|{}\"]*"
)


class WebAddress(NamedTuple):
    """Where an address starts and stops in a text, its host in lower case and without "www.", and what follows that."""

    start: int
    stop: int
    host: str
    path: str


def addresses_in(wikitext: str) -> Iterator[WebAddress]:
    """The web addresses in a text, in order."""
    for found in _FROM_SLASHES.finditer(wikitext):
        slashes = found.start()
        scheme = "" if wikitext[slashes - 1] == "[" else "http:" if wikitext[slashes - 2] in "pP" else "https:"
        yield WebAddress(slashes - len(scheme), found.end(), _plain(found[1]), wikitext[found.end(1) : found.end()])


def hosts_in(wikitext: str) -> set[str]:
    """The hosts that a text links to."""
    return set(map(_plain, set(_FROM_SLASHES.findall(wikitext))))


def _plain(host: str) -> str:
    return host.lower().strip(".").removeprefix("www.")
