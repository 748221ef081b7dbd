"""Decoding one revision of an export into the same record that the API gives."""

import re
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from functools import lru_cache
from typing import NamedTuple

from harris.exports.recovery.checksums import (
    UNREADABLE_SHA1,
    CheckedText,
    StatedChecksum,
    TextIntegrity,
    check_text,
    parse_sha1,
    sha1_hex,
)
from harris.exports.textless import NO_MODEL, as_missing, inherited_from, is_text_omitted
from harris.exports.xml.fields import (
    PAGE_TAG,
    decode_value,
    has_stray_bytes,
    is_binary,
    parse_attributes,
    without_stray_bytes,
)
from harris.exports.xml.headers import parse_int
from harris.exports.xml.lines import LineDecoder
from harris.exports.xml.pieces import ExportedPage, PageDoubt, RawRevision, XmlFault
from harris.records.editors import is_logged_out
from harris.records.history import TIMESTAMP_FORMAT, Revision, Text, TextState

_EMPTY_SHA1 = sha1_hex(b"")
_USUAL_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ")


class ExportedRevision(NamedTuple):
    """A revision read from an export, with its page and its text (`source`) if that is visible."""

    page: ExportedPage  # one object for all the revisions in one <page>
    revision: Revision
    source: Text | None
    is_unconfirmed_empty: bool  # no size or checksum says that the text was really empty
    is_stub: bool = False  # the export describes a text that it does not hold
    inherited_from: int | None = None  # the id of a revision that has the text that this one lacks

    @property
    def text(self) -> str | None:
        """The revision's wikitext as one string, or None if it is hidden or missing."""
        return "\n".join(self.source.lines) if self.source else None

    def without_text(self) -> "ExportedRevision":
        """Return a copy of this revision in which the text is marked as missing."""
        return self._replace(revision=as_missing(self.revision), source=None)


class CheckedRevision(NamedTuple):
    """A decoded revision, with the evidence on whether its text is whole and which page it belongs to."""

    record: ExportedRevision
    parent_id: int | None
    line: int
    integrity: TextIntegrity
    has_checksum: bool
    doubt: PageDoubt  # about the revisions that follow, should this text be corrupt
    mended: XmlFault | None


def read_revision(
    raw: RawRevision, page: ExportedPage, decoder: LineDecoder, previous: Text
) -> CheckedRevision | XmlFault:
    """Decode a raw revision and check its text. Returns a fault if it has no usable id or timestamp.

    `previous` is the last text that was read of the page.
    """
    rev_id, timestamp = parse_int(raw.rev_id), timestamp_of(raw)
    if timestamp is None:
        return XmlFault(raw.line, "a revision has no usable <timestamp>", True, PageDoubt.TEAR, rev_id)
    if rev_id is None:
        doubt = PageDoubt.NONE if raw.rev_id else PageDoubt.TEAR
        return XmlFault(raw.line, "a revision has no usable <id>", True, doubt)
    metadata = b" ".join(filter(None, [raw.parent_id, raw.username, raw.ip, raw.comment, raw.model, raw.sha1]))
    if (is_unclean := has_stray_bytes(metadata)) and is_binary(metadata):
        return XmlFault(raw.line, "a revision is garbled", True, PageDoubt.TEAR, rev_id)

    attributes = parse_attributes(raw.text_attributes)
    stated = stated_checksum(raw, attributes)
    state = _state(raw.text, attributes, stated)
    is_omitted = not raw.text and state != "hidden" and is_text_omitted(raw, stated)
    size: int | None
    key: str | None
    if state == "visible" and not is_omitted:
        text = check_text(raw.text or b"", stated, decoder, previous.lines)
        model = (raw.model and decode_value(raw.model).strip()) or "wikitext"
        source, size, key = Text(text.lines, previous.model if model == NO_MODEL else model), text.size, text.key
    else:
        is_absent = raw.text is None and not is_omitted
        text = CheckedText([], 0, "", TextIntegrity.ABSENT if is_absent else TextIntegrity.UNCHECKED)
        source, state = None, "missing" if is_omitted else state
        # An exporter writes -1 for the size of a hidden text, and 0 for that of one that it does not have.
        size = stated.size if (stated.size or 0) >= (1 if state == "missing" else 0) else None
        key = stated.key if state == "missing" and stated.key not in (_EMPTY_SHA1, UNREADABLE_SHA1) else None

    user, logged_out = _editor(raw.username, raw.ip)
    comment = None if raw.comment is None else decode_value(raw.comment)
    record = ExportedRevision(
        page,
        Revision(rev_id, timestamp, user, logged_out, comment, raw.minor is not None, size, key, state),
        source,
        is_unconfirmed_empty=size == 0 and source is not None and stated.size is None and stated.key is None,
        is_stub=state == "missing" and not is_omitted,
        inherited_from=inherited_from(raw) if is_omitted else None,
    )
    mended = XmlFault(raw.line + text.fault_line, text.fault) if text.fault else None
    mended = mended or (XmlFault(raw.line, "stray bytes in a summary or a name") if is_unclean else None)
    doubt = PageDoubt.OTHER_PAGE if text.fault and PAGE_TAG.search(raw.text or b"") else PageDoubt.TEAR
    return CheckedRevision(record, parent_id_of(raw), raw.line, text.integrity, bool(stated.key), doubt, mended)


def stated_checksum(raw: RawRevision, attributes: Mapping[bytes, bytes]) -> StatedChecksum:
    """Read the size and SHA-1 that an export states for a revision's text, given its <text> tag's attributes."""
    sha1 = attributes.get(b"sha1") or raw.sha1 or b""
    is_schema_0_11 = b"sha1" in attributes or raw.origin is not None
    return StatedChecksum(parse_int(attributes.get(b"bytes")), parse_sha1(sha1.strip()), is_schema_0_11)


def parent_id_of(raw: RawRevision) -> int | None:
    """Return the id of a revision's parent, or None if it has none, which exports also write as 0 or -1."""
    parent_id = parse_int(raw.parent_id)
    return parent_id if parent_id and parent_id > 0 else None


def oldest_first(revisions: Iterable[Revision]) -> list[Revision]:
    """Sort revisions as MediaWiki does: by timestamp, and then by id."""
    return sorted(revisions, key=lambda one: (one.timestamp, one.rev_id))


def _state(text: bytes | None, attributes: dict[bytes, bytes], stated: StatedChecksum) -> TextState:
    if b"deleted" in attributes:
        return "hidden"
    if text:
        return "visible"
    is_elsewhere = stated.size is None and (b"id" in attributes or b"location" in attributes)  # an old stub dump
    return (
        "missing" if text is None or stated.size or stated.key not in (None, _EMPTY_SHA1) or is_elsewhere else "visible"
    )


def editor_name(raw: RawRevision) -> str | None:
    """Return the name or address of a revision's editor, as the API spells it, or None if it is hidden."""
    return _editor(raw.username, raw.ip)[0]


@lru_cache(maxsize=4096)  # A few editors make most of a wiki's edits.
def _editor(username: bytes | None, ip: bytes | None) -> tuple[str | None, bool | None]:
    """Return the editor's name and whether they were logged out. Both are None if the editor is hidden."""
    if not (name := decode_value(without_stray_bytes(username or ip or b"")).strip().replace("_", " ")):
        return None, None
    return name, (bool(ip) and ">" not in name) or is_logged_out(name)


def timestamp_of(raw: RawRevision) -> str | None:
    """Return a revision's time in UTC and in TIMESTAMP_FORMAT, or None if it has no usable one."""
    text = (raw.timestamp or b"").decode(errors="replace").strip()
    try:
        moment = datetime.fromisoformat(text)
        if _USUAL_TIMESTAMP.fullmatch(text):
            return text
        moment = moment.astimezone(UTC) if moment.tzinfo else moment
    except (ValueError, OverflowError):
        return None
    return moment.strftime(TIMESTAMP_FORMAT) if moment.year >= 1000 else None
