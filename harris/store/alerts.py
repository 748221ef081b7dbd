"""A watchlist's alerts in the store, and which receivers each has been delivered to."""

import re
import uuid
from collections.abc import Collection
from typing import NamedTuple

from harris.records.clock import now
from harris.records.overview import LOSSES, UNDONE
from harris.store.database import Database

_QUOTATIONS = re.compile("“.*”", re.DOTALL)  # from the first to the last, since a name may hold such marks itself
_IS_ALERT = f"kind NOT IN ('{UNDONE}', '{LOSSES}')"


class StoredAlert(NamedTuple):
    """A stored alert. Notices, such as “the damage was undone”, use the same record with the kind UNDONE or LOSSES."""

    id: int
    page: int
    kind: str
    rev_id: int | None
    before_id: int | None
    reason: str
    raised_at: str
    live: bool | None
    undone_at: str | None
    former_title: str | None
    about: int | None
    uid: str | None


class AlertTables:
    """Reads and writes the alerts of one watchlist, and their deliveries."""

    def __init__(self, database: Database, watchlist: str) -> None:
        self._db, self._list = database, watchlist

    def add(
        self,
        page: int,
        kind: str,
        reason: str,
        rev_id: int | None = None,
        before_id: int | None = None,
        *,
        live: bool | None = None,
        former_title: str | None = None,
        about: int | None = None,
        is_back: bool = False,
    ) -> None:
        """Queue an alert or a notice. A revision raises one alert, however often it is judged, and another only if that
        one has ended and its damage `is_back`.
        """
        earlier = self._where(f"page = ? AND rev_id = ? AND {_IS_ALERT}", page, rev_id)
        if kind != LOSSES and any(not is_back or one.live != 0 for one in earlier):
            return
        self._db.run(
            "INSERT INTO alerts (watchlist, page, kind, rev_id, before_id, reason, unquoted, raised_at, live, "
            "former_title, about, uid) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            *(self._list, page, kind, rev_id, before_id, reason, unquoted(reason), now(), live),
            *(former_title, about, uuid.uuid4().hex),
        )

    def __getitem__(self, alert: int) -> StoredAlert:
        return self._where("id = ?", alert)[0]

    def open(self, page: int) -> list[StoredAlert]:
        """List a page's open alerts: those whose edits are not known to have been undone."""
        return self._where(f"page = ? AND live IS NOT 0 AND {_IS_ALERT}", page)

    def of_unknown_state(self) -> list[StoredAlert]:
        """The alerts on edits for which nobody has yet worked out whether they were undone."""
        return self._where(f"live IS NULL AND rev_id IS NOT NULL AND {_IS_ALERT}")

    def latest(self, count: int, *, or_since: str) -> list[StoredAlert]:
        """The last `count` alerts and any others raised since a timestamp, newest first."""
        last = f"SELECT id FROM alerts WHERE watchlist = ?1 AND {_IS_ALERT} ORDER BY id DESC LIMIT ?2"
        return self._where(f"{_IS_ALERT} AND (id IN ({last}) OR raised_at >= ?3)", count, or_since)[::-1]

    def quoting(self, since: str) -> list[StoredAlert]:
        """List the alerts since a timestamp that are about an edit, and so may quote it; newest first."""
        return self._where("rev_id IS NOT NULL AND raised_at >= ?", since)[::-1]

    def set_live(self, alert: StoredAlert, live: bool, *, notify: bool = True, how: str = "") -> None:
        """Record whether an alert's edit is still on the page. With `notify`, its repair queues an UNDONE notice, which
        says `how` it ended if that was not by an edit.
        """
        has_ended = bool(alert.live) and not live
        with self._db.transaction():
            self._db.run(
                "UPDATE alerts SET live = ?, undone_at = ? WHERE id = ?", live, now() if has_ended else None, alert.id
            )
            if has_ended and alert.former_title:  # a vandal's title is often abuse
                self._db.run(
                    "UPDATE alerts SET reason = 'The page was moved', former_title = NULL WHERE id = ?", alert.id
                )
            if has_ended and notify:
                self.add(alert.page, UNDONE, how, about=alert.id)

    def undelivered(self, *target_ids: str) -> list[StoredAlert]:
        """List the alerts and notices that are still to be sent to one destination: the terminal, or a notification
        URL. `target_ids` are all the ids under which deliveries to that one destination may be recorded.
        """
        delivered = f"SELECT alert FROM deliveries WHERE target IN ({', '.join('?' * len(target_ids))})"
        return self._where(f"NOT settled AND id NOT IN ({delivered})", *target_ids)

    def mark_delivered(self, alerts: Collection[StoredAlert], target: str) -> None:
        """Record that these alerts have been sent to `target`, the id of the terminal or a notification URL."""
        with self._db.transaction():
            rows = [(alert.id, target) for alert in alerts]
            self._db.run_many("INSERT OR IGNORE INTO deliveries VALUES (?, ?)", rows)

    def last_id(self) -> int:
        """The id of the newest alert of any watchlist, or 0."""
        return self._db.run("SELECT coalesce(max(id), 0) FROM alerts")[0][0]

    def settle(self, last_id: int) -> None:
        """Mark the alerts up to this id as delivered everywhere, so that a receiver added later is not sent them."""
        with self._db.transaction():
            self._db.run(
                "UPDATE alerts SET settled = 1 WHERE watchlist = ? AND id <= ? AND NOT settled", self._list, last_id
            )
            self._db.run("DELETE FROM deliveries WHERE alert IN (SELECT id FROM alerts WHERE settled)")

    def _where(self, condition: str, *values: object) -> list[StoredAlert]:
        query = f"SELECT {', '.join(StoredAlert._fields)} FROM alerts WHERE watchlist = ? AND {condition} ORDER BY id"
        return [StoredAlert(*row) for row in self._db.run(query, self._list, *values)]


def unquoted(reason: str) -> str:
    """An alert's reason with its quotations of editors' text left out."""
    return _QUOTATIONS.sub("“…”", reason)


def timestamp_of(database: Database, page: int, rev_id: int) -> str | None:
    """A revision's timestamp, or None if it is not stored."""
    rows = database.run("SELECT timestamp FROM revisions WHERE page = ? AND rev_id = ?", page, rev_id)
    return rows[0][0] if rows else None


def live_edits(database: Database, page: int) -> set[int]:
    """The ids of a page's edits that raised an alert, on any watchlist, and have not been undone."""
    query = f"SELECT rev_id FROM alerts WHERE page = ? AND live AND former_title IS NULL AND {_IS_ALERT}"
    return {rev_id for (rev_id,) in database.run(query, page) if rev_id}
