"""Reviewers' marks in the store: each reviewer's own, and for each edit the latest, which is the one that counts."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from harris.records.clock import now
from harris.records.history import Mark
from harris.records.review import MarkedEdit
from harris.store.database import Database
from harris.store.queue import FindingQueue

_COLUMNS = ["site", "rev_id", "mark", "finding", "marked_at", "reviewer", "note"]  # as in MarkedEdit
_SELECT = f"SELECT {', '.join(_COLUMNS)} FROM reviewer_marks"
_AMONG = "IN (SELECT value FROM json_each(?))"


class MarkTable:
    """Reads and writes reviewers' verdicts on edits ("damage" or "fine"). They are kept by wiki and revision id, so
    they outlive any analysis, and the page too. The queue follows each change at once.
    """

    def __init__(self, database: Database) -> None:
        self._db, self._queue = database, FindingQueue(database)

    def all(self) -> list[MarkedEdit]:
        """The verdict that counts for each marked edit, in order of wiki and revision id."""
        return list({(one.site, one.rev_id): one for one in self.of_every_reviewer()}.values())

    def of_every_reviewer(self) -> list[MarkedEdit]:
        """Each reviewer's own verdicts, in order of wiki and revision id, and then the latest last."""
        return [MarkedEdit(*row) for row in self._db.run(f"{_SELECT} ORDER BY site, rev_id, marked_at, rowid")]

    def of_page(self, page: int) -> dict[int, Mark]:
        """The verdicts that count on a stored page's revisions, by revision id."""
        query = (
            "SELECT rev_id, mark FROM pages JOIN revisions ON page = id JOIN marks USING (site, rev_id) WHERE id = ?"
        )
        return dict(self._db.run(query, page))

    def of_edits(self, site: str, rev_ids: Iterable[int]) -> dict[int, Mark]:
        """The verdicts that count on these edits of a wiki, by revision id."""
        query = f"SELECT rev_id, mark FROM marks WHERE site = ? AND rev_id {_AMONG}"
        return dict(self._db.run(query, site, json.dumps(list(rev_ids))))

    def damage_without_finding(self) -> list[tuple[str, int]]:
        """The wiki and revision id of each edit that is marked as damage, and is in none of the queue's findings."""
        return self._db.run(
            "SELECT site, rev_id FROM marks WHERE mark = 'damage' AND NOT EXISTS (SELECT 1 FROM finding_edits AS edit "
            "CROSS JOIN findings ON edit.finding = id WHERE edit.rev_id = marks.rev_id AND findings.site = marks.site)"
        )

    def pages_ever_marked(self) -> set[int]:
        """The store's ids of the pages that have a marked revision, or had one until it was cleared."""
        return {page for (page,) in self._db.run("SELECT page FROM reviewed_pages")}

    def save(self, site: str, rev_ids: Sequence[int], mark: Mark, *, by: str = "", note: str = "") -> None:
        """Store a reviewer's verdict on one finding's edits, in place of any earlier one of theirs."""
        with self._db.transaction():
            cleared, today = self._delete(site, rev_ids, by), now()
            rows = [MarkedEdit(site, rev_id, mark, rev_ids[0], today, by, note) for rev_id in rev_ids]
            self._db.replace_rows("reviewer_marks", _COLUMNS, rows)
            self._settle(site, {*cleared, *rev_ids})

    def add(self, marks: Iterable[MarkedEdit]) -> int:
        """Bring in verdicts that were given elsewhere, and return how many were new. Of two that one reviewer gave on
        one edit, the later is kept.
        """
        changed, count = defaultdict[str, set[int]](set), 0
        query = f"{_SELECT} WHERE site = ? AND rev_id = ? AND reviewer = ?"
        with self._db.transaction():
            for one in marks:
                known = next((MarkedEdit(*row) for row in self._db.run(query, one.site, one.rev_id, one.by)), None)
                if not known or (known.marked_at <= one.marked_at and (known.mark, known.note) != (one.mark, one.note)):
                    # A time in the future would outrank the marks that are given here next.
                    self._db.replace_rows(
                        "reviewer_marks", _COLUMNS, [one._replace(marked_at=min(one.marked_at, now()))]
                    )
                    changed[one.site].add(one.rev_id)
                    count += 1
            for site, rev_ids in changed.items():
                self._settle(site, rev_ids)
        return count

    def clear(self, site: str, rev_ids: Sequence[int], *, by: str | None = None) -> bool:
        """Remove one reviewer's verdicts, or everyone's, on these edits and the others that were marked with them.
        Returns whether there were any.
        """
        with self._db.transaction():
            self._settle(site, cleared := self._delete(site, rev_ids, by))
        return bool(cleared)

    def _delete(self, site: str, rev_ids: Sequence[int], by: str | None) -> set[int]:
        query = f"SELECT DISTINCT finding, reviewer FROM reviewer_marks WHERE site = ? AND rev_id {_AMONG}"
        together, deleted = "FROM reviewer_marks WHERE site = ? AND finding = ? AND reviewer = ?", set[int]()
        for finding, reviewer in self._db.run(query, site, json.dumps(list(rev_ids))):
            if by in (None, reviewer):
                deleted.update(row[0] for row in self._db.run(f"SELECT rev_id {together}", site, finding, reviewer))
                self._db.run(f"DELETE {together}", site, finding, reviewer)
        return deleted

    def _settle(self, site: str, rev_ids: Collection[int]) -> None:
        """Make the latest verdict on each of these edits the one that counts."""
        columns = ", ".join(_COLUMNS[:5])
        for rev_id in rev_ids:
            self._db.run("DELETE FROM marks WHERE site = ? AND rev_id = ?", site, rev_id)
            self._db.run(
                f"INSERT INTO marks ({columns}) SELECT {columns} FROM reviewer_marks WHERE site = ? AND rev_id = ? "
                "ORDER BY marked_at DESC, rowid DESC LIMIT 1",
                *(site, rev_id),
            )
        self._queue.follow_marks(site, rev_ids)
        for rev_id, mark in self.of_edits(site, rev_ids).items():
            if mark == "damage" and not self._queue.with_edit(rev_id, site):  # The next analysis makes it a finding.
                its_page = "site = ? AND id IN (SELECT page FROM revisions WHERE rev_id = ?)"
                self._db.run(f"UPDATE pages SET queued_change = NULL WHERE {its_page}", site, rev_id)
