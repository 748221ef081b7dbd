"""Checking a text against the size and checksum that the export states, and mending it where they allow."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from enum import Enum
from os.path import commonprefix
from typing import NamedTuple

from harris.exports.xml.fields import PHP_WARNING, REVISION_TAG, is_binary, is_utf8, unescaped, with_plain_line_ends
from harris.exports.xml.lines import LineDecoder

UNREADABLE_SHA1 = "?"
# If this many well-formed texts in a row fail their checks, the wiki's own records are wrong, and not the texts.
MISMATCHES_IN_A_ROW = 3

# A text is taken to lack only control characters if it is short by no more than the greater of these.
_MOST_CONTROLS, _LARGEST_SHARE_OF_CONTROLS = 64, 0.05

_NO_CHARACTER = "\ufffd".encode()
_CONTROL = rb"[\x00-\x08\x0b\x0c\x0e-\x1f]"
_LITERAL = re.compile(rb"<!\[CDATA\[.*?\]\]>", re.DOTALL)
_WARNING = "a PHP warning in a text"
_FAULTS = {
    _WARNING: re.compile(rb"<b>(?:Warning|Notice|Deprecated|Strict Standards|Fatal error)</b>:"),
    "unescaped markup in a text": re.compile(rb"<|&(?!(?:lt|gt|amp|quot|apos|#\d+|#x[\da-fA-F]+);)"),
    "a control character in a text": re.compile(_CONTROL),
}
_NOT_UTF8 = "[\udc80-\udcff]"  # as the surrogateescape handler leaves such bytes


class TextIntegrity(Enum):
    """Whether a revision's text matched its stated size and checksum. A failure's value is its error message."""

    UNCHECKED = "nothing that is stated can check it"
    CONFIRMED = "it is as stated"
    ALTERED = "a text does not match its checksum"  # though it has the stated size
    CONTRADICTED = "a text does not match its size or checksum"
    GARBLED = "a text is garbled, and nothing shows what it was"
    ABSENT = "a revision has no <text>"
    TORN = "a text runs into another revision"


class StatedChecksum(NamedTuple):
    """The size in bytes and the SHA-1 in hex that an export states for a text. Either may be absent."""

    size: int | None
    key: str | None
    may_lack_controls: bool = False  # Wikimedia's exporter drops control characters, but states the size with them.

    def compare_with(self, text: bytes, key: str) -> TextIntegrity:
        """Check a text, whose SHA-1 is `key`, against the stated checksum, or else the stated size."""
        if self.key:
            return TextIntegrity.CONFIRMED if key == self.key else self._by_size(text, TextIntegrity.ALTERED)
        return TextIntegrity.UNCHECKED if self.size is None else self._by_size(text, TextIntegrity.CONFIRMED)

    def _by_size(self, text: bytes, if_equal: TextIntegrity) -> TextIntegrity:
        return if_equal if len(text) == self.size else TextIntegrity.CONTRADICTED


class CheckedText(NamedTuple):
    """A decoded text, with its size, its SHA-1 and the result of checking it."""

    lines: list[str]
    size: int
    key: str
    integrity: TextIntegrity
    fault: str | None = None  # something that well-formed XML cannot hold
    fault_line: int = 0  # counted from the text's first line


def sha1_hex(text: bytes) -> str:
    """Return a text's SHA-1 as 40 hex digits, which is the form of a revision's `text_key`."""
    return hashlib.sha1(text).hexdigest()


def parse_sha1(written: bytes) -> str | None:
    """Convert a stated SHA-1 to hex. MediaWiki writes it in base 36, and scrapers of its API in hex."""
    try:
        return f"{int(written[:99], 36 if len(written) < 40 else 16):040x}" if written else None
    except ValueError:
        return UNREADABLE_SHA1


def check_text(
    written: bytes, stated: StatedChecksum, decoder: LineDecoder, previous: Sequence[str] = ()
) -> CheckedText:
    """Decode the contents of a <text> element and check them, undoing known faults if that makes them pass.

    `previous` has the lines of the text before it.
    """
    if decoded := decoder.decode(written):
        lines, text = decoded
        key = sha1_hex(text)
        integrity = stated.compare_with(text, key)
        if integrity in (TextIntegrity.CONFIRMED, TextIntegrity.UNCHECKED):
            return CheckedText(lines, len(text), key, integrity)
    checked = _checked_with_care(written, stated)
    if checked.integrity == TextIntegrity.CONTRADICTED and _lacks_only_controls(checked, stated, previous):
        return checked._replace(integrity=TextIntegrity.UNCHECKED)
    return checked


def _lacks_only_controls(checked: CheckedText, stated: StatedChecksum, previous: Sequence[str]) -> bool:
    """Whether a text is well-formed and a little short, with no proof that the absent bytes were part of its words."""
    absent = (stated.size or 0) - checked.size
    most = max(_MOST_CONTROLS, _LARGEST_SHARE_OF_CONTROLS * checked.size)
    if checked.fault or not stated.may_lack_controls or not 0 < absent <= most:
        return False
    # If bytes were cut out, that is likely the first or the last place where the text differs from the one before.
    text, old = "\n".join(checked.lines).encode(), "\n".join(previous).encode()
    for order in (slice(None), slice(None, None, -1)):
        at = len(commonprefix([text[order], old[order]]))  # noqa: RUF071  (these are no paths)
        restored = text[order][:at] + old[order][at : at + absent] + text[order][at:]
        if sha1_hex(restored[order]) == stated.key:
            return False
    return True


def _checked_with_care(written: bytes, stated: StatedChecksum) -> CheckedText:
    text, (fault, line) = unescaped(with_plain_line_ends(written)), _first_fault(written)
    integrity = stated.compare_with(text, sha1_hex(text))
    if integrity not in (TextIntegrity.CONFIRMED, TextIntegrity.UNCHECKED):
        for original in _possible_originals(written, text):
            if stated.compare_with(original, sha1_hex(original)) == TextIntegrity.CONFIRMED:
                text, integrity = with_plain_line_ends(original), TextIntegrity.CONFIRMED
                break
        else:
            # MediaWiki itself replaces what XML cannot hold, and some scripts count characters for bytes.
            is_explained = _NO_CHARACTER in text or (
                not stated.key and len(text.decode(errors="replace")) == stated.size
            )
            integrity = TextIntegrity.UNCHECKED if is_explained else integrity
    elif integrity == TextIntegrity.UNCHECKED and fault == _WARNING:
        integrity = TextIntegrity.GARBLED
    is_proven = integrity == TextIntegrity.CONFIRMED and (
        stated.key or written.count(b"<text") <= written.count(b"</text>")
    )
    if fault and not is_proven and REVISION_TAG.search(_LITERAL.sub(b"", written)):
        integrity = TextIntegrity.TORN
    elif fault and not (integrity == TextIntegrity.CONFIRMED and stated.key) and _holds_debris(written):
        integrity = TextIntegrity.GARBLED
    return CheckedText(text.decode(errors="replace").split("\n"), len(text), sha1_hex(text), integrity, fault, line)


def _holds_debris(written: bytes) -> bool:
    """Whether a text holds binary junk. An editor may paste control characters, but no NUL or bad UTF-8."""
    return is_binary(written) and (b"\0" in written or not is_utf8(written))


def _possible_originals(written: bytes, text: bytes) -> Iterator[bytes]:
    """Yield what the text may have been before each known kind of fault."""
    yield unescaped(written)  # XML drops the carriage returns that the wiki counted
    yield from (written, with_plain_line_ends(written))
    for around in (rb"(?:%b)", rb"(?:%b)\n", rb"\n(?:%b)\n"):
        yield re.sub(around % PHP_WARNING.pattern, b"", text)
    yield unescaped(re.sub(rb"<[^<>]*>", b"", with_plain_line_ends(written)))
    yield re.sub(_CONTROL, b"", text)
    loose = text.decode(errors="surrogateescape")
    yield re.sub(_NOT_UTF8, lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), loose).encode()
    yield re.sub(_CONTROL, b"", re.sub(_NOT_UTF8, "", loose).encode())


def _first_fault(written: bytes) -> tuple[str | None, int]:
    outside = _LITERAL.sub(b"", written)
    for fault, pattern in _FAULTS.items():
        if found := pattern.search(outside):
            return fault, outside.count(b"\n", 0, found.start())
    try:
        written.decode()
    except UnicodeDecodeError as error:
        return "bytes that are not UTF-8 in a text", written.count(b"\n", 0, error.start)
    return None, 0
