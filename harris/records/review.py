"""What a review works with: a finding with its diff, and a mark."""

import json
from typing import Any, NamedTuple, Self

from harris.records.diff import DiffHunk, hunks_from_json
from harris.records.history import Mark
from harris.records.repair import Repair


class ReviewItem(NamedTuple):
    """A finding, with all that a review shows of it, so that no history has to be loaded.

    The store keeps it as JSON, so a new field needs a default.
    """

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
    page_id: int | None = None
    kind: str = ""
    rule: str | None = None
    campaign: int | None = None
    words: str | None = None  # those that `what` quotes
    seconds_standing: int = 0
    is_repaired: bool = False  # A repaired finding has no hunks.
    repaired_by: int | None = None  # None too if it went with its page

    @property
    def rev_id(self) -> int:
        """The edit that began the finding, by which it is known."""
        return self.rev_ids[0]

    def of_deleted_page(self) -> Self:
        """The finding once its page has been deleted: repaired, and without the text that the wiki withdrew."""
        withdrawn = self._replace(summary=None, words=None, hunks=[], hunks_left_out=0, repair=None)
        return withdrawn._replace(what="The page has been deleted", is_repaired=True, diff_url=None, undo_url=None)

    def to_json(self) -> str:
        """The item as one line of JSON."""
        return json.dumps(self._asdict())

    @classmethod
    def from_json(cls, line: str) -> Self:
        """Read an item that `to_json` wrote."""
        fields: dict[str, Any] = {name: value for name, value in json.loads(line).items() if name in cls._fields}
        repair = fields.get("repair") and Repair.from_json(fields["repair"])
        fields.update(hunks=hunks_from_json(fields["hunks"]), repair=repair)
        return cls(**fields)


class MarkedEdit(NamedTuple):
    """A reviewer's verdict on one edit: "damage" or "fine"."""

    site: str
    rev_id: int
    mark: Mark
    finding: int  # the first of the edits that were marked together
    marked_at: str
    by: str = ""  # the reviewer's name; empty if it is not known
    note: str = ""
