"""Web addresses in wikitext, and the names of their hosts."""

import re

WEB_ADDRESS = re.compile(r"(?:https?:|(?<=\[))//(?:[^\s/@\[\]<>|{}]{1,100}@)?([\w.-]{3,253})[^\s\[\]<>|{}\"]*", re.I)


def host_of(address: re.Match[str]) -> str:
    """The host of a match of WEB_ADDRESS, in lower case and without "www."."""
    return address[1].lower().strip(".").removeprefix("www.")


def hosts_in(wikitext: str) -> set[str]:
    """The hosts that a text links to."""
    return set(map(host_of, WEB_ADDRESS.finditer(wikitext))) if "//" in wikitext else set()
