"""The queue of findings in the store. The terminal, the static pages and the server all read it here."""

import json
from collections import Counter
from collections.abc import Collection, Iterable
from typing import Any

from harris.errors import InputError
from harris.records.clock import now
from harris.records.queue import (
    EVERY_FINDING,
    MARKED_RULE,
    PageFindings,
    QueueCounts,
    QueueEntry,
    QueueFilter,
    Verdict,
    apply_marks,
)
from harris.records.review import MarkedEdit, ReviewItem
from harris.store.database import Database
from harris.store.wiki_pages import WikiPageTable

_GONE = "gone"  # the state of a row that is no longer a finding
_ORDER = "priority, rev_id, findings.id"
_CONDITIONS = {
    **{name: f"{name} = ?" for name in ("state", "mark", "confidence", "kind", "rule", "user")},
    **{"since": "timestamp >= ?", "until": "timestamp <= ?", "site": "+site = ?", "disputed": "is_disputed = ?"},
    "pages": "page IN (SELECT value FROM json_each(?))",
    "ids": "id IN (SELECT value FROM json_each(?))",
}
_LIKELY_FIRST = 10  # more than any rank


class FindingQueue:
    """The findings that stand, or stood while Harris knew of them, in the order in which to review them.

    A finding is kept as the analysis gave it. Marks are applied as it is read, so that any can be taken back.
    """

    def __init__(self, database: Database) -> None:
        self._db, self._pages = database, WikiPageTable(database)

    def find(
        self, wanted: QueueFilter = EVERY_FINDING, *, after: str | None = None, limit: int | None = None
    ) -> list[QueueEntry]:
        """List findings, the likeliest first. `after` is the `cursor` of the last one that has been listed."""
        condition, values = _where(wanted)
        if after:
            condition, values = f"{condition} AND ({_ORDER}) > (?, ?, ?)", [*values, *_place(after)]
        return self._entries(f"{condition} ORDER BY {_ORDER} LIMIT ?", *values, -1 if limit is None else limit)

    def count(self, wanted: QueueFilter = EVERY_FINDING) -> int:
        """The number of findings that `find` would list."""
        condition, values = _where(wanted)
        return int(self._db.run(f"SELECT count(*) FROM findings WHERE {condition}", *values)[0][0])

    def ids(self, wanted: QueueFilter) -> list[int]:
        """The ids of the findings that `find` would list, in no order."""
        condition, values = _where(wanted)
        return [finding for (finding,) in self._db.run(f"SELECT id FROM findings WHERE {condition}", *values)]

    def kinds(self) -> list[str]:
        """The kinds of finding that the queue has held, in order. It takes only one step for each."""
        kinds = [""]
        while later := self._db.run("SELECT min(kind) FROM findings WHERE kind > ?", kinds[-1])[0][0]:
            kinds.append(later)
        return kinds[1:]

    def counts(self, wanted: QueueFilter = EVERY_FINDING) -> QueueCounts:
        """Count the findings by what has become of them."""
        (condition, values), groups = _where(wanted), "state, mark, confidence, is_disputed"
        counts = Counter[str]()
        query = f"SELECT {groups}, count(*) FROM findings WHERE {condition} GROUP BY {groups}"
        for state, mark, confidence, is_disputed, count in self._db.run(query, *values):
            names = [confidence, "waiting" if mark == "none" else "to_repair"] if state == "standing" else [state]
            counts.update(dict.fromkeys(names + ["disputed"] * is_disputed, count))
        return QueueCounts(**counts)

    def entry(self, finding: int) -> QueueEntry | None:
        """The finding with this `QueueEntry.id`, or None if it is no longer one."""
        return next(iter(self._entries("id = ? AND state != ?", finding, _GONE)), None)

    def with_edit(self, rev_id: int, site: str | None = None) -> list[QueueEntry]:
        """The findings that an edit is part of, on one wiki or on any. Those that start with it come first."""
        condition = "id IN (SELECT finding FROM finding_edits WHERE rev_id = ?) AND +state != ?"
        entries = [one for one in self._entries(condition, rev_id, _GONE) if site in (None, one.item.site)]
        return sorted(entries, key=lambda one: one.item.rev_id != rev_id)

    def version(self) -> int:
        """A number that grows whenever a finding or its marks change."""
        return int(self._db.run("SELECT coalesce(max(version), 0) FROM findings")[0][0])

    def changed_ids(self, version: int, limit: int) -> list[int]:
        """The ids of the findings that have come, changed or gone since the queue had this `version`."""
        return [one for (one,) in self._db.run("SELECT id FROM findings WHERE version > ? LIMIT ?", version, limit)]

    def replace_page(self, found: PageFindings) -> None:
        """Put a new analysis of a page in the place of the last. It does not bring back a page deleted since, and one
        of an older history only adds the findings that marks have made.
        """
        with self._db.transaction():
            known = self._pages.find(found.site, found.page_id, found.title)
            if known and known.is_deleted and found.known_until <= known.known_until:
                return
            if known and found.known_until < known.known_until and found.last_rev_id != known.last_rev_id:
                marked = [item for item in found.items if item.rule == MARKED_RULE]
                self.replace_findings(known.id, [*self._items(known.id).values(), *marked])
                return
            page = self._pages.save(
                found.site,
                found.page_id,
                found.title,
                known_until=found.known_until,
                redirect=found.redirect,
                last_rev_id=found.last_rev_id,
            )
            self.replace_findings(page, found.items)

    def replace_findings(self, page: int, items: Iterable[ReviewItem]) -> None:
        """Make these the findings of a page, by its `WikiPage.id`.

        A repaired one is kept only if it was in the queue already, or is marked as damage. The rest are history.
        """
        with self._db.transaction():
            before = self._items(page)
            queued = {rev_id for item in before.values() for rev_id in item.rev_ids}
            kept: dict[int, ReviewItem] = {}
            for item in items:
                if not item.is_repaired or queued.intersection(item.rev_ids) or self._verdict(item).mark == "damage":
                    kept.setdefault(item.rev_id, item)
            for finding, item in before.items():
                if item.rev_id not in kept:
                    self._remove(finding)
            saved = {item.to_json() for item in before.values()}
            for item in kept.values():
                if item.to_json() not in saved:
                    self._write(page, item)

    def delete_page(self, site: str, page_id: int | None, title: str | None = None, *, at: str | None = None) -> None:
        """Record that the wiki has deleted a page, now or `at` some time. That repairs its findings, which no longer
        quote it.
        """
        with self._db.transaction():
            if page := self._pages.find(site, page_id, title):
                self.replace_findings(page.id, [item.of_deleted_page() for item in self._items(page.id).values()])
                known_until = max(at or now(), page.known_until)
                self._db.update("wiki_pages", page.id, {"is_deleted": True, "known_until": known_until})

    def forget_page(self, page: int) -> None:
        """Take a page, by its `WikiPage.id`, out of the queue and of the list of pages. Its marks are kept."""
        with self._db.transaction():
            self.replace_findings(page, [])
            # Another page may be given the same id, so the rows that say what has gone must not refer to it.
            self._db.run("UPDATE findings SET page = -id WHERE page = ?", page)
            self._db.run("DELETE FROM wiki_pages WHERE id = ?", page)

    def follow_marks(self, site: str, rev_ids: Collection[int]) -> None:
        """Bring the filters' columns up to date for the findings of these edits, whose marks have changed."""
        rows = self._db.run(
            "SELECT id, item FROM findings JOIN finding_items ON finding = id WHERE +site = ? AND id IN "
            "(SELECT finding FROM finding_edits WHERE rev_id IN (SELECT value FROM json_each(?)))",
            *(site, json.dumps(list(rev_ids))),
        )
        for finding, item in rows:
            self._db.update("findings", finding, self._marked_columns(ReviewItem.from_json(item)))

    def _items(self, page: int) -> dict[int, ReviewItem]:
        rows = self._db.run("SELECT id, item FROM findings JOIN finding_items ON finding = id WHERE page = ?", page)
        return {finding: ReviewItem.from_json(item) for finding, item in rows}

    def _write(self, page: int, item: ReviewItem) -> None:
        columns = {name: getattr(item, name) for name in ("site", "rev_id", "timestamp", "user", "kind", "rule")}
        columns |= {"page": page, "priority": -item.rank - _LIKELY_FIRST * (item.confidence == "likely")}
        columns |= self._marked_columns(item)
        if rows := self._db.run("SELECT id FROM findings WHERE page = ? AND rev_id = ?", page, item.rev_id):
            [(finding,)] = rows
            self._db.update("findings", finding, columns)
            self._db.run("DELETE FROM finding_edits WHERE finding = ?", finding)
        else:
            finding = self._db.insert("findings", columns)
        self._db.replace_rows("finding_items", ["finding", "item"], [(finding, item.to_json())])
        self._db.replace_rows("finding_edits", ["rev_id", "finding"], [(rev_id, finding) for rev_id in item.rev_ids])

    def _remove(self, finding: int) -> None:
        for table in ("finding_items", "finding_edits"):
            self._db.run(f"DELETE FROM {table} WHERE finding = ?", finding)
        self._db.update("findings", finding, {"state": _GONE, "user": None, "version": self.version() + 1})

    def _marked_columns(self, item: ReviewItem) -> dict[str, object]:
        verdict, given = self._verdict(item), {one.mark for one in self._reviewers_marks(item)}
        return {
            "state": _GONE if item.rule == MARKED_RULE and not given else verdict.state,
            "confidence": verdict.confidence,
            "mark": verdict.mark or "none",
            "is_disputed": len(given) > 1,
            "version": self.version() + 1,
        }

    def _verdict(self, item: ReviewItem) -> Verdict:
        query = "SELECT mark FROM marks WHERE site = ? AND rev_id IN (SELECT value FROM json_each(?))"
        marks = [mark for (mark,) in self._db.run(query, item.site, json.dumps(item.rev_ids))]
        return apply_marks(marks, is_repaired=item.is_repaired, confidence=item.confidence, reason=item.reason)

    def _reviewers_marks(self, item: ReviewItem) -> list[MarkedEdit]:
        rows = self._db.run(
            "SELECT site, rev_id, mark, finding, marked_at, reviewer, note FROM reviewer_marks "
            "WHERE site = ? AND rev_id IN (SELECT value FROM json_each(?)) ORDER BY marked_at DESC, rowid DESC",
            *(item.site, json.dumps(item.rev_ids)),
        )
        latest: dict[str, MarkedEdit] = {}
        for mark in (MarkedEdit(*row) for row in rows):
            latest.setdefault(mark.by, mark)
        return list(latest.values())

    def _entries(self, condition: str, *values: object) -> list[QueueEntry]:
        """The rows are chosen first, so that only their own items are read."""
        query = (
            f"SELECT page, title, item, {_ORDER} FROM (SELECT id, page, priority, rev_id FROM findings "
            f"WHERE {condition}) AS findings CROSS JOIN finding_items ON finding = findings.id "
            f"CROSS JOIN wiki_pages ON wiki_pages.id = page ORDER BY {_ORDER}"
        )
        entries = []
        with self._db.transaction(write=False):
            for page, title, as_json, *place in self._db.run(query, *values):
                verdict = self._verdict(item := ReviewItem.from_json(as_json))
                item = item._replace(title=title, confidence=verdict.confidence, reason=verdict.reason)
                marks, cursor = self._reviewers_marks(item), "_".join(map(repr, place))
                entries.append(QueueEntry(place[-1], page, item, verdict.state, verdict.mark, marks, cursor))
        return entries


def _where(wanted: QueueFilter) -> tuple[str, list[Any]]:
    given = {name: value for name, value in wanted._asdict().items() if value is not None}
    given |= {name: json.dumps(list(given[name])) for name in ("pages", "ids") if name in given}
    # SQLite would often choose the index of a state, which most findings share. A plus sign rules an index out.
    leading = next((name for name in ("ids", "pages", "user", "disputed") if name in given), None)
    conditions = ["+" * (leading not in (None, name)) + _CONDITIONS[name] for name in given]
    return " AND ".join([f"state != '{_GONE}'", *conditions]), list(given.values())


def _place(cursor: str) -> tuple[float, int, int]:
    try:
        priority, rev_id, finding = cursor.split("_")
        if max(len(rev_id), len(finding)) < len(str(2**63)):
            return float(priority), int(rev_id), int(finding)
    except ValueError:
        pass
    raise InputError("that is no place in the queue. Give the `next` of the last answer, or start again without it.")
