"""A watchlist's state in the store: its entries, and how far each page has been judged."""

from collections.abc import Collection
from typing import NamedTuple

from harris.records.clock import now
from harris.store.alerts import AlertTables
from harris.store.database import Database

EntryKey = tuple[str, str]  # a site, and a name as listed
StreamPosition = tuple[str, int]  # a timestamp, and a revision's or a log entry's id


class EntryState(NamedTuple):
    """What the store remembers of a watchlist's entry: its page, and how its last check went."""

    site: str
    name: str
    category: str | None = None
    page: int | None = None
    checked_at: str | None = None
    failure: str | None = None
    origin: str | None = None  # the listed title that this page has moved away from


class PageWatch(NamedTuple):
    """A monitor's saved state for one page, above all the last revision that it has checked for alerts."""

    judged: StreamPosition  # of the last revision that was judged
    title: str
    deleted: bool = False
    settled_at_change: int | None = None  # the page's count of changes when its backlog was last found empty
    relist: bool = False  # the deletion log names it, so its revisions must be listed again
    losses_until: str | None = None  # what it lost up to then is still to be mentioned


class RenderRetry(NamedTuple):
    """How often the wiki has failed to render a text, and when it last did."""

    tries: int
    tried_at: str


_WATCH_COLUMNS = ["judged_timestamp", "judged_id", *PageWatch._fields[1:]]


class WatchTables:
    """Reads and writes the state of one watchlist in the store."""

    def __init__(self, database: Database, watchlist: str) -> None:
        self._db, self._list = database, watchlist
        self.alerts = AlertTables(database, watchlist)

    def entries(self) -> dict[EntryKey, EntryState]:
        """The watchlist's entries, by site and name."""
        rows = self._db.run(f"SELECT {', '.join(EntryState._fields)} FROM entries WHERE watchlist = ?", self._list)
        return {(row[0], row[1]): EntryState(*row) for row in rows}

    def save_entry(self, entry: EntryState) -> None:
        """Add or replace the saved state of one entry of the watchlist."""
        self._db.replace_rows("entries", ["watchlist", *entry._fields], [(self._list, *entry)])

    def keep_only(self, keys: Collection[EntryKey]) -> None:
        """Forget every watchlist entry but these, with its page's state. One that is put back starts afresh."""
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

    def take_over(self, earlier: str, names: Collection[EntryKey]) -> None:
        """Move the named entries' saved state to this watchlist from the watchlist whose key is `earlier`."""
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
        """Load the monitor's saved state for a page, or None if the page is not watched."""
        query = f"SELECT {', '.join(_WATCH_COLUMNS)} FROM watches WHERE watchlist = ? AND page = ?"
        rows = self._db.run(query, self._list, page)
        return next((PageWatch((moment, rev_id), *rest) for moment, rev_id, *rest in rows), None)

    def save_watch(self, page: int, watch: PageWatch) -> None:
        """Add or replace the monitor's saved state for a page."""
        row = (self._list, page, *watch.judged, *watch[1:])
        self._db.replace_rows("watches", ["watchlist", "page", *_WATCH_COLUMNS], [row])

    def change(self, page: int, **changes: object) -> None:
        """Update some fields of the monitor's saved state (PageWatch) for a page, if the page is watched."""
        if watch := self.watch(page):
            self.save_watch(page, watch._replace(**changes))  # type: ignore[arg-type]

    def log_position(self, site: str) -> StreamPosition | None:
        """How far a wiki's deletion log has been read, or None if it never was."""
        query = "SELECT timestamp, log_id FROM log_positions WHERE watchlist = ? AND site = ?"
        return next(iter(self._db.run(query, self._list, site)), None)

    def save_log_position(self, site: str, position: StreamPosition) -> None:
        """Record how far a wiki's deletion log has been read."""
        columns = ["watchlist", "site", "timestamp", "log_id"]
        self._db.replace_rows("log_positions", columns, [(self._list, site, *position)])

    def long_link(self, link: str) -> str | None:
        """The URL that a short link leads to, if it has been followed."""
        return next((url for (url,) in self._db.run("SELECT url FROM short_links WHERE link = ?", link)), None)

    def save_long_link(self, link: str, url: str) -> None:
        """Remember the URL that a short link leads to."""
        self._db.replace_rows("short_links", ["link", "url"], [(link, url)])

    def render_retries(self, page: int) -> dict[str, RenderRetry]:
        """The texts of a page that the wiki has failed to render, by their keys."""
        rows = self._db.run("SELECT text_key, tries, tried_at FROM setbacks WHERE page = ?", page)
        return {key: RenderRetry(*rest) for key, *rest in rows}

    def count_failed_render(self, page: int, text_key: str) -> None:
        """Record one more failure to render a text."""
        self._db.run(
            "INSERT INTO setbacks (page, text_key, tries, tried_at) VALUES (?1, ?2, 1, ?3) "
            "ON CONFLICT (page, text_key) DO UPDATE SET tries = tries + 1, tried_at = ?3",
            *(page, text_key, now()),
        )

    def set_replaced(self, page: int, replaced: bool) -> None:
        """Record whether a deleted page's title now belongs to another page."""
        insert, delete = "INSERT OR IGNORE INTO replaced_pages VALUES (?)", "DELETE FROM replaced_pages WHERE page = ?"
        self._db.run(insert if replaced else delete, page)


def replaced_folders(database: Database) -> frozenset[str]:
    """The report folders of deleted pages whose titles other pages have taken."""
    return frozenset(folder for (folder,) in database.run("SELECT folder FROM replaced_pages JOIN pages ON id = page"))
