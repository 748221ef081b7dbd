"""Cutting an export into pieces, in bounded memory.

The scanner searches for the export's own tags, so no fault can hide the next page. An XML parser would stop at the
first fault, or mend it by nesting one page inside another.
"""

import re
from collections.abc import Iterator

from harris.exports.archives.chunks import CHUNK_BYTES, ChunkStream
from harris.exports.errors import LARGEST_ELEMENT_BYTES, CorruptArchive, FileRefused, HttpError
from harris.exports.xml.buffer import ElementTooLong, StreamBuffer
from harris.exports.xml.encoding import doctype_refusal
from harris.exports.xml.fields import (
    PAGE_TAG,
    REVISION_TAG,
    XmlCondition,
    condition_of,
    decode_value,
    has_stray_bytes,
    is_binary,
    is_utf8,
    read_fields,
    without_noise,
)
from harris.exports.xml.headers import read_page_head, read_siteinfo
from harris.exports.xml.pieces import ExportedPage, PageDoubt, PageEnd, PageStart, Piece, XmlFault
from harris.exports.xml.raw_revisions import TOO_DEEP, is_too_deep, read_irregular_revision, read_regular_revisions

_MOST_SKIPPED_ELEMENTS = 8
_TAGS = rb"<(?P<tag>/?(?:page|revision|mediawiki)|siteinfo|upload|logitem|discussionthreadinginfo)(?:\s[^<>]*|/)?>"
# A page or a revision is also known by its first elements, where its own tag is gone.
_UNTAGGED_PAGE = rb"<(?P<page>title>[^<]*</title>\s*<(?:ns|id)>)"
_UNTAGGED_REVISION = rb"<(?P<revision>id>\d+</id>\s*(?:<parentid>-?\d+</parentid>\s*)?<timestamp>)"
_LANDMARK = re.compile(
    rb"|".join([_TAGS, _UNTAGGED_PAGE, _UNTAGGED_REVISION, rb"<(?P<other>!--|\?xml[^<>]*>|!DOCTYPE)"])
)
_AFTER_HEAD = re.compile(_TAGS + rb"|" + _UNTAGGED_REVISION)
_AFTER_SITEINFO = re.compile(rb"</siteinfo\s*>|" + _TAGS + rb"|" + _UNTAGGED_PAGE)
_AFTER_EXTRA = re.compile(rb"</(?:upload|logitem|discussionthreadinginfo)\s*>|" + _TAGS)
_REGULAR_NEXT_PAGE = re.compile(
    rb"\s*+</page>\s*+<page>\s*+<title>(?P<title>[^<\x00-\x1f]++)</title>\s*+<ns>(?P<ns>\d++)</ns>"
    rb"\s*+<id>(?P<id>\d++)</id>\s*+(?P<redirect><redirect title=\"[^\"<]*+\" ?/>)?\s*+(?=<revision>)"
)
_REVISION_NEXT = re.compile(rb"\s*<revision\s*>")
_WHOLE_TAGS = re.compile(rb"(?:[^<>]*+</?[A-Za-z][^<>]*+>)*+[^<>]*+")


def scan_export(chunks: ChunkStream) -> Iterator[Piece]:
    """Cut an export's XML into PageStart, RawRevision, XmlFault and PageEnd items. May raise FileRefused."""
    return _Scanner(StreamBuffer(chunks)).pieces()


class _Scanner:
    def __init__(self, buffer: StreamBuffer) -> None:
        self._buffer = buffer
        self._root, self._wiki = b"", read_siteinfo(b"", b"")
        self._in_export = self._in_page = False
        self._orphans = self._orphans_line = 0  # revisions outside any page: their number and first line
        # A page head that could not be read. The start of its title is kept if nothing but the head is gone.
        self._broken_head: tuple[XmlFault, str | None] | None = None

    def pieces(self) -> Iterator[Piece]:
        buffer, too_long = self._buffer, 0
        try:
            while not buffer.is_exhausted or buffer.at < len(buffer.data):
                if self._in_page:
                    yield from read_regular_revisions(buffer)
                    while (head := _REGULAR_NEXT_PAGE.match(buffer.data, buffer.at)) and (
                        page := self._regular_page(head)
                    ):
                        yield PageEnd(self._line())
                        yield PageStart(page)
                        buffer.at = head.end()
                        yield from read_regular_revisions(buffer)
                if buffer.at > len(buffer.data) - CHUNK_BYTES // 8 and not buffer.is_exhausted:
                    buffer.discard_and_read()
                    continue
                if buffer.at > CHUNK_BYTES // 2 and len(buffer.data) > 2 * CHUNK_BYTES:
                    buffer.discard_and_read()
                try:
                    yield from self._next_landmark()
                    too_long = 0
                except ElementTooLong:
                    too_long += 1
                    yield from self._skip_element(too_long)
            if isinstance(buffer.error, FileRefused | HttpError):
                raise buffer.error
        except (FileRefused, HttpError):
            yield from self._end_page(is_closed=False)
            raise
        yield from self._end_page(is_closed=False)
        if self._in_export or buffer.error:
            cause = f"corrupt or cut off ({buffer.error})" if isinstance(buffer.error, CorruptArchive) else "cut off"
            yield XmlFault(self._line(), f"the file is {cause}", is_unrecovered=True)

    def _line(self) -> int:
        return self._buffer.line_at(self._buffer.at)

    def _regular_page(self, head: re.Match[bytes]) -> ExportedPage | None:
        if not is_utf8(head["title"]):
            return None
        return read_page_head(
            {name.encode(): value for name, value in head.groupdict().items() if value}, self._wiki, self._root
        )

    def _next_landmark(self) -> Iterator[Piece]:
        """Move to the next structural tag, report any debris before it, and read what it opens."""
        buffer = self._buffer
        found = buffer.search(_LANDMARK, buffer.at)
        # A comment or a declaration inside debris, or in a server's error page, is only part of the debris.
        while found and found["other"] and not self._is_outside_debris(found):
            found = buffer.search(_LANDMARK, found.end())
        yield from self._debris(found.start() if found else len(buffer.data), found)
        if not found:
            return
        tag = found["tag"] or (b"page" if found["page"] else b"revision" if found["revision"] else found["other"])
        is_untagged = bool(found["page"] or found["revision"])
        if not is_untagged:
            buffer.at = found.end()
        if tag == b"revision":
            yield from self._revision(is_untagged=is_untagged)
        elif tag == b"page":
            yield from self._page(is_untagged=is_untagged)
        elif tag == b"/page" and self._in_page and _REVISION_NEXT.match(buffer.data, buffer.at):
            yield XmlFault(self._line(), "a stray </page>", doubt=PageDoubt.TEAR)
        elif tag == b"/page" and (self._in_page or self._orphans):
            yield from self._end_page(is_closed=True)
        elif tag in (b"/page", b"/revision"):
            yield XmlFault(self._line(), f"a stray <{tag.decode()}>", doubt=PageDoubt.STRAY_TAG)
        elif tag in (b"mediawiki", b"/mediawiki"):
            yield from self._end_page(is_closed=False)
            if tag == b"mediawiki":
                if self._in_export:
                    yield XmlFault(self._line(), "an export begins before the last has ended")
                self._root = found[0]
                self._wiki = self._wiki if self._in_export else read_siteinfo(self._root, b"")
            self._in_export = tag == b"mediawiki" and not found[0].endswith(b"/>")
        elif tag == b"siteinfo":
            yield from self._siteinfo()
        elif tag == b"!DOCTYPE":
            raise doctype_refusal()
        elif tag == b"!--":
            buffer.at = buffer.end_of(b"-->", buffer.at) or buffer.at
        elif not tag.startswith(b"?") and not found[0].endswith(b"/>"):
            self._read_element(_AFTER_EXTRA)

    def _is_outside_debris(self, found: re.Match[bytes]) -> bool:
        data = self._buffer.data
        if found["other"] == b"!DOCTYPE":
            return not re.match(rb"\s+html\b[^\[<>]*>", data[found.end() : found.end() + 300], re.IGNORECASE)
        return condition_of(data[self._buffer.at : found.start()]) == XmlCondition.SOUND

    def _read_element(self, end: re.Pattern[bytes]) -> tuple[bytes, bool]:
        """Move past an element. Returns its contents, and whether it was closed."""
        buffer, start = self._buffer, self._buffer.at
        found = buffer.search(end, start)
        is_closed = bool(found and not found.lastgroup)
        buffer.at = len(buffer.data) if not found else found.end() if is_closed else found.start()
        return buffer.data[start : buffer.at], is_closed

    def _debris(self, stop: int, following: re.Match[bytes] | None) -> Iterator[XmlFault]:
        buffer = self._buffer
        debris = buffer.data[buffer.at : stop]
        condition = condition_of(debris)
        if condition != XmlCondition.SOUND and debris.strip(b"\0 \r\n" if not self._in_export else b""):
            line = buffer.line_at(stop - len(debris.lstrip()))
            rest = without_noise(debris)
            if is_too_deep(debris):
                yield XmlFault(line, TOO_DEEP, True, PageDoubt.TEAR)
            elif condition == XmlCondition.NOISY:
                yield XmlFault(line, "stray text")
            elif REVISION_TAG.search(rest) and not re.fullmatch(rb"\s*</\w+>\s*", rest):
                doubt = PageDoubt.OTHER_PAGE if PAGE_TAG.search(rest) else PageDoubt.TEAR
                yield XmlFault(line, "a revision lacks its beginning", True, doubt)
            elif _WHOLE_TAGS.fullmatch(rest) and not (PAGE_TAG.search(rest) or is_binary(rest)):
                yield XmlFault(line, "a stray tag", doubt=PageDoubt.STRAY_TAG)
            elif following:  # at the end of the file, it is the cut that is reported
                doubt = PageDoubt.OTHER_PAGE if PAGE_TAG.search(rest) else PageDoubt.TEAR
                yield XmlFault(line, "broken markup", is_binary(rest), doubt)
        buffer.at = stop

    def _siteinfo(self) -> Iterator[Piece]:
        yield from self._end_page(is_closed=False)
        siteinfo, is_closed = self._read_element(_AFTER_SITEINFO)
        if is_closed or b"</base>" in siteinfo or not self._wiki.base:
            self._wiki = read_siteinfo(self._root, siteinfo)
        if not is_closed and self._buffer.at < len(self._buffer.data):
            yield XmlFault(self._line(), "<siteinfo> is not closed")

    def _page(self, *, is_untagged: bool) -> Iterator[Piece]:
        buffer, broken, self._broken_head = self._buffer, self._broken_head, None
        yield from self._end_page(is_closed=False)
        line, found = self._line(), buffer.search(_AFTER_HEAD, buffer.at)
        written = buffer.data[buffer.at : found.start() if found else len(buffer.data)]
        buffer.at += len(written)
        head = read_fields(written)
        is_cut = not found or found["tag"] in (b"page", b"mediawiki", b"siteinfo")
        # Past the page's id, a tear can only be the first revision's, and the revisions are then in doubt.
        is_named = head.condition < XmlCondition.TORN or (b"id" in head.values and written.count(b"</title>") == 1)
        page = read_page_head(head.values, self._wiki, self._root) if is_named and not is_cut else None
        if broken:
            yield broken[0]._replace(
                is_unrecovered=not (page and broken[1] is not None and page.title.startswith(broken[1]))
            )
        if not page:
            remains = re.search(rb"<title>([^<&\n]{0,255})", written)
            title = decode_value(remains[1]).rstrip("\ufffd ") if remains else ""
            description = (
                f"the head of a page{f' (“{title}”)' if title else ''} is {'cut off' if is_cut else 'garbled'}"
            )
            hides_more = is_binary(written) or REVISION_TAG.search(written)
            self._broken_head = XmlFault(line, description, is_unrecovered=True), None if hides_more else title
            return
        if not self._in_export:
            yield XmlFault(line, "pages stand outside <mediawiki>")
        self._in_export = self._in_page = True
        yield PageStart(page)
        if head.condition == XmlCondition.TORN:
            yield XmlFault(line, "broken markup in a page's head", bool(REVISION_TAG.search(written)), PageDoubt.TEAR)
        elif is_untagged or head.condition == XmlCondition.NOISY or has_stray_bytes(head.values[b"title"]):
            yield XmlFault(line, "a page lacks its first tag" if is_untagged else "stray text in a page's head")

    def _revision(self, *, is_untagged: bool) -> Iterator[Piece]:
        if not self._in_page:
            if not self._orphans:
                self._orphans_line = self._line()
            self._orphans += 1
        elif is_untagged:
            yield XmlFault(self._line(), "a revision lacks its first tag", doubt=PageDoubt.TEAR)
        yield from (piece for piece in read_irregular_revision(self._buffer) if self._in_page)

    def _skip_element(self, count: int) -> Iterator[XmlFault]:
        buffer, limit = self._buffer, f"an element over the limit of {LARGEST_ELEMENT_BYTES >> 20} MiB"
        if count == _MOST_SKIPPED_ELEMENTS:
            raise FileRefused(f"has {limit} at line {self._line()}, with no end in sight. Cut it out, and try again.")
        if count == 1:
            yield XmlFault(self._line(), f"there is {limit}", True, PageDoubt.TEAR)
        buffer.at += LARGEST_ELEMENT_BYTES - 4096
        buffer.discard_and_read()

    def _end_page(self, *, is_closed: bool) -> Iterator[Piece]:
        if self._in_page:
            yield PageEnd(self._line(), is_closed)
        if self._broken_head:
            yield self._broken_head[0]
        if self._orphans:
            yield XmlFault(self._orphans_line, f"revisions stand in no page ({self._orphans:,})", is_unrecovered=True)
        self._in_page, self._orphans, self._broken_head = False, 0, None
