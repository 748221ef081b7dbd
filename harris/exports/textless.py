"""Revisions that an export gives without their text, which must not be taken for blankings."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from harris.exports.recovery.checksums import StatedChecksum
from harris.exports.xml.headers import parse_int
from harris.exports.xml.pieces import RawRevision
from harris.records.history import Revision

NO_MODEL = "error-no-model"  # Wikimedia's exporter writes this where its record of the content is absent.

_EMPTIES_IN_A_ROW = 3  # two can be a blanking, and then the page's protection
# In every language, the summary of a move links to the old title and to the new one.
_MOVE_SUMMARY = re.compile(rb"\[\[[^|\]]+\]\].*\[\[[^|\]]+\]\]|\bmoved (?:the )?page\b", re.IGNORECASE)


def is_text_omitted(raw: RawRevision, stated: StatedChecksum) -> bool:
    """Whether a revision's empty or absent <text> stands for a text that the exporter left out.

    Wikimedia's exporter does that to some page moves, and writes them with the same size of 0 as a blanking.
    """
    if inherited_from(raw) or (raw.model or b"").strip() == NO_MODEL.encode():
        return True
    # A real blanking has the empty text's checksum, if the exporter writes checksums at all.
    if stated.key or (raw.sha1 is None and raw.origin is None):
        return False
    return parse_int(raw.origin) == -1 or bool(not raw.ip and _MOVE_SUMMARY.search(raw.comment or b""))


def inherited_from(raw: RawRevision) -> int | None:
    """Return the id of the revision whose text this one reuses unchanged, as a move does, if its <origin> names one."""
    origin = parse_int(raw.origin) or 0
    return origin if origin > 0 and origin != parse_int(raw.rev_id) else None


def restore_omitted_texts(history: Sequence[Revision], origins: Mapping[int, int]) -> Iterator[Revision]:
    """Yield a mended copy of each revision whose text the export left out, if another revision has that text.

    That is known from its checksum, or from `origins`, which gives `inherited_from` by id. `history` is oldest first.
    """
    by_id = {one.rev_id: one for one in history if one.text_state == "visible"}
    by_key = {one.text_key: one for one in by_id.values() if one.text_key}
    for revision in (one for one in history if one.text_state == "missing"):
        same = by_key.get(revision.text_key) if revision.text_key else by_id.get(origins.get(revision.rev_id, 0))
        if same and revision.size in (None, same.size):
            by_id[revision.rev_id] = same
            yield revision._replace(size=same.size, text_key=same.text_key, text_state="visible")


def mark_empty_runs_missing(history: Sequence[Revision], unconfirmed: Sequence[Revision]) -> list[Revision]:
    """Return the `unconfirmed` empty revisions, marking as missing those among three or more empty in a row.

    A wiki saves no edit that changes nothing, so such a run is no series of blankings. `history` has all of the
    page's revisions, oldest first.
    """
    empty = {one.rev_id for one in unconfirmed} - {one.rev_id for one in history if one.size}
    runs = groupby(history, key=lambda one: one.rev_id in empty or one.text_state == "missing")
    long_runs = (whole for is_empty, run in runs if is_empty and len(whole := list(run)) >= _EMPTIES_IN_A_ROW)
    missing = {one.rev_id for run in long_runs for one in run}
    return [as_missing(one) if one.rev_id in missing else one for one in unconfirmed]


def as_missing(revision: Revision) -> Revision:
    """Return the revision with its text marked as missing, and its size and checksum unknown."""
    return revision._replace(size=None, text_key=None, text_state="missing")
