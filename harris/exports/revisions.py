"""Decoding one revision of an export into the same record that the API gives."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from itertools import groupby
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

_EMPTIES_IN_A_ROW = 3  # two can be a blanking, and then the page's protection
_EMPTY_SHA1 = sha1_hex(b"")
_USUAL_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ")


class ExportedRevision(NamedTuple):
    """A revision read from an export, with its page and its text (`source`) if that is visible."""

    page: ExportedPage  # one object for all the revisions in one <page>
    revision: Revision
    source: Text | None
    is_unconfirmed_empty: bool  # no size or checksum says that the text was really empty
    is_stub: bool = False  # the export describes a text that it does not hold

    @property
    def text(self) -> str | None:
        """The revision's wikitext as one string, or None if it is hidden or missing."""
        return "\n".join(self.source.lines) if self.source else None

    def without_text(self) -> "ExportedRevision":
        """Return a copy whose text is marked as missing."""
        return self._replace(revision=_as_missing(self.revision), source=None)


class CheckedRevision(NamedTuple):
    """A decoded revision, with the evidence on whether its text is whole and which page it belongs to."""

    record: ExportedRevision
    parent_id: int | None
    line: int
    integrity: TextIntegrity
    has_checksum: bool
    doubt: PageDoubt  # about the revisions that follow, should this text be corrupt
    mended: XmlFault | None


def read_revision(raw: RawRevision, page: ExportedPage, decoder: LineDecoder) -> CheckedRevision | XmlFault:
    """Decode a raw revision and check its text. Returns a fault if it has no usable id or timestamp."""
    rev_id, timestamp = parse_int(raw.rev_id), timestamp_of(raw)
    if timestamp is None:
        return XmlFault(raw.line, "a revision has no usable <timestamp>", True, PageDoubt.TEAR, rev_id)
    if rev_id is None:
        return XmlFault(
            raw.line, "a revision has no usable <id>", True, PageDoubt.NONE if raw.rev_id else PageDoubt.TEAR
        )
    metadata = b" ".join(filter(None, [raw.parent_id, raw.username, raw.ip, raw.comment, raw.model, raw.sha1]))
    if (is_unclean := has_stray_bytes(metadata)) and is_binary(metadata):
        return XmlFault(raw.line, "a revision is garbled", True, PageDoubt.TEAR, rev_id)
    attributes = parse_attributes(raw.text_attributes)
    stated = stated_checksum(raw, attributes)
    state = _state(raw.text, attributes, stated)
    size: int | None
    key: str | None
    if state == "visible":
        text = check_text(raw.text or b"", stated, decoder)
        size, key = text.size, text.key
    else:
        text = CheckedText([], 0, "", TextIntegrity.ABSENT if raw.text is None else TextIntegrity.UNCHECKED)
        size = stated.size if (stated.size or 0) >= 0 else None
        key = stated.key if state == "missing" and stated.key not in (_EMPTY_SHA1, UNREADABLE_SHA1) else None

    user = editor_name(raw)
    logged_out = None if user is None else (bool(raw.ip) and ">" not in user) or is_logged_out(user)
    comment = None if raw.comment is None else decode_value(raw.comment)
    revision = Revision(rev_id, timestamp, user, logged_out, comment, raw.minor is not None, size, key, state)
    source = Text(text.lines, decode_value(raw.model or b"").strip() or "wikitext") if state == "visible" else None
    is_unconfirmed_empty = size == 0 and source is not None and stated == (None, None)
    record = ExportedRevision(page, revision, source, is_unconfirmed_empty, is_stub=state == "missing")

    mended = XmlFault(raw.line + text.fault_line, text.fault) if text.fault else None
    mended = mended or (XmlFault(raw.line, "stray bytes in a summary or a name") if is_unclean else None)
    doubt = PageDoubt.OTHER_PAGE if text.fault and PAGE_TAG.search(raw.text or b"") else PageDoubt.TEAR
    return CheckedRevision(
        record, parse_int(raw.parent_id) or None, raw.line, text.integrity, bool(stated.key), doubt, mended
    )


def stated_checksum(raw: RawRevision, attributes: Mapping[bytes, bytes]) -> StatedChecksum:
    """Read the size and SHA-1 that the export states for a revision's text."""
    return StatedChecksum(
        parse_int(attributes.get(b"bytes")), parse_sha1((raw.sha1 or attributes.get(b"sha1", b"")).strip())
    )


def _as_missing(revision: Revision) -> Revision:
    return revision._replace(size=None, text_key=None, text_state="missing")


def oldest_first(revisions: Iterable[Revision]) -> list[Revision]:
    """Sort revisions as MediaWiki does: by timestamp, and then by id."""
    return sorted(revisions, key=lambda one: (one.timestamp, one.rev_id))


def mark_empty_runs_missing(known: Mapping[int, Revision], unconfirmed: Sequence[Revision]) -> list[Revision]:
    """Return the `unconfirmed` empty revisions, with those in a run of empty texts marked as missing.

    A wiki saves no edit that changes nothing, so such a run is no series of blankings. `known` has the page's other
    revisions, by id.
    """
    if not unconfirmed:
        return []
    empty = {one.rev_id for one in unconfirmed if not known.get(one.rev_id, one).size}
    history = oldest_first({**{one.rev_id: one for one in unconfirmed}, **known}.values())
    runs = groupby(history, key=lambda one: one.rev_id in empty or one.text_state == "missing")
    missing = {
        one.rev_id
        for is_empty, run in runs
        if is_empty and len(whole := list(run)) >= _EMPTIES_IN_A_ROW
        for one in whole
    }
    return [_as_missing(one) if one.rev_id in missing else one for one in unconfirmed]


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
    name = raw.username or raw.ip or b""
    return decode_value(without_stray_bytes(name) if has_stray_bytes(name) else name).strip().replace("_", " ") or None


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
