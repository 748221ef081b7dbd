"""One revision cut out of the stream: quickly if it is as MediaWiki writes it, and otherwise with care."""

import re
from collections.abc import Iterator
from itertools import accumulate

from harris.exports.errors import DEEPEST_NESTING
from harris.exports.xml.buffer import StreamBuffer
from harris.exports.xml.fields import ATTRIBUTES, PAGE_TAG, XmlCondition, attributes_in, read_fields
from harris.exports.xml.headers import number_in
from harris.exports.xml.pieces import PageDoubt, RawRevision, XmlFault

TOO_DEEP = f"elements are nested more than {DEEPEST_NESTING:,} deep, which is over the limit"

_USUAL_START = re.compile(
    rb"\s*+<revision>\s*+<id>(\d++)</id>\s*+(?:<parentid>(\d++)</parentid>\s*+)?<timestamp>([^<]*+)</timestamp>\s*+"
    rb"<contributor>\s*+(?:<username>([^<]*+)</username>\s*+(?:<id>\d*+</id>)?|<ip>([^<]*+)</ip>)\s*+</contributor>"
    rb"\s*+(<minor ?/>)?\s*+(?:<comment>([^<]*+)</comment>\s*+)?(?:<origin>\d++</origin>\s*+)?"
    rb"(?:<model>([^<]*+)</model>\s*+)?(?:<format>[\w/+.-]*+</format>\s*+)?<text((?: [\w:]++=\"[^\"<\x00-\x08]*+\")*+)>"
)
_USUAL_END = re.compile(rb"</text>\s*+(?:<sha1>([^<]*+)</sha1>\s*+)?</revision>")

# Where a writer that was cut off begins again. An article about XML may hold such tags unescaped, but hardly in order.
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
_SIGNED = re.compile(rb"</text>\s*(?:<sha1\b|</revision>)")


def usual_revisions(window: StreamBuffer) -> Iterator[RawRevision]:
    """As many as follow in a row in the window."""
    data = window.data
    while start := _USUAL_START.match(data, window.at):
        begins = start.end()
        if (ends := data.find(b"<", begins)) < 0 or not (end := _USUAL_END.match(data, ends)):
            return
        window.at = end.end()
        rev_id, parent_id, timestamp, username, ip, minor, comment, model, attributes = start.groups()
        who = username, ip, minor, comment or b""
        yield RawRevision(
            window.line_at(begins), rev_id, parent_id, timestamp, *who, model, attributes, data[begins:ends], end[1]
        )


def unusual_revision(window: StreamBuffer) -> Iterator[RawRevision | XmlFault]:
    """The revision whose first tag ends at the window's place."""
    start, first = window.at, window.search(_TEXT_OR_END, window.at)
    opening = first if first and first["attributes"] is not None and not first[0].endswith(b"/>") else None
    end = _end_of_revision(window, opening)
    data, stop = window.data, end.start() if end else len(window.data)
    line, text, rest = window.line_at(opening.end() if opening else start), None, data[start:stop]
    if opening:
        ends = _end_of_text(data, opening, stop)
        text, rest = data[opening.end() : ends], data[start : opening.end()] + data[ends:stop]
    values, attributes, condition = read_fields(rest)

    is_closed = bool(end and end["end"])
    window.at = end.end() if end and is_closed else stop
    doubt = PageDoubt.OTHER_PAGE if PAGE_TAG.search(data, start, stop) and b"timestamp" in values else PageDoubt.TEAR
    rev_id = number_in(values.get(b"id"))
    if is_too_deep(data[start:stop]):
        yield XmlFault(line, TOO_DEEP, True, doubt, rev_id)
    elif condition == XmlCondition.TORN or (not is_closed and b"text" not in values):
        what = "a revision is garbled" if is_closed else "a revision is cut off"
        yield XmlFault(line if is_closed else window.line_at(stop), what, True, doubt, rev_id)
    else:
        yield RawRevision(
            line,
            *(values.get(b"id"), values.get(b"parentid"), values.get(b"timestamp")),
            *(values.get(b"username"), values.get(b"ip"), values.get(b"minor")),
            None if b"deleted" in attributes.get(b"comment", b"") else values.get(b"comment", b""),
            *(values.get(b"model"), attributes.get(b"text", b"")),
            *(values.get(b"text") if text is None else text, values.get(b"sha1")),
        )
        if not is_closed:
            yield XmlFault(window.line_at(stop), "a revision is not closed", False, doubt)
        elif condition == XmlCondition.NOISY:
            yield XmlFault(line, "stray text in a revision")


def _end_of_revision(window: StreamBuffer, opening: re.Match[bytes] | None) -> re.Match[bytes] | None:
    """Its last tag, or where the file goes on without one."""
    at = opening.end() if opening else window.at
    if opening and (size := _stated_size(opening)):
        while len(window.data) < at + size + 100 and size < 2**23 and not window.has_all:
            window.widen()
        at = _unescaped_end(window.data, opening) or at
    while end := window.search(_END, at):
        at = end.end()
        if end["literal"]:
            if window.data.endswith((opening[0] if opening else b">", b"]]>"), 0, end.start()):
                at = window.past(b"]]>", at) or at
        elif not (end["end"] and opening and _is_in_text(window.data, opening.end(), at)):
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
    return max(0, number_in(attributes_in(opening["attributes"]).get(b"bytes")) or 0)


def _unescaped_end(data: bytes, opening: re.Match[bytes]) -> int | None:
    """Where the text ends if it was written with no escapes at all, whatever tags it holds."""
    start, ends = opening.end(), opening.end() + _stated_size(opening)
    # After a cut, the size may by chance reach the end of another revision's text, whose first tag is one too many.
    is_end = _SIGNED.match(data, ends) and data.count(b"<text", start, ends) <= data.count(b"</text>", start, ends)
    return ends if is_end else None


def is_too_deep(data: bytes) -> bool:
    if len(data) < 3 * DEEPEST_NESTING or data.count(b"<") <= DEEPEST_NESTING:
        return False
    steps = (-1 if is_end else 1 for is_end in _NESTING_TAG.findall(data))
    return max(accumulate(steps, initial=0)) > DEEPEST_NESTING
