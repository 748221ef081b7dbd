"""The store's cache of template expansions, and of how near they came to the wiki's own HTML."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from harris.records.history import ExpansionSummary
from harris.store.database import Database

# Another run may have erased the text since it was read.
_TEXT_IS_KEPT = "WHERE EXISTS (SELECT 1 FROM texts WHERE page = ?1 AND text_key = ?2)"


class StoredExpansion(NamedTuple):
    """What the wiki expanded one template call to, and when."""

    text: str | None  # None if the wiki could give none
    expanded_at: str


class ExpansionTables:
    """Reads and writes each page's cached template expansions."""

    def __init__(self, database: Database) -> None:
        self._db = database

    def look_up(self, page: int, calls: Iterable[str]) -> dict[str, StoredExpansion]:
        """The stored expansions of these calls, by call. A call that is not stored is left out."""
        query = "SELECT answer, expanded_at FROM expansions WHERE page = ? AND question = ?"
        return {call: StoredExpansion(*row) for call in calls for row in self._db.run(query, page, call)}

    def add(self, page: int, expansions: Mapping[str, StoredExpansion], holders: Mapping[str, str]) -> None:
        """Store template calls' expansions. `holders` gives, for each call, the key of a wikitext that has it, so that
        the expansion is erased when that wikitext is.
        """
        with self._db.transaction():
            self._db.run_many(
                "INSERT INTO expansions (page, text_key, question, answer, expanded_at) SELECT ?1, ?2, ?3, ?4, ?5 "
                f"{_TEXT_IS_KEPT} ON CONFLICT (page, question) DO UPDATE SET answer = ?4, expanded_at = ?5",
                [(page, holders[call], call, one.text, one.expanded_at) for call, one in expansions.items()],
            )

    def comparisons(self, page: int) -> dict[str, float]:
        """λ̂ of the wiki's own HTML, by text key, for the few texts that the wiki rendered to check Harris."""
        return dict(self._db.run("SELECT text_key, lambda_hat FROM comparisons WHERE page = ?", page))

    def save_comparisons(self, page: int, lambda_hats: Mapping[str, float]) -> None:
        """Replace the page's stored values of λ̂ from the wiki's own HTML."""
        with self._db.transaction():
            if self.comparisons(page) != lambda_hats:
                self._db.run("DELETE FROM comparisons WHERE page = ?", page)
                insert = f"INSERT INTO comparisons (page, text_key, lambda_hat) SELECT ?1, ?2, ?3 {_TEXT_IS_KEPT}"
                self._db.run_many(insert, [(page, *row) for row in lambda_hats.items()])
                self._db.run("UPDATE pages SET changes = changes + 1 WHERE id = ?", page)

    def summary(self, page: int) -> ExpansionSummary:
        """Count the page's expansions, and work out their error against the wiki's own HTML."""
        [(calls, answered, first_at, last_at)] = self._db.run(
            "SELECT count(*), count(answer), min(expanded_at), max(expanded_at) FROM expansions WHERE page = ?", page
        )
        errors = self._db.run(
            "SELECT ours.lambda_hat / theirs.lambda_hat - 1 FROM comparisons AS theirs JOIN structures AS ours "
            "USING (page, text_key) WHERE page = ? AND renderer = 'expanded' AND nodes IS NOT NULL ORDER BY text_key",
            page,
        )
        return ExpansionSummary(calls, calls - answered, first_at, last_at, tuple(error for (error,) in errors))

    def forget(self, page: int) -> None:
        """Erase a page's expansions, and the trees and comparisons that were made from them."""
        with self._db.transaction():
            self._db.run("DELETE FROM expansions WHERE page = ?", page)
            self._db.run("DELETE FROM comparisons WHERE page = ?", page)
            self._db.run("DELETE FROM structures WHERE page = ? AND renderer = 'expanded'", page)
            self._db.run("UPDATE pages SET changes = changes + 1 WHERE id = ?", page)
