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
    """Replace < and > in attribute-free HTML with control characters, so that no pass takes it for wikitext."""
    return html.replace("<", OPEN).replace(">", CLOSE)


def element(name: str, content: str) -> str:
    """Wrap content in a start and an end tag, written as `encode_tags` does, with control characters for < and >."""
    return f"{OPEN}{name}{CLOSE}{content}{OPEN}/{name}{CLOSE}"


def without_reserved(text: str) -> str:
    """Replace the characters that the renderer uses as its own markers with U+FFFD, and drop carriage returns."""
    data = text.encode(errors="replace")
    if len(data.translate(None, _RESERVED_BYTES)) == len(data):  # several times quicker than the pattern
        return text
    return _RESERVED.sub(lambda sign: "" if sign[0] == "\r" else "\ufffd", text)


def escape_markup(text: str) -> str:
    """Replace wikitext's punctuation by private characters, so that no later pass takes it for markup."""
    return text.translate(_ESCAPES)


def plain_text(text: str) -> str:
    """Strip the renderer's encoded tags from a text, and restore the punctuation that `escape_markup` replaced."""
    return _ELEMENT.sub("", text).translate(_UNESCAPES)
