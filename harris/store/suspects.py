"""The editors whose other edits are in doubt, because of damage that they did or a block."""

from typing import Literal, NamedTuple

from harris.records.editors import Suspect
from harris.records.queue import dismisses
from harris.store.database import Database

# What an editor did, to complete "The same editor ...".
FOUND, MARKED, BLOCKED = "made an edit that is likely damage", "made an edit that is marked as damage", "was blocked"


class Accusation(NamedTuple):
    """One reason to doubt an editor's edits between two timestamps."""

    site: str
    rev_id: int  # the edit that did damage; 0 for a block
    user: str  # empty if the edit was looked into, and its editor is not to be doubted
    why: str  # as in `Suspect`
    since: str
    until: str
    state: Literal["new", "open", "withdrawn"] = "new"  # It is new until the editor's edits have been listed.

    def covers(self, user: str | None, timestamp: str) -> bool:
        """Whether it puts in doubt what an editor did at a time."""
        return self.state in ("new", "open") and user == self.user and self.since <= timestamp <= self.until


class SuspectTable:
    """Reads and writes the reasons to doubt editors. A whole wiki's monitor writes them."""

    def __init__(self, database: Database) -> None:
        self._db = database

    def all(self, site: str) -> list[Accusation]:
        """Every stored reason to doubt an editor of a wiki, withdrawn ones included."""
        rows = self._db.run(f"SELECT {', '.join(Accusation._fields)} FROM suspects WHERE site = ?", site)
        return [Accusation(*row) for row in rows]

    def of_page(self, page: int) -> dict[str, Suspect]:
        """The editors of a stored page who were in doubt when they edited it, by name."""
        rows = self._db.run(
            "SELECT user, min(why), min(since), max(until) FROM pages JOIN revisions ON page = id "
            "JOIN suspects USING (site, user) WHERE id = ? AND state IN ('new', 'open') "
            "AND timestamp BETWEEN since AND until GROUP BY user",
            page,
        )
        return {user: Suspect(*fields) for user, *fields in rows}

    def add(self, accusation: Accusation) -> None:
        """Add a reason to doubt an editor, unless it is known already."""
        if not self._db.run("SELECT 1 FROM suspects WHERE site = ? AND rev_id = ? AND user = ?", *accusation[:3]):
            self.save(accusation)

    def save(self, accusation: Accusation) -> None:
        """Add or replace a reason to doubt an editor. The pages that they have edited must then be analysed again."""
        with self._db.transaction():
            self._db.replace_rows("suspects", Accusation._fields, [accusation])
            if accusation.user and accusation.state != "open":
                self._db.run(
                    "UPDATE pages SET changes = changes + 1 WHERE site = ? AND EXISTS "
                    "(SELECT 1 FROM revisions WHERE page = id AND user = ? AND timestamp BETWEEN ? AND ?)",
                    *(accusation.site, accusation.user, accusation.since, accusation.until),
                )

    def follow_marks(self) -> bool:
        """Withdraw the reasons whose edits no longer count as damage, and renew those that do. True if any changed."""
        rows = self._db.run(
            f"SELECT mark, {', '.join(Accusation._fields)} FROM suspects LEFT JOIN marks USING (site, rev_id) "
            "WHERE rev_id AND user != ''"
        )
        changed = []
        for mark, *fields in rows:
            one = Accusation(*fields)
            is_void = dismisses(mark) or (one.why == MARKED and not mark)
            if is_void != (one.state == "withdrawn"):
                changed.append(one._replace(state="withdrawn" if is_void else "new"))
        for accusation in changed:
            self.save(accusation)
        return bool(changed)

    def forget_name(self, site: str, rev_id: int, user: str) -> None:
        """Erase a name that the wiki has hidden on an edit, with the doubt that rests on that edit or on a block."""
        query = f"SELECT {', '.join(Accusation._fields)} FROM suspects WHERE site = ? AND rev_id IN (?, 0) AND user = ?"
        for accusation in [Accusation(*row) for row in self._db.run(query, site, rev_id, user)]:
            self.save(accusation._replace(state="withdrawn"))  # The findings that it made would give the name away.
            self.remove(accusation)

    def remove(self, accusation: Accusation) -> None:
        """Forget a reason to doubt an editor."""
        self._db.run("DELETE FROM suspects WHERE site = ? AND rev_id = ? AND user = ?", *accusation[:3])
