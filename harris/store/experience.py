"""The stored experience of each edit's author."""

from collections.abc import Mapping

from harris.records.clock import now
from harris.records.editors import EditorExperience
from harris.store.database import Database


class ExperienceTable:
    """Reads and writes each edit's author's edit count and account age. No name is kept, as it may be hidden."""

    def __init__(self, database: Database) -> None:
        self._db = database

    def of_page(self, page: int) -> dict[int, EditorExperience]:
        """The edit count and account age of each edit's author, by revision id. Hidden authors are left out."""
        rows = self._db.run(
            "SELECT rev_id, edits, days, is_bot, edits_by_now, is_privileged "
            "FROM experience JOIN revisions USING (page, rev_id) WHERE page = ? AND user IS NOT NULL",
            page,
        )
        return {
            rev_id: EditorExperience(edits, days, bool(is_bot), by_now, bool(is_privileged))
            for rev_id, edits, days, is_bot, by_now, is_privileged in rows
        }

    def revision_ids(self, page: int, *, asked_since: str) -> set[int]:
        """The ids of a page's edits whose authors were looked up on the wiki at `asked_since` or later."""
        rows = self._db.run("SELECT rev_id FROM experience WHERE page = ? AND asked_at >= ?", page, asked_since)
        return {rev_id for (rev_id,) in rows}

    def save(self, page: int, experience: Mapping[int, EditorExperience], *, is_counted: bool = False) -> None:
        """Store authors' experience by revision id. For an edit that is already stored, only `edits_by_now` is updated,
        so that its score does not change, unless the new figures were counted in a whole dump.
        """
        today = now()
        rows = [
            (page, rev_id, one.edits, one.days, one.is_bot, one.edits_by_now, today, one.is_privileged)
            for rev_id, one in experience.items()
        ]
        with self._db.transaction():
            if self._db.run_many(
                "INSERT INTO experience (page, rev_id, edits, days, is_bot, edits_by_now, asked_at, is_privileged) "
                "VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8) "
                # A wiki's count leaves out imported edits, so it must not replace a dump's higher one.
                "ON CONFLICT (page, rev_id) DO UPDATE SET asked_at = ?7, "
                f"edits_by_now = coalesce(max(?6, edits_by_now), ?6){', edits = ?3, days = ?4' * is_counted}",
                rows,
            ):
                self._db.run("UPDATE pages SET changes = changes + 1 WHERE id = ?", page)
