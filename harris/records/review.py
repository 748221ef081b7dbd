"""What a review works with: a finding with its diff, and a mark."""

import json
from typing import Literal, NamedTuple, Self

from harris.records.history import Mark


class DiffSpan(NamedTuple):
    """A stretch of wikitext in a diff, and what the edit did to it."""

    change: Literal["kept", "removed", "added"]
    text: str


class DiffHunk(NamedTuple):
    """One changed place in a page, with a few unchanged words on each side."""

    section: str  # the heading above it; empty in the lead
    spans: list[DiffSpan]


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
        hunks = [DiffHunk(section, [DiffSpan(*span) for span in spans]) for section, spans in fields["hunks"]]
        return cls(**fields | {"hunks": hunks})


class MarkedEdit(NamedTuple):
    """A reviewer's verdict on one edit: "damage" or "fine"."""

    site: str
    rev_id: int
    mark: Mark
    finding: int  # the first of the edits that were marked together
    marked_at: str
