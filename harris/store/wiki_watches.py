"""The state of a whole wiki's monitor in the store: how far it has read, and the pages that it keeps."""

from collections.abc import Iterable
from typing import NamedTuple

from harris.store.database import Database


class WikiWatch(NamedTuple):
    """How far a wiki's recent changes have been read, and the last period that was missed. Times are the wiki's."""

    began_at: str
    read_until: str | None = None  # None until the first reading has passed `began_at`
    missed_from: str | None = None
    missed_until: str | None = None
    told_of_missed: str = ""  # the ids of those who have been told, separated by spaces


class KeptPage(NamedTuple):
    """A page whose history a whole wiki's monitor keeps, because it has a finding or is about to be judged."""

    page: int
    is_own: bool  # the monitor added it to the store, and so may remove it
    awaited_id: int | None = None  # it must be judged at least up to this revision; 0 stands for any
    needed_at: str | None = None  # when something last stood on it; None until it has had an alert or a finding


class WikiWatchTables:
    """Reads and writes the state of one monitor of a whole wiki."""

    def __init__(self, database: Database, key: str) -> None:
        self._db, self._key = database, key

    def watch(self) -> WikiWatch | None:
        """Load how far the monitor has read the wiki's recent changes, or None before its first check."""
        rows = self._db.run(f"SELECT {', '.join(WikiWatch._fields)} FROM wiki_watches WHERE watchlist = ?", self._key)
        return WikiWatch(*rows[0]) if rows else None

    def save_watch(self, watch: WikiWatch) -> None:
        """Record how far the monitor has read the wiki's recent changes."""
        self._db.replace_rows("wiki_watches", ["watchlist", *watch._fields], [(self._key, *watch)])

    def seen(self) -> dict[int, int]:
        """The recent changes that the monitor has already handled, as revision ids by rcid (the change's id)."""
        return dict(self._db.run("SELECT rcid, rev_id FROM seen_changes WHERE watchlist = ?", self._key))

    def add_seen(self, changes: Iterable[tuple[int, int, str]], *, forget_before: str) -> None:
        """Record recent changes as handled, each as (rcid, revision id, timestamp), and forget the old ones."""
        columns = ["watchlist", "rcid", "rev_id", "timestamp"]
        self._db.replace_rows("seen_changes", columns, [(self._key, *change) for change in changes])
        self._db.run("DELETE FROM seen_changes WHERE watchlist = ? AND timestamp < ?", self._key, forget_before)

    def kept_pages(self) -> dict[int, KeptPage]:
        """The pages whose histories this monitor keeps in the store, by the store's id of the page."""
        rows = self._db.run(f"SELECT {', '.join(KeptPage._fields)} FROM kept_pages WHERE watchlist = ?", self._key)
        return {row[0]: KeptPage(*row) for row in rows}

    def save_kept(self, kept: KeptPage) -> None:
        """Add or replace the record of a page whose history this monitor keeps in the store."""
        self._db.replace_rows("kept_pages", ["watchlist", *kept._fields], [(self._key, *kept)])

    def stored_page(self, site: str, page_id: int, title: str) -> int | None:
        """The store's id for a wiki's page, whichever command stored it, or None if none has."""
        query = "SELECT id FROM pages WHERE site = ? AND (page_id = ? OR (page_id IS NULL AND title = ?))"
        return next((page for (page,) in self._db.run(f"{query} ORDER BY page_id IS NULL", site, page_id, title)), None)

    def has_alerts(self, page: int, *, undelivered: bool = False) -> bool:
        """Whether this monitor has any alert or notice on a page, or one that has not reached every receiver."""
        query = "SELECT 1 FROM alerts WHERE watchlist = ? AND page = ? AND NOT (? AND settled) LIMIT 1"
        return bool(self._db.run(query, self._key, page, undelivered))

    def is_used_by_other_monitors(self, page: int) -> bool:
        """Whether another monitor watches a page, or has an alert on it."""
        return any(
            self._db.run(f"SELECT 1 FROM {table} WHERE page = ? AND watchlist != ? LIMIT 1", page, self._key)
            for table in ("watches", "entries", "alerts")
        )

    def release(self, page: int, *, erase: bool) -> None:
        """Stop watching a page. With `erase`, also delete its alerts and other rows, so that it can be removed."""
        for table in ("kept_pages", "watches"):
            self._db.run(f"DELETE FROM {table} WHERE watchlist = ? AND page = ?", self._key, page)
        if erase:
            self._db.run("DELETE FROM deliveries WHERE alert IN (SELECT id FROM alerts WHERE page = ?)", page)
            for table in ("alerts", "setbacks", "replaced_pages"):
                self._db.run(f"DELETE FROM {table} WHERE page = ?", page)
