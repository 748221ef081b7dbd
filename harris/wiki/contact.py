"""The User-Agent, with the operator's contact in a form that Wikimedia recognises.

Its edge servers look for an e-mail address, then a URL, then a user name, each of ASCII alone, and count requests by
what they find. A request with none is held to ten a minute.
"""

import re
from contextlib import suppress
from importlib.metadata import version
from urllib.parse import quote, unquote

from harris.errors import InputError
from harris.provenance import VERSION
from harris.wiki.address import WikiAddress

_LONGEST_CONTACT = 400  # a User-Agent of over 512 characters is not read at all
_EMAIL = re.compile(r"[^\s@<>()\[\],;:]+@([^\s@<>()\[\],;:/]+)")
_RECOGNISED_EMAIL = re.compile(r"[\w.+-]@[\w-]*[a-z][\w-]*\.[a-z]{2}", re.ASCII | re.IGNORECASE)
_URL = re.compile(r"(?:(https?)://|(?=www\.|[\w.-]+/))((?:[\w-]+\.)+[\w-]+)(:\d+)?(/[^\s<>]*)?", re.IGNORECASE)
_USER = re.compile(r"\buser(?:[ _]talk)?: ?((?:[^\[\]|;,/#()]|\([^()]*\))+)", re.IGNORECASE)
_RECOGNISED_NAME = re.compile(r"[\w .()-]+", re.ASCII)
_HOW_TO_GIVE_IT = (
    "Give an e-mail address (me@example.org), a user name ([[User:Example]]) or a URL (https://example.org/me), "
    "with --contact or in HARRIS_CONTACT."
)


def user_agent(wiki: WikiAddress, contact: str | None) -> str:
    """The User-Agent header for this wiki. For Wikimedia, a contact that it would not recognise is refused."""
    typed = " ".join((contact or "").split())
    recognised = _recognised(typed)
    if wiki.is_wikimedia and not typed:
        raise InputError(f"Wikimedia requires a way to reach you in every request. {_HOW_TO_GIVE_IT}")
    if wiki.is_wikimedia and not (recognised and len(recognised) <= _LONGEST_CONTACT):
        raise InputError(
            f"Wikimedia would not recognise “{typed[:80]}” as a contact, and would allow only 10 requests a minute. "
            + _HOW_TO_GIVE_IT
        )
    reach = f" ({recognised or _ascii(typed)})" if typed else ""
    return f"harris/{VERSION}{reach} mwclient/{version('mwclient')}"


def _recognised(contact: str) -> str | None:
    sent = _ascii(_EMAIL.sub(lambda found: found[0].removesuffix(found[1]) + _ascii_host(found[1]), contact))
    if _RECOGNISED_EMAIL.search(sent):
        return sent
    if url := _URL.search(contact):
        # It is read only up to a sign such as the colon of User:Name, and all who share that much share one budget.
        path = re.sub(r"^(.*/index\.php)\?(?:.*&)?title=([^&]*).*", r"\1/\2", (url[4] or "").partition("#")[0])
        path = quote(unquote(_without_closing_signs(path))).replace("~", "%7E").replace("%3F", "?").replace("%3D", "=")
        return f"{(url[1] or 'https').lower()}://{_ascii_host(url[2])}{url[3] or ''}{path}"
    if (user := _USER.search(contact)) and (name := user[1].strip()):
        if _RECOGNISED_NAME.fullmatch(name):
            return f"[[User:{name}]]"
        return _recognised(f"https://meta.wikimedia.org/wiki/User:{quote(name.replace(' ', '_'))}")
    return None


def _without_closing_signs(path: str) -> str:
    path = path.rstrip(";,")
    return path.removesuffix(")") if path.count(")") > path.count("(") else path


def _ascii(text: str) -> str:
    return quote(text, safe=" @:/;,+=?&%#()<>[]", errors="replace")


def _ascii_host(host: str) -> str:
    with suppress(UnicodeError):
        return host.encode("idna").decode()
    return _ascii(host)
