"""Sentinels: characters that no wikitext may hold, with which the passes hand each other elements and escaped text."""

import re

OPEN, CLOSE = "\x01", "\x02"  # around an element's name, in place of < and >
EXTENSION = "\x03"  # around the number of an extension tag that the preprocessor took out
REFERENCES = "\x04"  # around the number of a list of footnotes, where that list goes

_RESERVED = re.compile("[\x00-\x08\x0b-\x1f\ue000-\ue07f]")
_RESERVED_BYTES = bytes([*range(0x09), *range(0x0B, 0x20), 0xEE])  # what those start with in UTF-8
_ESCAPES = {ord(sign): 0xE000 + ord(sign) for sign in "'[]{}|<>=*#:;!-_\n"}
_UNESCAPES = {escaped: sign for sign, escaped in _ESCAPES.items()}
_ELEMENT = re.compile(f"{OPEN}[^{CLOSE}]*{CLOSE}")


def encode_tags(html: str) -> str:
    """Write HTML that has no attributes with the sentinels OPEN and CLOSE, so that no pass takes it for wikitext."""
    return html.replace("<", OPEN).replace(">", CLOSE)


def element(name: str, content: str) -> str:
    """An element with this name and content, written with sentinels."""
    return f"{OPEN}{name}{CLOSE}{content}{OPEN}/{name}{CLOSE}"


def without_reserved(text: str) -> str:
    """The text with U+FFFD for each character that could pass for a sentinel, and with no carriage returns."""
    data = text.encode(errors="replace")
    if len(data.translate(None, _RESERVED_BYTES)) == len(data):  # several times quicker than the pattern
        return text
    return _RESERVED.sub(lambda sign: "" if sign[0] == "\r" else "\ufffd", text)


def escape_markup(text: str) -> str:
    """Replace wikitext's punctuation by private characters, so that no later pass takes it for markup."""
    return text.translate(_ESCAPES)


def plain_text(text: str) -> str:
    """The text without its elements, and with its escaped punctuation restored."""
    return _ELEMENT.sub("", text).translate(_UNESCAPES)
