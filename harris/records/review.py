"""What a review works with: a finding with its diff, and a mark."""

import json
from typing import NamedTuple, Self

from harris.records.diff import DiffHunk, hunks_from_json
from harris.records.history import Mark
from harris.records.repair import Repair


class ReviewItem(NamedTuple):
    """An unrepaired finding, with all that `harris review` shows of it, so that no history has to be loaded."""

    site: str
    title: str
    rev_ids: list[int]  # its edits, from the one that began it
    timestamp: str
    user: str | None  # of the first edit, as is the summary; None if the wiki hides it
    summary: str | None
    editor_edits: int | None  # on the wiki, before this one
    size_change: int | None  # in bytes, over all its edits
    later_edits: int  # of the page, none of which repaired it
    what: str
    reason: str
    confidence: str
    rank: float  # the higher, the likelier; it compares across pages
    diff_url: str | None
    undo_url: str | None
    hunks: list[DiffHunk]
    hunks_left_out: int
    repair: Repair | None = None  # None once it is repaired, or if an earlier release saved the item

    @property
    def rev_id(self) -> int:
        """The edit that began the finding, by which it is known."""
        return self.rev_ids[0]

    def to_json(self) -> str:
        """The item as one line of JSON."""
        return json.dumps(self._asdict())

    @classmethod
    def from_json(cls, line: str) -> Self:
        """Read an item that `to_json` wrote."""
        fields = json.loads(line)
        repair = fields.get("repair") and Repair.from_json(fields["repair"])
        return cls(**fields | {"hunks": hunks_from_json(fields["hunks"]), "repair": repair})


class MarkedEdit(NamedTuple):
    """A reviewer's verdict on one edit: "damage" or "fine"."""

    site: str
    rev_id: int
    mark: Mark
    finding: int  # the first of the edits that were marked together
    marked_at: str
