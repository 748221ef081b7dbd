"""Reading the small elements of a page's head or a revision, from XML that may be corrupt."""

import re
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

_VALUES = {*b"title ns id redirect parentid timestamp username ip minor comment origin model text content sha1".split()}
_TYPED_BY_EDITORS = {b"title", b"username", b"comment", b"text"}
_CONTROLS = bytes({*range(32)} - {*b"\t\r\n"})
_MOST_STRAY_CONTROLS = 8
_NOT_XML = re.compile(rb"[<\x00-\x08\x0b\x0c\x0e-\x1f]")
# A byte is found in bytes ten times as quickly by its number as by a string of one.
AMPERSAND, _LESS_THAN, _CARRIAGE_RETURN = b"&<\r"
_PHP_WARNING = (
    rb"(?:<br ?/?>\s*)?(?:<b>|PHP )?(?:Warning|Notice|Deprecated|Strict Standards|Fatal error)(?:</b>)?:"
    rb"[^\n]{0,1000}? on line (?:<b>)?\d+(?:</b>)?(?:<br ?/?>)?"
)
PHP_WARNING = re.compile(_PHP_WARNING)
# Noise is what a server or a terminal adds to a dump. Unlike other stray markup, it is no sign that data is gone.
_NOISE = re.compile(
    _PHP_WARNING + rb"|(?i:<!DOCTYPE html[^<>]*>|<html\b.{0,100000}?</html>"
    rb"|</?(?:br|hr|b|i|p|a|font|div|span|pre|table|tr|td|th|h\d|center|head|body|html)\b[^<>]*>)",
    re.DOTALL,
)
REVISION_TAG = re.compile(rb"</?(?:revision|parentid|timestamp|contributor|username|sha1)>|</comment>|<text\b|</text>")
PAGE_TAG = re.compile(rb"</?page>|</title>\s*<(?:ns|id)>|</ns>|<redirect\b|</restrictions>|</id>\s*(?:<revision>|\Z)")

ATTRIBUTES = rb"""(?:\s++[\w:.-]++\s*+=\s*+(?:"[^"<\x00-\x08]*+"|'[^'<\x00-\x08]*+'))*+\s*+"""
_TAG = re.compile(rb"<(/?)([A-Za-z_][\w:.-]*+)(%b)(/?)>|<!--.*?-->|<\?.*?\?>" % ATTRIBUTES, re.DOTALL)
_ATTRIBUTE = re.compile(rb"""([\w:]+)\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_ESCAPED = re.compile(
    rb"&(?:(lt|gt|amp|quot|apos)|#0*(\d{1,7})|#x0*([\da-fA-F]{1,6}));|<!\[CDATA\[(.*?)\]\]>", re.DOTALL
)
_ENTITIES = {b"lt": b"<", b"gt": b">", b"amp": b"&", b"quot": b'"', b"apos": b"'"}


class XmlCondition(IntEnum):
    """How corrupt a stretch of XML is, from well formed to so broken ("torn") that reading must stop."""

    SOUND = 0
    NOISY = 1  # something was added
    TORN = 2  # something may be gone


class XmlFields(NamedTuple):
    """The elements found in a page's head or a revision, by tag name, and the condition of the XML."""

    values: dict[bytes, bytes]  # still escaped. The contributor's id is left out
    attributes: dict[bytes, bytes]  # of each of those elements, as written
    condition: XmlCondition


def read_fields(data: bytes) -> XmlFields:
    """Read the known child elements of a page or revision, in any order. Stop where the XML is too broken to read."""
    values: dict[bytes, bytes] = {}
    attributes: dict[bytes, bytes] = {}
    torn, stray = XmlFields(values, attributes, XmlCondition.TORN), list[bytes]()
    at, in_contributor = 0, False
    while tag := _TAG.search(data, at):
        if (before := data[at : tag.start()]).strip():
            if condition_of(before) == XmlCondition.TORN:
                return torn
            stray.append(before)
        (is_end, name, its_attributes, is_empty), at = tag.groups(), tag.end()
        if name == b"contributor":
            if bool(is_end) != in_contributor or (not is_end and name in values):
                return torn
            values[name], in_contributor = b"", not is_end and not is_empty
        elif name and name not in _VALUES and _NOISE.match(tag[0]):
            stray.append(tag[0])
        elif name:
            end = None if is_empty or is_end else _end_tag(name).search(data, at)
            if not (is_empty or end):
                return torn
            value, at = (data[at : end.start()], end.end()) if end else (b"", at)
            if (b"<" in value and _is_torn(name, _ESCAPED.sub(b"", value))) or (
                name != b"content" and is_binary(value)
            ):
                return torn
            if name in _VALUES and not (in_contributor and name == b"id"):
                if values.get(name, value) != value and name != b"content":
                    return torn
                values[name], attributes[name] = value, its_attributes
    return torn if in_contributor else XmlFields(values, attributes, condition_of(b"".join([*stray, data[at:]])))


def condition_of(stray: bytes) -> XmlCondition:
    """Tell how corrupt the XML is, from the bytes that stand between two elements."""
    if not stray.strip(b" \t\r\n\x1a\xef\xbb\xbf"):
        return XmlCondition.SOUND
    rest = without_noise(stray)
    return XmlCondition.TORN if b"<" in rest or b">" in rest or is_binary(rest) else XmlCondition.NOISY


def is_binary(data: bytes) -> bool:
    """Whether data has many control characters, as a crash or a bad disk leaves in place of a file's contents."""
    return len(data) - len(data.translate(None, _CONTROLS)) > _MOST_STRAY_CONTROLS


def is_utf8(data: bytes) -> bool:
    """Whether data decodes as UTF-8 with no error."""
    return data.isascii() or data.decode(errors="ignore").encode() == data


def has_stray_bytes(value: bytes) -> bool:
    """Whether a value holds what well-formed XML cannot: a raw “<”, a control character or invalid UTF-8."""
    return b"<![CDATA[" not in value if _NOT_XML.search(value) else not is_utf8(value)


def without_stray_bytes(name: bytes) -> bytes:
    """Remove markup and control characters from a title or a user's name, which can hold neither."""
    return without_noise(name).translate(None, _CONTROLS) if has_stray_bytes(name) else name


def without_noise(stray: bytes) -> bytes:
    """Remove the PHP warnings, error pages and HTML tags that a server has written into an export's XML."""
    return _NOISE.sub(b"", stray)


def parse_attributes(written: bytes) -> dict[bytes, bytes]:
    """Split a tag's attributes into names and values, which are still escaped."""
    return {name: double or single for name, double, single in _ATTRIBUTE.findall(written)}


def unescaped(data: bytes) -> bytes:
    """Resolve XML's own escapes and CDATA sections, and leave anything else as it is."""
    return _ESCAPED.sub(_character, data)


def decode_value(value: bytes) -> str:
    """Convert an element's contents to a string, as an XML parser would."""
    value = with_plain_line_ends(value)
    return (unescaped(value) if AMPERSAND in value or _LESS_THAN in value else value).decode(errors="replace")


def with_plain_line_ends(data: bytes) -> bytes:
    """Replace CR LF and a lone CR with LF, as an XML parser does."""
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if _CARRIAGE_RETURN in data else data


@lru_cache(maxsize=64)
def _end_tag(name: bytes) -> re.Pattern[bytes]:
    return re.compile(rb"</%b\s*>" % re.escape(name))


def _is_torn(name: bytes, value: bytes) -> bool:
    if name in _TYPED_BY_EDITORS:
        return bool(REVISION_TAG.search(value) or re.search(rb"</?(?:id|title|ns|model)>", value))
    if name == b"content":  # another slot, which has a text of its own
        return False
    return b"<" in value if name in _VALUES else bool(REVISION_TAG.search(value))


def _character(escape: re.Match[bytes]) -> bytes:
    name, decimal, hexadecimal, literal = escape.groups()
    if name:
        return _ENTITIES[name]
    if literal is not None:
        return literal
    number = int(decimal) if decimal else int(hexadecimal, 16)
    return chr(number).encode() if number <= 0x10FFFF and not 0xD800 <= number <= 0xDFFF else "\ufffd".encode()
