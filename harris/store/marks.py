"""Reviewers' marks in the store. A scan has no store of histories, and keeps one for its marks alone."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from harris.records.clock import now
from harris.records.history import Mark
from harris.records.review import MarkedEdit
from harris.store.database import Database

SCAN_MARKS_FILE = "marks.sqlite"


class MarkTable:
    """Reads and writes reviewers' verdicts on edits ("damage" or "fine"). They are kept by wiki and revision id, so
    they outlive any analysis, and the page too.
    """

    def __init__(self, database: Database) -> None:
        self._db = database

    def all(self) -> list[MarkedEdit]:
        """Every reviewer's verdict ("damage" or "fine") in the store, in order of wiki and revision id."""
        rows = self._db.run(f"SELECT {', '.join(MarkedEdit._fields)} FROM marks ORDER BY site, rev_id")
        return [MarkedEdit(*row) for row in rows]

    def of_page(self, page: int) -> dict[int, Mark]:
        """The reviewers' verdicts ("damage" or "fine") on a stored page's revisions, by revision id."""
        query = (
            "SELECT rev_id, mark FROM pages JOIN revisions ON page = id JOIN marks USING (site, rev_id) WHERE id = ?"
        )
        return dict(self._db.run(query, page))

    def pages_ever_marked(self) -> set[int]:
        """The store's ids of the pages that have a marked revision, or had one until it was cleared."""
        return {page for (page,) in self._db.run("SELECT page FROM reviewed_pages")}

    def save(self, site: str, rev_ids: Sequence[int], mark: Mark) -> None:
        """Store a reviewer's verdict ("damage" or "fine") on one finding's edits, in place of any earlier one."""
        rows = [MarkedEdit(site, rev_id, mark, finding=rev_ids[0], marked_at=now()) for rev_id in rev_ids]
        with self._db.transaction():
            self.clear(site, rev_ids)
            self._db.replace_rows("marks", MarkedEdit._fields, rows)

    def clear(self, site: str, rev_ids: Sequence[int]) -> bool:
        """Remove reviewers' verdicts on these edits and the rest of their findings. Returns whether there were any."""
        return bool(
            self._db.run_many(
                "DELETE FROM marks WHERE site = ?1 AND finding IN "
                "(SELECT finding FROM marks WHERE site = ?1 AND rev_id = ?2)",
                [(site, rev_id) for rev_id in rev_ids],
            )
        )


def read_scan_marks(out: Path) -> dict[tuple[str, int], Mark]:
    """Read the reviewers' verdicts ("damage" or "fine") from a scan's folder, by wiki and revision id."""
    if not (out / SCAN_MARKS_FILE).exists():
        return {}
    with closing(Database(out / SCAN_MARKS_FILE, create=False)) as database:
        return {(edit.site, edit.rev_id): edit.mark for edit in MarkTable(database).all()}
