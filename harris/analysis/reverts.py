"""Which edits were undone, by checksum and by the wiki's tags."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from harris.analysis.columns import Table, objects
from harris.records.history import History

REVERT_RADIUS = 15  # the most edits that one revert undoes; MediaWiki's own limit
_REVERTING_TAGS = {"mw-rollback", "mw-undo", "mw-manual-revert"}


def restored_positions(history: History) -> NDArray[np.int64]:
    """For each revision, the nearest earlier one within the radius that has the same text, or −1.

    An unknown text matches nothing, and neither does an empty one: blanking twice restores nothing.
    """
    restored = np.full(len(history.revisions), -1)
    last_seen: dict[str, int] = {}
    for at, revision in enumerate(history.revisions):
        if (key := revision.text_key) and revision.size != 0:
            if key in last_seen and at - last_seen[key] <= REVERT_RADIUS + 1:
                restored[at] = last_seen[key]
            last_seen[key] = at
    return restored


def find_reverts(history: History) -> Table:
    """reverted, revert_evidence (checksum, tag or both), reverted_by and reverted_after_seconds."""
    undone_at = np.full(len(history.revisions), -1)
    restored = restored_positions(history)
    for at in np.flatnonzero(restored >= 0)[::-1]:
        undone_at[restored[at] + 1 : at] = at
    by_checksum = undone_at >= 0

    tags = [set(revision.tags.split("|")) for revision in history.revisions]
    by_tag = np.array(["mw-reverted" in own for own in tags], dtype=bool)
    for at in np.flatnonzero(by_tag & ~by_checksum).tolist():
        later = range(at + 1, min(at + REVERT_RADIUS + 1, len(tags)))
        undone_at[at] = next((other for other in later if tags[other] & _REVERTING_TAGS), -1)

    def of_reverter(values: NDArray[np.int64]) -> NDArray[np.object_]:
        return objects(None if by < 0 else value for value, by in zip(values.tolist(), undone_at.tolist(), strict=True))

    return {
        "reverted": by_checksum | by_tag,
        "revert_evidence": np.array([None, "checksum", "tag", "checksum and tag"])[by_checksum + 2 * by_tag],
        "reverted_by": of_reverter(history.rev_ids[undone_at]),
        "reverted_after_seconds": of_reverter(history.seconds[undone_at] - history.seconds),
    }


def newly_undone(restored: list[int]) -> Iterator[list[int]]:
    """For each revision, the positions that it is the first to undo."""
    undone: set[int] = set()
    for at, origin in enumerate(restored):
        victims = [victim for victim in range(origin + 1, at) if victim not in undone] if origin >= 0 else []
        undone.update(victims)
        yield victims
