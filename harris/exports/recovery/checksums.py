"""A revision's text, checked against the size and checksum that the export states, and mended where they allow."""

import hashlib
import re
from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

from harris.exports.xml.fields import PHP_WARNING, REVISION_TAG, is_binary, is_utf8, unescaped, with_plain_line_ends
from harris.exports.xml.lines import LineDecoder

UNREADABLE_KEY = "?"
# So many texts in a row that are sound XML and not as stated show that the wiki's own records are off.
MISSTATED_RUN = 3

_NO_CHARACTER = "\ufffd".encode()
_CONTROL = rb"[\x00-\x08\x0b\x0c\x0e-\x1f]"
_LITERAL = re.compile(rb"<!\[CDATA\[.*?\]\]>", re.DOTALL)
_WARNING = "a PHP warning in a text"
_ODDITIES = {
    _WARNING: re.compile(rb"<b>(?:Warning|Notice|Deprecated|Strict Standards|Fatal error)</b>:"),
    "unescaped markup in a text": re.compile(rb"<|&(?!(?:lt|gt|amp|quot|apos|#\d+|#x[\da-fA-F]+);)"),
    "a control character in a text": re.compile(_CONTROL),
}
_NOT_UTF8 = "[\udc80-\udcff]"  # as the surrogateescape handler leaves such bytes


class TextIntegrity(Enum):
    UNCHECKED = "nothing is stated"
    CONFIRMED = "it is as stated"
    ALTERED = "a text does not match its checksum"  # though it has the stated size
    CONTRADICTED = "a text does not match its size or checksum"
    GARBLED = "a text is garbled, and nothing shows what it was"
    ABSENT = "a revision has no <text>"
    TORN = "a text runs into another revision"


class StatedChecksum(NamedTuple):
    size: int | None
    key: str | None

    def verdict_on(self, text: bytes, key: str) -> TextIntegrity:
        if self.key:
            return TextIntegrity.CONFIRMED if key == self.key else self._by_size(text, TextIntegrity.ALTERED)
        return TextIntegrity.UNCHECKED if self.size is None else self._by_size(text, TextIntegrity.CONFIRMED)

    def _by_size(self, text: bytes, if_equal: TextIntegrity) -> TextIntegrity:
        return if_equal if len(text) == self.size else TextIntegrity.CONTRADICTED


class CheckedText(NamedTuple):
    lines: list[str]
    size: int
    key: str
    verdict: TextIntegrity
    oddity: str | None = None  # what no sound XML holds
    oddity_line: int = 0  # counted from the text's first


def key_of(text: bytes) -> str:
    return hashlib.sha1(text).hexdigest()


def stated_key(written: bytes) -> str | None:
    """MediaWiki writes SHA-1 in base 36, and scrapers of its API in hex."""
    try:
        return f"{int(written[:99], 36 if len(written) < 40 else 16):040x}" if written else None
    except ValueError:
        return UNREADABLE_KEY


def check_text(written: bytes, stated: StatedChecksum, decoder: LineDecoder) -> CheckedText:
    if decoded := decoder.decode(written):
        lines, text = decoded
        key = key_of(text)
        verdict = stated.verdict_on(text, key)
        if verdict in (TextIntegrity.CONFIRMED, TextIntegrity.UNCHECKED):
            return CheckedText(lines, len(text), key, verdict)
    return _checked_with_care(written, stated)


def _checked_with_care(written: bytes, stated: StatedChecksum) -> CheckedText:
    text, (oddity, line) = unescaped(with_plain_line_ends(written)), _oddity(written)
    verdict = stated.verdict_on(text, key_of(text))
    if verdict not in (TextIntegrity.CONFIRMED, TextIntegrity.UNCHECKED):
        for original in _possible_originals(written, text):
            if stated.verdict_on(original, key_of(original)) == TextIntegrity.CONFIRMED:
                text, verdict = with_plain_line_ends(original), TextIntegrity.CONFIRMED
                break
        else:
            # MediaWiki itself replaces what XML cannot hold, and some scripts count characters for bytes.
            is_explained = _NO_CHARACTER in text or (
                not stated.key and len(text.decode(errors="replace")) == stated.size
            )
            verdict = TextIntegrity.UNCHECKED if is_explained else verdict
    elif verdict == TextIntegrity.UNCHECKED and oddity == _WARNING:
        verdict = TextIntegrity.GARBLED
    is_proven = verdict == TextIntegrity.CONFIRMED and (
        stated.key or written.count(b"<text") <= written.count(b"</text>")
    )
    if oddity and not is_proven and REVISION_TAG.search(_LITERAL.sub(b"", written)):
        verdict = TextIntegrity.TORN
    elif oddity and not (verdict == TextIntegrity.CONFIRMED and stated.key) and _holds_debris(written):
        verdict = TextIntegrity.GARBLED
    return CheckedText(text.decode(errors="replace").split("\n"), len(text), key_of(text), verdict, oddity, line)


def _holds_debris(written: bytes) -> bool:
    """An editor may have pasted control characters, but no NUL, and nothing that is not UTF-8."""
    return is_binary(written) and (b"\0" in written or not is_utf8(written))


def _possible_originals(written: bytes, text: bytes) -> Iterator[bytes]:
    yield unescaped(written)  # XML drops the carriage returns that the wiki counted
    yield from (written, with_plain_line_ends(written))
    for around in (rb"(?:%b)", rb"(?:%b)\n", rb"\n(?:%b)\n"):
        yield re.sub(around % PHP_WARNING.pattern, b"", text)
    yield unescaped(re.sub(rb"<[^<>]*>", b"", with_plain_line_ends(written)))
    yield re.sub(_CONTROL, b"", text)
    loose = text.decode(errors="surrogateescape")
    yield re.sub(_NOT_UTF8, lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), loose).encode()
    yield re.sub(_CONTROL, b"", re.sub(_NOT_UTF8, "", loose).encode())


def _oddity(written: bytes) -> tuple[str | None, int]:
    outside = _LITERAL.sub(b"", written)
    for oddity, pattern in _ODDITIES.items():
        if found := pattern.search(outside):
            return oddity, outside.count(b"\n", 0, found.start())
    try:
        written.decode()
    except UnicodeDecodeError as error:
        return "bytes that are not UTF-8 in a text", written.count(b"\n", 0, error.start)
    return None, 0
