"""The SQLite file that keeps what a scan has fetched from a wiki's API, so that no text is asked for twice."""

import json
import sqlite3
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import zstandard

from harris.records.history import Revision, Text
from harris.wiki.api import ListedPage

_SCHEMA = """
PRAGMA secure_delete = ON;
CREATE TABLE IF NOT EXISTS unfinished_listing (began_at TEXT NOT NULL, reached TEXT);
CREATE TABLE IF NOT EXISTS pages (page_id INTEGER PRIMARY KEY, title TEXT NOT NULL, namespace INTEGER NOT NULL);
CREATE TABLE IF NOT EXISTS revisions (
    rev_id INTEGER PRIMARY KEY, timestamp TEXT NOT NULL, user TEXT, logged_out INTEGER, comment TEXT, minor INTEGER,
    size INTEGER, text_key TEXT, text_state TEXT NOT NULL, page_id INTEGER NOT NULL
);
CREATE INDEX IF NOT EXISTS revisions_by_page ON revisions (page_id, timestamp, rev_id);
-- The texts of one request are compressed together, since they are mostly versions of one page.
CREATE TABLE IF NOT EXISTS bundles (bundle INTEGER PRIMARY KEY AUTOINCREMENT, texts BLOB NOT NULL);
CREATE TABLE IF NOT EXISTS texts (text_key TEXT PRIMARY KEY, bundle INTEGER NOT NULL) WITHOUT ROWID;
"""
# The latest text of every article is wanted in any case, since a scan learns the wiki's words from those.
_LACKS_TEXT = """
FROM pages JOIN revisions USING (page_id)
WHERE text_state = 'visible' AND text_key NOT IN (SELECT text_key FROM texts) AND (
    namespace IN ({namespaces}) OR namespace = 0 AND rev_id = (
        SELECT rev_id FROM revisions WHERE page_id = pages.page_id ORDER BY timestamp DESC, rev_id DESC LIMIT 1
    )
)
"""
_BUNDLES_IN_MEMORY = 4


class Listing(NamedTuple):
    """How far the list of a wiki's revisions has got. Both are timestamps by the wiki's clock."""

    began_at: str
    reached: str | None  # the time of the newest revision listed


class ApiCache:
    """One wiki's pages, revisions and texts. Each method that writes is one transaction, so a kill loses no more."""

    def __init__(self, path: Path) -> None:
        self._db = sqlite3.connect(path)
        self._db.executescript(_SCHEMA)
        self._bundle = lru_cache(_BUNDLES_IN_MEMORY)(self._read_bundle)

    def close(self) -> None:
        """Close the file."""
        self._db.close()

    def unfinished_listing(self) -> Listing | None:
        """The listing of a download that was interrupted, if there is one."""
        row = self._db.execute("SELECT * FROM unfinished_listing").fetchone()
        return Listing(*row) if row else None

    def begin_listing(self, began_at: str) -> Listing:
        """Forget the pages and revisions, which may since have been deleted or hidden. The texts stay."""
        with self._db:
            for table in ("unfinished_listing", "pages", "revisions"):
                self._db.execute(f"DELETE FROM {table}")
            self._db.execute("INSERT INTO unfinished_listing VALUES (?, NULL)", [began_at])
        return Listing(began_at, None)

    def finish(self) -> None:
        """Record that the download is complete, so that the next one lists the wiki afresh."""
        with self._db:
            self._db.execute("DELETE FROM unfinished_listing")

    def add_listed(self, pages: Iterable[ListedPage]) -> None:
        """Keep one batch of the listing. The title last seen is a page's, since a move is itself a later revision."""
        with self._db:
            for page in pages:
                self._db.execute("REPLACE INTO pages VALUES (?, ?, ?)", page[:3])
                self._db.executemany(
                    "REPLACE INTO revisions VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                    [(*revision[:9], page.page_id) for revision in page.revisions],
                )
                newest = max(revision.timestamp for revision in page.revisions)
                self._db.execute("UPDATE unfinished_listing SET reached = max(coalesce(reached, ''), ?)", [newest])

    def count(self) -> tuple[int, int]:
        """The numbers of pages and of revisions that are listed."""
        return self._db.execute("SELECT count(DISTINCT page_id), count(*) FROM revisions").fetchone()

    def erase_unlisted_texts(self) -> None:
        """Erase the texts that the wiki no longer shows. The others in their bundles go too, and are fetched again."""
        with self._db:
            self._db.execute(
                "DELETE FROM bundles WHERE bundle IN (SELECT bundle FROM texts WHERE text_key NOT IN "
                "(SELECT text_key FROM revisions WHERE text_key IS NOT NULL))"
            )
            self._db.execute("DELETE FROM texts WHERE bundle NOT IN (SELECT bundle FROM bundles)")

    def revisions_to_fetch(self, namespaces: Collection[int]) -> list[int]:
        """The id of one revision for each text that is wanted and not kept, page by page."""
        lacking = _LACKS_TEXT.format(namespaces=", ".join(str(int(number)) for number in namespaces))
        rows = self._db.execute(f"SELECT min(rev_id) {lacking} GROUP BY text_key ORDER BY page_id, timestamp, rev_id")
        return [rev_id for (rev_id,) in rows]

    def add_texts(self, asked: Iterable[int], answers: Mapping[int, Text | str]) -> None:
        """Keep the wiki's texts, or its word for why it has none. A revision with no answer has been deleted."""
        texts = {}
        with self._db:
            for rev_id in asked:
                if (answer := answers.get(rev_id)) is None:
                    self._db.execute("DELETE FROM revisions WHERE rev_id = ?", [rev_id])
                elif isinstance(answer, str):
                    self._db.execute(
                        "UPDATE revisions SET text_state = ?, text_key = NULL WHERE rev_id = ?", [answer, rev_id]
                    )
                else:
                    [key] = self._db.execute("SELECT text_key FROM revisions WHERE rev_id = ?", [rev_id]).fetchone()
                    texts[key] = answer
            if texts:
                packed = zstandard.compress(json.dumps(texts).encode())
                bundle = self._db.execute("INSERT INTO bundles (texts) VALUES (?)", [packed]).lastrowid
                self._db.executemany("INSERT INTO texts VALUES (?, ?)", [(key, bundle) for key in texts])

    def pages(self) -> Iterator[ListedPage]:
        """Yield each page, by id, with its revisions oldest first."""
        for page_id, title, namespace in self._db.execute("SELECT * FROM pages ORDER BY page_id"):
            rows = self._db.execute("SELECT * FROM revisions WHERE page_id = ? ORDER BY timestamp, rev_id", [page_id])
            if revisions := [Revision(*row[:9]) for row in rows]:
                yield ListedPage(page_id, title, namespace, revisions)

    def text_of(self, revision: Revision) -> Text | None:
        """A revision's text, or None if it is not kept."""
        row = self._db.execute("SELECT bundle FROM texts WHERE text_key = ?", [revision.text_key]).fetchone()
        return Text(*self._bundle(row[0])[revision.text_key]) if row else None

    def _read_bundle(self, bundle: int) -> dict[str | None, tuple[list[str], str]]:
        [packed] = self._db.execute("SELECT texts FROM bundles WHERE bundle = ?", [bundle]).fetchone()
        return json.loads(zstandard.decompress(packed))
