"""What goes into the queue of findings and what comes out of it, and what a reviewer's mark does to a finding."""

from collections.abc import Collection, Sequence
from typing import Any, Literal, NamedTuple

from harris.records.history import Mark
from harris.records.review import MarkedEdit, ReviewItem

State = Literal["standing", "repaired", "dismissed"]

MARKED_RULE = "marked-as-damage"  # the rule of a finding that exists only because a reviewer marked its edits


class Verdict(NamedTuple):
    """The three things about a finding that a mark can change, and the mark that decided them."""

    state: State
    confidence: str
    reason: str
    mark: Mark | None = None


def apply_marks(marks: Collection[Mark | None], *, is_repaired: bool, confidence: str, reason: str) -> Verdict:
    """Apply the marks on a finding's edits to it. `fine` on any dismisses it, and otherwise `damage` makes it likely.

    The analysis, a scan's datasets and the queue all go by this function.
    """
    state: State = "repaired" if is_repaired else "standing"
    if "fine" in marks:
        return Verdict("dismissed", confidence, f"{reason}; marked as fine by a reviewer", "fine")
    if "damage" in marks:
        return Verdict(state, "likely", f"{reason}; marked as damage by a reviewer", "damage")
    return Verdict(state, confidence, reason)


def dismisses(mark: Mark | None) -> bool:
    """Whether this mark on an edit dismisses its finding, and with it whatever rests on that, such as an alert."""
    return apply_marks([mark], is_repaired=False, confidence="", reason="").state == "dismissed"


class WikiPage(NamedTuple):
    """A page or a redirect that Harris knows of, whether or not the store has its history."""

    id: int  # the store's own id for this record; it is not `Page.id`
    site: str
    page_id: int | None
    title: str
    namespace: int | None
    redirect: str | None  # the title that it leads to
    last_rev_id: int | None
    known_until: str  # the record and the page's findings were true at this time
    is_deleted: bool
    scan_file: str | None  # the name of the scan's files that hold its rows and its history

    @property
    def name(self) -> tuple[str, int | None, str]:
        """The wiki, page id and title, by which the store's other tables and a scan's datasets know the page."""
        return self.site, self.page_id, self.title


class ScannedWiki(NamedTuple):
    """How much of a wiki the last scan of a folder has read."""

    ends_at: str  # the dump's last edit
    is_whole: bool  # the dump had enough of the wiki to count its editors' edits
    namespaces: tuple[int, ...]


class PageFindings(NamedTuple):
    """All of one page's findings, repaired ones included, as one analysis gave them."""

    site: str
    page_id: int | None
    title: str
    last_rev_id: int | None
    known_until: str
    redirect: str | None
    items: Sequence[ReviewItem]


class QueueEntry(NamedTuple):
    """A finding in the queue, with its marks applied."""

    id: int  # It stays the same while the finding starts with the same edit.
    page: int  # the id of its WikiPage
    item: ReviewItem
    state: State
    mark: Mark | None  # the one that counts, which is the latest
    marks: list[MarkedEdit]  # each reviewer's own, the latest first
    cursor: str  # its place in the queue's order, for `after`

    @property
    def is_disputed(self) -> bool:
        """Whether one reviewer calls it damage, and another fine."""
        return len({one.mark for one in self.marks}) > 1

    def row(self) -> dict[str, Any]:
        """The finding as a row of the findings table, with its page and its mark, in values that JSON can hold."""
        item = self.item
        names = ("timestamp", "kind", "what", "repaired_by", "seconds_standing", "confidence", "reason", "diff_url")
        return {
            **{"wiki": item.site, "page_id": item.page_id, "title": item.title},
            **{"rev_id": item.rev_id, "rev_ids": " ".join(map(str, item.rev_ids)), "state": self.state},
            **{name: getattr(item, name) for name in (*names, "user", "rule", "campaign", "rank")},
            "mark": self.mark,
        }


class QueueFilter(NamedTuple):
    """Which findings of the queue to list. A field that is None lets any through."""

    state: State | None = None
    mark: Mark | Literal["none"] | None = None
    confidence: str | None = None
    kind: str | None = None
    rule: str | None = None
    user: str | None = None
    since: str | None = None  # inclusive timestamps of the first edit
    until: str | None = None
    site: str | None = None
    pages: Collection[int] | None = None  # ids of WikiPages
    disputed: bool | None = None
    ids: Collection[int] | None = None  # of QueueEntries


EVERY_FINDING = QueueFilter()
WAITING = QueueFilter("standing", "none")
TO_REPAIR = QueueFilter("standing", "damage")
DISMISSED = QueueFilter("dismissed")


class QueueCounts(NamedTuple):
    """How many findings the queue holds. `likely` and `possible` stand; so do `waiting` and `to_repair`."""

    likely: int = 0
    possible: int = 0
    waiting: int = 0
    to_repair: int = 0
    repaired: int = 0
    dismissed: int = 0
    disputed: int = 0
