"""What the monitors that write to one reports folder hand to its index and its feed. Times are timestamps."""

from typing import NamedTuple

# Kinds of alert besides the analysis's own.
SCORE, DELETION, MOVE, NEW_PAGE = "score", "deletion", "move", "new page"
# Kinds of notice that are no alert.
UNDONE, LOSSES = "undone", "losses"


class MonitorStatus(NamedTuple):
    """When a monitor last checked, and when it counts as stopped."""

    watchlist: str  # its file's name
    checked_at: str
    last_good_at: str | None
    interval_seconds: float | None  # None until it can be told, as after a first `--once`
    overdue_at: str | None  # with no good check by then, the monitor has stopped or keeps failing


class EntryStatus(NamedTuple):
    """When a watchlist's entry was last checked and why that failed, if it did. Also used for the monitor's own
    failures.
    """

    name: str
    folder: str | None  # None while it has no page
    checked_at: str | None
    failure: str | None


class AlertNotice(NamedTuple):
    """An alert ready to be shown or sent, with its page, links and present state. It may hold editors' text."""

    id: str  # a URN that is the same in every feed
    kind: str
    title: str
    site: str
    folder: str
    reason: str  # a sentence without its full stop
    raised_at: str
    edited_at: str | None
    live: bool | None  # None where there is nothing to undo
    undone_at: str | None
    diff_url: str | None  # the log's, for a move or a deletion
    undo_url: str | None
    rev_id: int | None = None
    how_undone: str = ""  # what became of the page, if no edit repaired it

    @property
    def is_alert(self) -> bool:
        """Whether it is an alert, as opposed to a notice such as that of a repair."""
        return self.kind not in (UNDONE, LOSSES)


class MonitorOverview(NamedTuple):
    """What the index shows of the monitors: their status, their entries and their alerts."""

    monitors: tuple[MonitorStatus, ...] = ()
    entries: tuple[EntryStatus, ...] = ()
    alerts: tuple[AlertNotice, ...] = ()  # newest first
    replaced: frozenset[str] = frozenset()  # the folders of deleted pages whose title a new page has taken
