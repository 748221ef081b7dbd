"""How the passes hand each other elements and protected text, in signs that no wikitext may hold."""

import re

OPEN, CLOSE = "\x01", "\x02"  # around an element's name, in place of < and >
HELD = "\x03"  # around the number of something that the preprocessor set aside
REFERENCES = "\x04"  # around a group's name, where its list goes

_RESERVED = re.compile("[\x00-\x08\x0b-\x1f\ue000-\ue07f]")
_SHIELD = {ord(sign): 0xE000 + ord(sign) for sign in "'[]{}|<>=*#:;!-_\n"}
_UNSHIELD = {shielded: plain for plain, shielded in _SHIELD.items()}
_ELEMENT = re.compile(f"{OPEN}[^{CLOSE}]*{CLOSE}")


def elements(html: str) -> str:
    """Our own HTML, without attributes, in marks."""
    return html.replace("<", OPEN).replace(">", CLOSE)


def wrapped(name: str, content: str) -> str:
    return f"{OPEN}{name}{CLOSE}{content}{OPEN}/{name}{CLOSE}"


def without_reserved(text: str) -> str:
    return _RESERVED.sub(lambda sign: "" if sign[0] == "\r" else "\ufffd", text)


def shielded(text: str) -> str:
    """Text that no later pass takes for markup."""
    return text.translate(_SHIELD)


def plain(text: str) -> str:
    return _ELEMENT.sub("", text).translate(_UNSHIELD)
