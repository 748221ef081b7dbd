"""The list of every page and redirect that Harris knows of, and of the wikis that a scan has read."""

import json
import unicodedata
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any

from harris.records.queue import ScannedWiki, WikiPage
from harris.store.database import Database

_SELECT = f"SELECT {', '.join(WikiPage._fields)} FROM wiki_pages"
_KEEP: Any = object()
_LAST_CHARACTER = "\U0010ffff"
_BLOCK = 64  # titles
_blocks_by_stamp: dict[int, list[tuple[int, str]]] = {}


class WikiPageTable:
    """Reads and writes the list of known pages. A scan fills it, and each analysis of a page keeps its row current."""

    def __init__(self, database: Database) -> None:
        self._db = database

    def get(self, page: int) -> WikiPage | None:
        """The page with this `WikiPage.id`."""
        return next(iter(self._select("id = ?", page)), None)

    def find(self, site: str, page_id: int | None, title: str | None = None) -> WikiPage | None:
        """The page with this id on its wiki. The title serves where either side has no id, as in some exports."""
        found = self._select("site = ? AND page_id = ?", site, page_id)
        if not found and title:
            found = [one for one in self.titled(title, site) if None in (page_id, one.page_id)]
        return next(iter(found), None)

    def titled(self, title: str, site: str | None = None) -> list[WikiPage]:
        """The pages with exactly this title that are not deleted, on one wiki or on any."""
        found = self._select("folded_title = ? AND is_deleted = 0 ORDER BY id DESC", _folded(title))
        return [page for page in found if page.title == title and site in (None, page.site)]

    def in_folder(self, folder: str) -> WikiPage | None:
        """The stored page whose report has this folder."""
        rows = self._db.run("SELECT site, page_id, title FROM pages WHERE folder = ?", folder)
        return self.find(*rows[0]) if rows else None

    def all(self, site: str) -> list[WikiPage]:
        """Every known page of a wiki, deleted ones included."""
        return self._select("site = ?", site)

    def outside(self, site: str, scan_files: Collection[str]) -> list[WikiPage]:
        """A wiki's known pages that are in none of these files of a scan."""
        condition = "site = ? AND coalesce(scan_file, '') NOT IN (SELECT value FROM json_each(?))"
        return self._select(condition, site, json.dumps(list(scan_files)))

    def count(self) -> int:
        """The number of pages that are neither deleted nor redirects."""
        return int(self._db.run("SELECT count(*) FROM wiki_pages WHERE NOT is_deleted AND redirect IS NULL")[0][0])

    def search(self, text: str, limit: int = 20) -> list[WikiPage]:
        """The pages and redirects with this text in their titles, whatever its case and accents. Titles that start
        with it come first.
        """
        if not (wanted := _folded(text)):
            return []
        starts = "folded_title BETWEEN ? AND ? AND is_deleted = 0 ORDER BY folded_title LIMIT ?"
        found = self._select(starts, wanted, wanted + _LAST_CHARACTER, limit)
        inside = "id BETWEEN ? AND ? AND instr(folded_title, ?) > 1 AND is_deleted = 0"
        others: list[WikiPage] = []
        for first_id, titles in self._title_blocks():
            if len(found) + len(others) >= limit:
                break
            if wanted in titles:
                others += self._select(inside, first_id, first_id + _BLOCK - 1, wanted)
        return [*found, *sorted(others, key=lambda page: (len(page.title), page.title))][:limit]

    def save(
        self,
        site: str,
        page_id: int | None,
        title: str,
        *,
        known_until: str,
        namespace: int | None = _KEEP,
        redirect: str | None = _KEEP,
        last_rev_id: int | None = _KEEP,
    ) -> int:
        """Record that a page exists, as of `known_until`, and return its `WikiPage.id`. What is not given is kept."""
        given = {"namespace": namespace, "redirect": redirect, "last_rev_id": last_rev_id}
        values = {name: value for name, value in given.items() if value is not _KEEP}
        with self._db.transaction():
            known = self.find(site, page_id, title)
            values["known_until"] = max(known_until, known.known_until if known else "")
            return self.replace(known, site, page_id, title, values)

    def replace(
        self, known: WikiPage | None, site: str, page_id: int | None, title: str, fields: Mapping[str, object]
    ) -> int:
        """Write a page's row over the one that `find` gave, with these other fields, and return its `WikiPage.id`."""
        values = {**fields, "site": site, "title": title, "folded_title": _folded(title), "is_deleted": False}
        if not known:
            return self._db.insert("wiki_pages", values | {"page_id": page_id})
        self._db.update("wiki_pages", known.id, values | {"page_id": page_id or known.page_id})
        if title != known.title:  # Its findings show the title, so their readers must learn of the change.
            latest = "SELECT max(version) FROM findings"
            self._db.run(f"UPDATE findings SET version = ({latest}) + 1 WHERE page = ?", known.id)
        return known.id

    def set_scan_file(self, page: int, scan_file: str | None) -> None:
        """Record which of a scan's files hold a page, by its `WikiPage.id`, and change nothing else."""
        self._db.update("wiki_pages", page, {"scan_file": scan_file})

    def sites(self) -> list[str]:
        """The keys of the wikis that have a known or a stored page."""
        known = "SELECT key FROM sites WHERE EXISTS (SELECT 1 FROM wiki_pages WHERE site = key)"
        query = f"{known} UNION SELECT site FROM pages UNION SELECT site FROM scanned_wikis"
        return [site for (site,) in self._db.run(query)]

    def index_urls(self) -> dict[str, str]:
        """The address of each stored wiki's index.php, by key. A wiki whose source gave none is left out."""
        return dict(self._db.run("SELECT key, index_url FROM sites WHERE index_url IS NOT NULL"))

    def scanned_wikis(self) -> dict[str, ScannedWiki]:
        """The wikis that the last scan into this store's folder has read, by key. A plain store has none."""
        rows = self._db.run("SELECT site, ends_at, is_whole, namespaces FROM scanned_wikis")
        return {site: ScannedWiki(end, bool(whole), tuple(json.loads(spaces))) for site, end, whole, spaces in rows}

    def scan_stamp(self, site: str) -> int | None:
        """A number that changes with every scan of a wiki, even of the same dump. None if it has not been scanned."""
        rows = self._db.run("SELECT stamp FROM scanned_wikis WHERE site = ?", site)
        return int(rows[0][0]) if rows else None

    def save_scanned_wiki(self, site: str, wiki: ScannedWiki, words: Collection[str]) -> None:
        """Record how much of a wiki a scan has read, with the common words that it found there."""
        row = (site, wiki.ends_at, wiki.is_whole, json.dumps(wiki.namespaces), "\n".join(sorted(words)))
        self._db.replace_rows("scanned_wikis", ["site", *ScannedWiki._fields, "words"], [row])

    def forget_scanned_wiki(self, site: str) -> None:
        """Record that a wiki is no longer among those that were scanned."""
        self._db.run("DELETE FROM scanned_wikis WHERE site = ?", site)

    def words(self, site: str) -> frozenset[str]:
        """A wiki's common words, as its scan found them. There are none without a scan of the whole wiki."""
        rows = self._db.run("SELECT words FROM scanned_wikis WHERE site = ?", site)
        return _word_set(rows[0][0] if rows else "")

    def _title_blocks(self) -> list[tuple[int, str]]:
        """The folded titles, joined in blocks, each with its first id. Python searches these ten times as fast as
        SQLite would the rows, so the process keeps them until a title changes.
        """
        [(stamp,)] = self._db.run("SELECT stamp FROM titles_stamp")
        if (blocks := _blocks_by_stamp.get(stamp)) is None:
            query = "SELECT id / ?1 * ?1, group_concat(folded_title, '|') FROM wiki_pages GROUP BY 1"
            blocks = self._db.run(query, _BLOCK)
            _blocks_by_stamp.clear()
            _blocks_by_stamp[stamp] = blocks
        return blocks

    def _select(self, condition: str, *values: object) -> list[WikiPage]:
        pages = (WikiPage(*row) for row in self._db.run(f"{_SELECT} WHERE {condition}", *values))
        return [page._replace(is_deleted=bool(page.is_deleted)) for page in pages]


def _folded(title: str) -> str:
    """A title without its case and accents, and with spaces for underscores."""
    text = " ".join(title.replace("_", " ").casefold().split())
    if text.isascii():
        return text
    return "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))


@lru_cache(maxsize=4)
def _word_set(lines: str) -> frozenset[str]:
    return frozenset(lines.splitlines())
