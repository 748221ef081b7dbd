"""A watchlist's state in the store: its entries, and how far each page has been judged."""

from collections.abc import Collection
from typing import NamedTuple

from harris.records.clock import now
from harris.store.alerts import AlertTables
from harris.store.database import Database

Key = tuple[str, str]  # a site, and a name as listed
Position = tuple[str, int]  # a timestamp, and a revision's or a log entry's id


class EntryState(NamedTuple):
    site: str
    name: str
    category: str | None = None
    page: int | None = None
    checked_at: str | None = None
    failure: str | None = None
    origin: str | None = None  # the listed title that this page has moved away from


class PageWatch(NamedTuple):
    judged: Position
    title: str
    deleted: bool = False
    settled_at_change: int | None = None
    relist: bool = False
    losses_until: str | None = None  # what it lost up to then is still to be mentioned


class RenderRetry(NamedTuple):
    tries: int
    tried_at: str


_WATCH_COLUMNS = ", ".join(["judged_timestamp", "judged_id", *PageWatch._fields[1:]])


class WatchTables:
    def __init__(self, database: Database, watchlist: str) -> None:
        self._db, self._list = database, watchlist
        self.alerts = AlertTables(database, watchlist)

    def entries(self) -> dict[Key, EntryState]:
        rows = self._db.run(f"SELECT {', '.join(EntryState._fields)} FROM entries WHERE watchlist = ?", self._list)
        return {(row[0], row[1]): EntryState(*row) for row in rows}

    def save_entry(self, entry: EntryState) -> None:
        self._db.run("INSERT OR REPLACE INTO entries VALUES (?, ?, ?, ?, ?, ?, ?, ?)", self._list, *entry)

    def keep_only(self, keys: Collection[Key]) -> None:
        """A page that is put back later starts a new watch, and raises no alert for the time between."""
        with self._db.transaction():
            gone = [(self._list, *key) for key in self.entries() if key not in keys]
            self._db.run_many("DELETE FROM entries WHERE watchlist = ? AND site = ? AND name = ?", gone)
            self._db.run(
                "DELETE FROM watches WHERE watchlist = ?1 AND page NOT IN "
                "(SELECT page FROM entries WHERE watchlist = ?1 AND page IS NOT NULL)",
                self._list,
            )
            self._db.run(
                "DELETE FROM log_positions WHERE watchlist = ?1 AND site NOT IN "
                "(SELECT site FROM entries WHERE watchlist = ?1)",
                self._list,
            )

    def take_over(self, earlier: str, names: Collection[Key]) -> None:
        """The state that another key holds for these entries. The rest may belong to another list of that name."""
        theirs = WatchTables(self._db, earlier)
        with self._db.transaction():
            states = theirs.entries()
            taken = [
                state
                for state in states.values()
                if any((state.site, name) in names for name in (state.name, state.category, state.origin))
            ]
            for state in taken:
                self.save_entry(state)
                if state.page and (watch := theirs.watch(state.page)):
                    self.save_watch(state.page, watch)
            theirs.keep_only(states.keys() - {(state.site, state.name) for state in taken})
            if taken:
                self._db.run("UPDATE alerts SET watchlist = ? WHERE watchlist = ?", self._list, earlier)

    def watch(self, page: int) -> PageWatch | None:
        rows = self._db.run(f"SELECT {_WATCH_COLUMNS} FROM watches WHERE watchlist = ? AND page = ?", self._list, page)
        return next((PageWatch((moment, rev_id), *rest) for moment, rev_id, *rest in rows), None)

    def save_watch(self, page: int, watch: PageWatch) -> None:
        self._db.run(
            f"INSERT OR REPLACE INTO watches (watchlist, page, {_WATCH_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            *(self._list, page, *watch.judged, *watch[1:]),
        )

    def change(self, page: int, **changes: object) -> None:
        if watch := self.watch(page):
            self.save_watch(page, watch._replace(**changes))  # type: ignore[arg-type]

    def log_position(self, site: str) -> Position | None:
        query = "SELECT timestamp, log_id FROM log_positions WHERE watchlist = ? AND site = ?"
        return next(iter(self._db.run(query, self._list, site)), None)

    def save_log_position(self, site: str, position: Position) -> None:
        self._db.run("INSERT OR REPLACE INTO log_positions VALUES (?, ?, ?, ?)", self._list, site, *position)

    def long_link(self, link: str) -> str | None:
        return next((url for (url,) in self._db.run("SELECT url FROM short_links WHERE link = ?", link)), None)

    def save_long_link(self, link: str, url: str) -> None:
        self._db.run("INSERT OR REPLACE INTO short_links VALUES (?, ?)", link, url)

    def setbacks(self, page: int) -> dict[str, RenderRetry]:
        """By text key."""
        rows = self._db.run("SELECT text_key, tries, tried_at FROM setbacks WHERE page = ?", page)
        return {key: RenderRetry(*rest) for key, *rest in rows}

    def note_setback(self, page: int, text_key: str) -> None:
        self._db.run(
            "INSERT INTO setbacks VALUES (?1, ?2, 1, ?3) ON CONFLICT DO UPDATE SET tries = tries + 1, tried_at = ?3",
            *(page, text_key, now()),
        )

    def set_replaced(self, page: int, replaced: bool) -> None:
        insert, delete = "INSERT OR IGNORE INTO replaced_pages VALUES (?)", "DELETE FROM replaced_pages WHERE page = ?"
        self._db.run(insert if replaced else delete, page)


def replaced_folders(database: Database) -> frozenset[str]:
    return frozenset(folder for (folder,) in database.run("SELECT folder FROM replaced_pages JOIN pages ON id = page"))
