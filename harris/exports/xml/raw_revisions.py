"""Cutting revisions out of the stream: by a fast path for MediaWiki's usual layout, and a careful one for others."""

import re
from collections.abc import Iterator
from itertools import accumulate

from harris.exports.errors import DEEPEST_NESTING
from harris.exports.xml.buffer import StreamBuffer
from harris.exports.xml.fields import ATTRIBUTES, PAGE_TAG, XmlCondition, parse_attributes, read_fields
from harris.exports.xml.headers import parse_int
from harris.exports.xml.pieces import PageDoubt, RawRevision, XmlFault

TOO_DEEP = f"elements are nested more than {DEEPEST_NESTING:,} deep, which is over the limit"

_REGULAR_START = re.compile(
    rb"\s*+<revision>\s*+<id>(\d++)</id>\s*+(?:<parentid>(-?\d++)</parentid>\s*+)?<timestamp>([^<]*+)</timestamp>\s*+"
    rb"<contributor>\s*+(?:<username>([^<]*+)</username>\s*+(?:<id>\d*+</id>)?|<ip>([^<]*+)</ip>)\s*+</contributor>"
    rb"\s*+(<minor ?/>)?\s*+(?:<comment>([^<]*+)</comment>\s*+)?(?:<origin>(-?\d++)</origin>\s*+)?"
    rb"(?:<model>([^<]*+)</model>\s*+)?(?:<format>[\w/+.-]*+</format>\s*+)?<text((?: [\w:]++=\"[^\"<\x00-\x08]*+\")*+)>"
)
_REGULAR_END = re.compile(rb"</text>\s*+(?:<sha1>([^<]*+)</sha1>\s*+)?</revision>")

# An exporter that was cut off resumes with one of these. An article on XML may hold such tags, but hardly in order.
_RESTART = (
    rb"<page\s*>(?=\s*<title>[^<]*</title>\s*<(?:ns|id|revision|redirect)\b|\s*\Z)"
    rb"|<revision\s*>(?=\s*<id>\d+</id>\s*<(?:parentid|timestamp)>)|<mediawiki\s+(?:xmlns|version)"
    rb"|</page\s*>(?=\s*(?:<page\s*>\s*<title>|</mediawiki))|</mediawiki\s*>(?=\s*\Z)"
)
_TEXT_OR_END = re.compile(rb"<text(?P<attributes>%b)/?>|(?P<end></revision\s*>)|%b" % (ATTRIBUTES, _RESTART))
_END = re.compile(rb"(?P<end></revision\s*>)|(?P<literal><!\[CDATA\[)|" + _RESTART)
_TEXT_END = re.compile(rb"</text\s*>(?=\s*(?:<(?:sha1|content|model|format|comment|origin|minor|parentid)\b|\Z))")
_AFTER_REVISION = re.compile(rb"\s*(?:<revision\s*>\s*<id>|</page\s*>|<page\s*>|<upload|\Z)")
_NESTING_TAG = re.compile(rb"<(/?)(?![bh]r\b)[A-Za-z][^<>]*+(?<!/)>")
_AFTER_TEXT = re.compile(rb"</text>\s*(?:<sha1\b|<content>|</revision>)")


def read_regular_revisions(buffer: StreamBuffer) -> Iterator[RawRevision]:
    """Yield the revisions at the buffer's position, for as long as they have MediaWiki's usual layout."""
    data = buffer.data
    while start := _REGULAR_START.match(data, buffer.at):
        begins = start.end()
        if (ends := data.find(b"<", begins)) < 0 or not (end := _REGULAR_END.match(data, ends)):
            return
        buffer.at = end.end()
        rev_id, parent_id, timestamp, username, ip, minor, comment, origin, model, attributes = start.groups()
        line, comment, text, sha1 = buffer.line_at(begins), comment or b"", data[begins:ends], end[1]
        yield RawRevision(
            line, rev_id, parent_id, timestamp, username, ip, minor, comment, origin, model, attributes, text, sha1
        )


def read_irregular_revision(buffer: StreamBuffer) -> Iterator[RawRevision | XmlFault]:
    """Yield the revision that begins at the buffer's position, however it is written, and its faults."""
    start, first = buffer.at, buffer.search(_TEXT_OR_END, buffer.at)
    opening = first if first and first["attributes"] is not None and not first[0].endswith(b"/>") else None
    end = _end_of_revision(buffer, opening)
    data, stop = buffer.data, end.start() if end else len(buffer.data)
    line, text, rest = buffer.line_at(opening.end() if opening else start), None, data[start:stop]
    if opening:
        ends = _end_of_text(data, opening, stop)
        text, rest = data[opening.end() : ends], data[start : opening.end()] + data[ends:stop]
    values, attributes, condition = read_fields(rest)

    is_closed = bool(end and end["end"])
    buffer.at = end.end() if end and is_closed else stop
    doubt = PageDoubt.OTHER_PAGE if PAGE_TAG.search(data, start, stop) and b"timestamp" in values else PageDoubt.TEAR
    rev_id = parse_int(values.get(b"id"))
    if is_too_deep(data[start:stop]):
        yield XmlFault(line, TOO_DEEP, True, doubt, rev_id)
    elif condition == XmlCondition.TORN or (not is_closed and b"text" not in values):
        description = "a revision is garbled" if is_closed else "a revision is cut off"
        yield XmlFault(line if is_closed else buffer.line_at(stop), description, True, doubt, rev_id)
    else:
        yield RawRevision(
            line,
            **{name: values.get(name.encode()) for name in ("timestamp", "username", "ip", "minor", "origin", "model")},
            rev_id=values.get(b"id"),
            parent_id=values.get(b"parentid"),
            comment=None if b"deleted" in attributes.get(b"comment", b"") else values.get(b"comment", b""),
            text_attributes=attributes.get(b"text", b""),
            text=values.get(b"text") if text is None else text,
            sha1=None if b"content" in values else values.get(b"sha1"),
        )
        if not is_closed:
            yield XmlFault(buffer.line_at(stop), "a revision is not closed", False, doubt)
        elif condition == XmlCondition.NOISY:
            yield XmlFault(line, "stray text in a revision")


def _end_of_revision(buffer: StreamBuffer, opening: re.Match[bytes] | None) -> re.Match[bytes] | None:
    """Find the revision's closing tag, or the place where the file goes on without one."""
    at = opening.end() if opening else buffer.at
    if opening and (size := _stated_size(opening)):
        while len(buffer.data) < at + size + 100 and size < 2**23 and not buffer.is_exhausted:
            buffer.read_more()
        at = _unescaped_end(buffer.data, opening) or at
    while end := buffer.search(_END, at):
        at = end.end()
        if end["literal"]:
            if buffer.data.endswith((opening[0] if opening else b">", b"]]>"), 0, end.start()):
                at = buffer.end_of(b"]]>", at) or at
        elif not (end["end"] and opening and _is_in_text(buffer.data, opening.end(), at)):
            break
    return end


def _is_in_text(data: bytes, text_start: int, tag_end: int) -> bool:
    return not _AFTER_REVISION.match(data, tag_end) and data.find(b"</text", text_start, tag_end) < 0


def _end_of_text(data: bytes, opening: re.Match[bytes], stop: int) -> int:
    start = opening.end()
    if (ends := _unescaped_end(data, opening)) and ends < stop:
        return ends
    if data.startswith(b"<![CDATA[", start):
        start = max(start, data.rfind(b"]]></text", start, stop))
    if (first := data.find(b"<", start, stop)) < 0:
        return stop
    found = _TEXT_END.search(data, first, stop)
    ends = found.start() if found else data.rfind(b"</text", first, stop)
    return ends if ends >= 0 else stop


def _stated_size(opening: re.Match[bytes]) -> int:
    return max(0, parse_int(parse_attributes(opening["attributes"]).get(b"bytes")) or 0)


def _unescaped_end(data: bytes, opening: re.Match[bytes]) -> int | None:
    """Where the text ends if it was written with no escapes at all, whatever tags it holds."""
    start, ends = opening.end(), opening.end() + _stated_size(opening)
    # After a cut, the size may by chance reach the end of another revision's text, whose first tag is one too many.
    is_end = _AFTER_TEXT.match(data, ends) and data.count(b"<text", start, ends) <= data.count(b"</text>", start, ends)
    return ends if is_end else None


def is_too_deep(data: bytes) -> bool:
    """Whether the elements in `data` are nested deeper than the limit."""
    if len(data) < 3 * DEEPEST_NESTING or data.count(b"<") <= DEEPEST_NESTING:
        return False
    steps = (-1 if is_end else 1 for is_end in _NESTING_TAG.findall(data))
    return max(accumulate(steps, initial=0)) > DEEPEST_NESTING
