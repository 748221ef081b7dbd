"""A watchlist's state in the store: its entries, how far each page has been judged, and its alerts."""

from collections.abc import Collection
from typing import Literal, NamedTuple

from harris.records.clock import now
from harris.store.database import Database

AlertKind = Literal["structure", "score", "deletion"]
Position = tuple[str, int]  # a revision's timestamp and id


class EntryState(NamedTuple):
    site: str
    name: str
    category: str | None
    page: int | None
    checked_at: str | None
    failure: str | None


class Watch(NamedTuple):
    judged: Position
    deleted: bool
    settled_at_change: int | None


class Alert(NamedTuple):
    id: int
    page: int
    kind: AlertKind
    rev_id: int | None
    before_id: int | None
    reason: str
    raised_at: str


_ENTRIES = f"SELECT {', '.join(EntryState._fields)} FROM entries"
_ALERTS = f"SELECT {', '.join(Alert._fields)} FROM alerts"


def all_entries(database: Database) -> list[EntryState]:
    return [EntryState(*row) for row in database.run(_ENTRIES)]


def latest_alerts(database: Database, most: int) -> list[Alert]:
    """Of every watchlist, the newest first."""
    return [Alert(*row) for row in database.run(f"{_ALERTS} ORDER BY id DESC LIMIT ?", most)]


class Watches:
    def __init__(self, database: Database, watchlist: str) -> None:
        self._db, self._list = database, watchlist

    def entries(self) -> dict[tuple[str, str], EntryState]:
        return {
            (row[0], row[1]): EntryState(*row) for row in self._db.run(f"{_ENTRIES} WHERE watchlist = ?", self._list)
        }

    def save_entry(self, entry: EntryState) -> None:
        self._db.run("INSERT OR REPLACE INTO entries VALUES (?, ?, ?, ?, ?, ?, ?)", self._list, *entry)

    def keep_only(self, keys: Collection[tuple[str, str]]) -> None:
        """A page that is put back later starts a new watch, and raises no alert for the time between."""
        with self._db.transaction():
            gone = [(self._list, *key) for key in self.entries() if key not in keys]
            self._db.run_many("DELETE FROM entries WHERE watchlist = ? AND site = ? AND name = ?", gone)
            self._db.run(
                "DELETE FROM watches WHERE watchlist = ?1 AND page NOT IN "
                "(SELECT page FROM entries WHERE watchlist = ?1 AND page IS NOT NULL)",
                self._list,
            )

    def watch(self, page: int) -> Watch | None:
        query = "SELECT judged_timestamp, judged_id, deleted, settled_at_change FROM watches"
        rows = self._db.run(f"{query} WHERE watchlist = ? AND page = ?", self._list, page)
        return next((Watch((moment, rev_id), bool(gone), settled) for moment, rev_id, gone, settled in rows), None)

    def save_watch(self, page: int, watch: Watch) -> None:
        values = (*watch.judged, watch.deleted, watch.settled_at_change)
        self._db.run("INSERT OR REPLACE INTO watches VALUES (?, ?, ?, ?, ?, ?)", self._list, page, *values)

    def raise_alert(
        self, page: int, kind: AlertKind, reason: str, rev_id: int | None = None, before_id: int | None = None
    ) -> None:
        """A revision raises one alert at most, however often it is judged."""
        self._db.run(
            "INSERT INTO alerts (watchlist, page, rev_id, kind, before_id, reason, raised_at) "
            "SELECT ?1, ?2, ?3, ?4, ?5, ?6, ?7 "
            "WHERE NOT EXISTS (SELECT 1 FROM alerts WHERE watchlist = ?1 AND page = ?2 AND rev_id = ?3)",
            *(self._list, page, rev_id, kind, before_id, reason, now()),
        )

    def undelivered(self, target: str) -> list[Alert]:
        condition = "watchlist = ? AND NOT settled AND id NOT IN (SELECT alert FROM deliveries WHERE target = ?)"
        return [Alert(*row) for row in self._db.run(f"{_ALERTS} WHERE {condition} ORDER BY id", self._list, target)]

    def mark_delivered(self, alerts: Collection[Alert], target: str) -> None:
        with self._db.transaction():
            self._db.run_many(
                "INSERT OR IGNORE INTO deliveries VALUES (?, ?)", [(alert.id, target) for alert in alerts]
            )

    def settle(self) -> None:
        """Every target has had every alert, so a target added later is not sent the old ones."""
        with self._db.transaction():
            self._db.run("UPDATE alerts SET settled = 1 WHERE watchlist = ? AND NOT settled", self._list)
            self._db.run("DELETE FROM deliveries WHERE alert IN (SELECT id FROM alerts WHERE settled)")
