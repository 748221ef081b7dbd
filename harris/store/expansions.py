"""The tables of what a wiki made of a page's template calls."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from harris.records.history import ExpansionSummary
from harris.store.database import Database

# Another run may have erased the text since it was read.
_TEXT_IS_KEPT = "WHERE EXISTS (SELECT 1 FROM texts WHERE page = ?1 AND text_key = ?2)"


class StoredExpansion(NamedTuple):
    text: str | None  # None if the wiki could give none
    expanded_at: str


class ExpansionTables:
    def __init__(self, database: Database) -> None:
        self._db = database

    def look_up(self, page: int, questions: Iterable[str]) -> dict[str, StoredExpansion]:
        """Those that are stored."""
        query = "SELECT answer, expanded_at FROM expansions WHERE page = ? AND question = ?"
        return {
            question: StoredExpansion(*row) for question in questions for row in self._db.run(query, page, question)
        }

    def add(self, page: int, answers: Mapping[str, StoredExpansion], holders: Mapping[str, str]) -> None:
        """`holders` gives the key of a text that holds each question."""
        with self._db.transaction():
            self._db.run_many(
                f"INSERT INTO expansions SELECT ?1, ?3, ?4, ?2, ?5 {_TEXT_IS_KEPT} "
                "ON CONFLICT DO UPDATE SET answer = ?4, expanded_at = ?5",
                [(page, holders[question], question, *answer) for question, answer in answers.items()],
            )

    def comparisons(self, page: int) -> dict[str, float]:
        """The wiki's own λ̂, by text key."""
        return dict(self._db.run("SELECT text_key, lambda_hat FROM comparisons WHERE page = ?", page))

    def save_comparisons(self, page: int, lambda_hats: Mapping[str, float]) -> None:
        """In place of the last ones."""
        with self._db.transaction():
            if self.comparisons(page) != lambda_hats:
                self._db.run("DELETE FROM comparisons WHERE page = ?", page)
                rows = [(page, *row) for row in lambda_hats.items()]
                self._db.run_many(f"INSERT INTO comparisons SELECT ?1, ?2, ?3 {_TEXT_IS_KEPT}", rows)
                self._db.run("UPDATE pages SET changes = changes + 1 WHERE id = ?", page)

    def summary(self, page: int) -> ExpansionSummary:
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
        """The answers, and all that was made of them."""
        with self._db.transaction():
            self._db.run("DELETE FROM expansions WHERE page = ?", page)
            self._db.run("DELETE FROM comparisons WHERE page = ?", page)
            self._db.run("DELETE FROM structures WHERE page = ? AND renderer = 'expanded'", page)
            self._db.run("UPDATE pages SET changes = changes + 1 WHERE id = ?", page)
