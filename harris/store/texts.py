"""The store's wikitext, kept in compressed bundles."""

from collections.abc import Collection, Mapping

from harris.records.history import Text
from harris.store import bundles
from harris.store.database import Database


class TextTables:
    """Reads and writes each page's wikitexts. They are looked up by text key (SHA-1), and compressed in bundles."""

    def __init__(self, database: Database) -> None:
        self._db = database

    def bundle_of(self, page: int, keys: Collection[str] | None = None) -> dict[str, int]:
        """Map each text key of a page, or each of `keys`, to the id of the compressed blob that holds the text."""
        query = "SELECT text_key, bundle FROM texts WHERE page = ?"
        if keys is None:
            return dict(self._db.run(query, page))
        return {key: bundle for key in keys for _, bundle in self._db.run(f"{query} AND text_key = ?", page, key)}

    def packed(self, bundle: int) -> bytes | None:
        """The bytes of one bundle (several wikitexts compressed together), or None if it has been erased."""
        rows = self._db.run("SELECT packed FROM bundles WHERE id = ?", bundle)
        return rows[0][0] if rows else None

    def all_of(self, page: int) -> Mapping[str, Text]:
        """All the texts of a page, by key. They are unpacked when they are read."""
        packed = dict(self._db.run("SELECT id, packed FROM bundles WHERE page = ?", page))
        return bundles.BundledTexts(self.bundle_of(page), packed)

    def add(self, page: int, texts: Mapping[str, Text]) -> bool:
        """Store the texts that are new, and return whether there were any."""
        known = self.bundle_of(page, texts)
        new = {key: text for key, text in texts.items() if key not in known}
        if not new:
            return False
        # A watched page gains a text at a time; each would otherwise cost a whole bundle.
        last = "SELECT id, text_count, length(packed) FROM bundles WHERE page = ? ORDER BY id DESC LIMIT 1"
        for bundle, text_count, size in self._db.run(last, page):
            if text_count + len(new) <= bundles.MOST_TEXTS and size < bundles.FULL_AT_BYTES:
                self._write(page, self._read(bundle) | new, bundle)
                return True
        self._write(page, new, None)
        return True

    def keep_only(self, page: int, keys: set[str]) -> None:
        """Erase every text of the page but those with these keys."""
        unwanted = {key: bundle for key, bundle in self.bundle_of(page).items() if key not in keys}
        self._db.run_many("DELETE FROM texts WHERE page = ? AND text_key = ?", [(page, key) for key in unwanted])
        for bundle in set(unwanted.values()):
            self._write(page, {key: text for key, text in self._read(bundle).items() if key in keys}, bundle)

    def _read(self, bundle: int) -> dict[str, Text]:
        packed = self.packed(bundle)
        return bundles.unpack(packed) if packed else {}

    def _write(self, page: int, texts: Mapping[str, Text], bundle: int | None) -> None:
        self._db.run(
            "INSERT OR REPLACE INTO bundles (id, page, text_count, packed) VALUES (?, ?, ?, ?)",
            *(bundle, page, len(texts), bundles.pack(texts)),
        )
        [(written,)] = self._db.run("SELECT last_insert_rowid()")
        self._db.replace_rows("texts", ["page", "text_key", "bundle"], [(page, key, written) for key in texts])
