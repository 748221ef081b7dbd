"""The state of a whole wiki's monitor in the store: how far it has read, and the pages that it keeps."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from harris.store.database import Database

# Why a page's whole history must be analysed. Where there are several reasons, the one listed last counts.
Occasion = Literal["changed", "caught up", "moved in", "imported", "restored"]
# What a digest says of a finding: it came or went while the monitor was not looking, or is a vandal's other edit.
Topic = Literal["joined", "left", "same vandal"]


class WikiWatch(NamedTuple):
    """How far a wiki's recent changes have been read, and in which namespaces. Times are by the wiki's clock."""

    began_at: str
    read_until: str | None = None  # None until the first reading has passed `began_at`
    namespaces: str | None = None  # separated by spaces; None for those that the monitor's key names
    waiting_since: str | None = None  # the oldest change that the wiki has listed, and could not yet give
    scan_stamp: int | None = None  # of the scan that the monitor has carried on from
    queue_checked_at: str | None = None  # when the wiki was last asked for the queue's pages, by this machine's clock

    @property
    def unread_from(self) -> str:
        """The time from which the wiki may have changes that the monitor has not dealt with."""
        return self.waiting_since or self.read_until or self.began_at


class KeptPage(NamedTuple):
    """A page whose history a whole wiki's monitor keeps, because it has a finding or is about to be judged."""

    page: int
    is_own: bool  # the monitor added it to the store, and so may remove it
    awaited_id: int | None = None  # it must be judged at least up to this revision; 0 stands for any
    needed_at: str | None = None  # when something last stood on it; None until it has had an alert or a finding
    occasion: Occasion | None = None  # why its whole history is waiting to be analysed


class DigestItem(NamedTuple):
    """A finding, known by its first edit, that waits to be told of in one message with others."""

    topic: Topic
    rev_id: int
    told: str = ""  # the ids of those who have had it, separated by spaces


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

    def note_queue_checked(self, moment: str) -> None:
        """Record when the wiki was asked for the pages that have findings."""
        self._db.run("UPDATE wiki_watches SET queue_checked_at = ? WHERE watchlist = ?", moment, self._key)

    def other_watches(self) -> dict[str, WikiWatch]:
        """The state of the store's other monitors of whole wikis, by key."""
        query = f"SELECT watchlist, {', '.join(WikiWatch._fields)} FROM wiki_watches WHERE watchlist != ?"
        return {key: WikiWatch(*row) for key, *row in self._db.run(query, self._key)}

    def take_over(self, other: str) -> None:
        """Move to this monitor the pages, the alerts and the unfinished work of the monitor whose key is `other`."""
        with self._db.transaction():
            for namespace, since in WikiWatchTables(self._db, other).unread().items():
                self.add_unread([namespace], since)
            for table in ("alerts", "watches", "kept_pages", "seen_changes", "digest_items"):
                self._db.run(f"UPDATE OR REPLACE {table} SET watchlist = ? WHERE watchlist = ?", self._key, other)
            for table in ("wiki_watches", "unread_namespaces"):
                self._db.run(f"DELETE FROM {table} WHERE watchlist = ?", other)
            self._db.run("UPDATE watchlists SET out = '' WHERE key = ?", other)  # It leaves the index.

    def unread(self) -> dict[int, str]:
        """The namespaces that must be caught up on, each with the time from which its changes are unread."""
        return dict(self._db.run("SELECT namespace, since FROM unread_namespaces WHERE watchlist = ?", self._key))

    def add_unread(self, namespaces: Iterable[int], since: str) -> None:
        """Record that these namespaces must be caught up on from a time, unless they must be from an earlier one."""
        self._db.run_many(
            "INSERT INTO unread_namespaces VALUES (?, ?, ?) "
            "ON CONFLICT (watchlist, namespace) DO UPDATE SET since = min(since, excluded.since)",
            [(self._key, namespace, since) for namespace in namespaces],
        )

    def mark_read(self, namespaces: Iterable[int], *, until: str | None) -> None:
        """Record that these namespaces have been caught up on until a time, or with None up to the present."""
        rows, where = [(self._key, namespace) for namespace in namespaces], "WHERE watchlist = ?1 AND namespace = ?2"
        if until:
            statement = f"UPDATE unread_namespaces SET since = max(since, ?3) {where}"
            self._db.run_many(statement, [(*row, until) for row in rows])
        else:
            self._db.run_many(f"DELETE FROM unread_namespaces {where}", rows)

    def digest_items(self) -> list[DigestItem]:
        """The findings that wait for a digest."""
        rows = self._db.run("SELECT topic, rev_id, told FROM digest_items WHERE watchlist = ?", self._key)
        return [DigestItem(*row) for row in rows]

    def save_digest_items(self, items: Iterable[DigestItem]) -> None:
        """Add findings to the next digest, or record who has been told of them."""
        self._db.replace_rows("digest_items", ["watchlist", *DigestItem._fields], [(self._key, *one) for one in items])

    def remove_digest_items(self, items: Iterable[DigestItem]) -> None:
        """Forget findings that everyone has been told of."""
        rows = [(self._key, item.topic, item.rev_id) for item in items]
        self._db.run_many("DELETE FROM digest_items WHERE watchlist = ? AND topic = ? AND rev_id = ?", rows)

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
