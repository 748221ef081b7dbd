"""A raw revision as the same record that the API gives."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from itertools import groupby
from typing import NamedTuple

from harris.exports.recovery.checksums import (
    UNREADABLE_KEY,
    CheckedText,
    StatedChecksum,
    TextIntegrity,
    check_text,
    key_of,
    stated_key,
)
from harris.exports.xml.fields import PAGE_TAG, as_text, attributes_in, has_strays, is_binary, without_strays
from harris.exports.xml.headers import number_in
from harris.exports.xml.lines import LineDecoder
from harris.exports.xml.pieces import ExportedPage, PageDoubt, RawRevision, XmlFault
from harris.records.editors import is_logged_out
from harris.records.history import TIMESTAMP_FORMAT, Revision, Text, TextState

LOST_RUN = 3  # empty texts in a row; two can be a blanking and the page's protection
_EMPTY_KEY = key_of(b"")
_USUAL_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ")


class ExportedRevision(NamedTuple):
    page: ExportedPage  # one object for all the revisions in one <page>
    revision: Revision
    source: Text | None
    is_unconfirmed_empty: bool  # no size or checksum says that the text was really empty
    is_stub: bool = False  # the export describes a text that it does not hold

    @property
    def text(self) -> str | None:
        return "\n".join(self.source.lines) if self.source else None

    def without_text(self) -> "ExportedRevision":
        return self._replace(revision=_as_missing(self.revision), source=None)


class CheckedRevision(NamedTuple):
    """A revision, with what shows whether it is whole and whose it is."""

    record: ExportedRevision
    parent_id: int | None
    line: int
    verdict: TextIntegrity
    has_checksum: bool
    doubt: PageDoubt  # about what follows, if its text is not as stated
    mended: XmlFault | None


def read_revision(raw: RawRevision, page: ExportedPage, decoder: LineDecoder) -> CheckedRevision | XmlFault:
    rev_id, timestamp = number_in(raw.rev_id), _timestamp(raw.timestamp)
    if timestamp is None:
        return XmlFault(raw.line, "a revision has no usable <timestamp>", True, PageDoubt.TEAR, rev_id)
    if rev_id is None:
        return XmlFault(
            raw.line, "a revision has no usable <id>", True, PageDoubt.NONE if raw.rev_id else PageDoubt.TEAR
        )
    labels = b" ".join(filter(None, [raw.parent_id, raw.username, raw.ip, raw.comment, raw.model, raw.sha1]))
    if (is_unclean := has_strays(labels)) and is_binary(labels):
        return XmlFault(raw.line, "a revision is garbled", True, PageDoubt.TEAR, rev_id)
    attributes = attributes_in(raw.text_attributes)
    stated = stated_in(raw, attributes)
    state = _state(raw.text, attributes, stated)
    size: int | None
    key: str | None
    if state == "visible":
        text = check_text(raw.text or b"", stated, decoder)
        size, key = text.size, text.key
    else:
        text = CheckedText([], 0, "", TextIntegrity.ABSENT if raw.text is None else TextIntegrity.UNCHECKED)
        size = stated.size if (stated.size or 0) >= 0 else None
        key = stated.key if state == "missing" and stated.key not in (_EMPTY_KEY, UNREADABLE_KEY) else None

    name = raw.username or raw.ip or b""
    user = as_text(without_strays(name) if is_unclean else name).strip().replace("_", " ") or None
    logged_out = None if user is None else (bool(raw.ip) and ">" not in user) or is_logged_out(user)
    comment = None if raw.comment is None else as_text(raw.comment)
    revision = Revision(rev_id, timestamp, user, logged_out, comment, raw.minor is not None, size, key, state)
    source = Text(text.lines, as_text(raw.model or b"").strip() or "wikitext") if state == "visible" else None
    is_unconfirmed_empty = size == 0 and source is not None and stated == (None, None)
    record = ExportedRevision(page, revision, source, is_unconfirmed_empty, is_stub=state == "missing")

    mended = XmlFault(raw.line + text.oddity_line, text.oddity) if text.oddity else None
    mended = mended or (XmlFault(raw.line, "stray bytes in a summary or a name") if is_unclean else None)
    doubt = PageDoubt.OTHER_PAGE if text.oddity and PAGE_TAG.search(raw.text or b"") else PageDoubt.TEAR
    return CheckedRevision(
        record, number_in(raw.parent_id) or None, raw.line, text.verdict, bool(stated.key), doubt, mended
    )


def stated_in(raw: RawRevision, attributes: Mapping[bytes, bytes]) -> StatedChecksum:
    return StatedChecksum(
        number_in(attributes.get(b"bytes")), stated_key((raw.sha1 or attributes.get(b"sha1", b"")).strip())
    )


def _as_missing(revision: Revision) -> Revision:
    return revision._replace(size=None, text_key=None, text_state="missing")


def oldest_first(revisions: Iterable[Revision]) -> list[Revision]:
    return sorted(revisions, key=lambda one: (one.timestamp, one.rev_id))


def mark_empty_runs_missing(known: Mapping[int, Revision], unvouched: Sequence[Revision]) -> list[Revision]:
    """The unvouched empty revisions, as missing where they lie in a run: a wiki saves no edit that changes nothing."""
    if not unvouched:
        return []
    empty = {one.rev_id for one in unvouched if not known.get(one.rev_id, one).size}
    history = oldest_first({**{one.rev_id: one for one in unvouched}, **known}.values())
    runs = groupby(history, key=lambda one: one.rev_id in empty or one.text_state == "missing")
    lost = {one.rev_id for is_empty, run in runs if is_empty and len(whole := list(run)) >= LOST_RUN for one in whole}
    return [_as_missing(one) if one.rev_id in lost else one for one in unvouched]


def _state(text: bytes | None, attributes: dict[bytes, bytes], stated: StatedChecksum) -> TextState:
    if b"deleted" in attributes:
        return "hidden"
    if text:
        return "visible"
    is_elsewhere = stated.size is None and (b"id" in attributes or b"location" in attributes)  # an old stub dump
    return (
        "missing" if text is None or stated.size or stated.key not in (None, _EMPTY_KEY) or is_elsewhere else "visible"
    )


def _timestamp(written: bytes | None) -> str | None:
    text = (written or b"").decode(errors="replace").strip()
    try:
        moment = datetime.fromisoformat(text)
        if _USUAL_TIMESTAMP.fullmatch(text):
            return text
        moment = moment.astimezone(UTC) if moment.tzinfo else moment
    except (ValueError, OverflowError):
        return None
    return moment.strftime(TIMESTAMP_FORMAT) if moment.year >= 1000 else None
