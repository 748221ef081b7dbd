"""Pages, their revisions and their trees in the store."""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import Any, Self

from harris.records.clock import now
from harris.records.dialect import Dialect
from harris.records.history import (
    NOT_LISTED,
    AnalysisSettings,
    History,
    Page,
    Renderer,
    Rendering,
    Revision,
    Site,
    Text,
    TextState,
    merge_revisions,
)
from harris.records.queue import PageFindings
from harris.records.structure import Structure
from harris.store.database import Database
from harris.store.expansions import ExpansionTables
from harris.store.experience import ExperienceTable
from harris.store.folders import folder_name
from harris.store.marks import MarkTable
from harris.store.queue import FindingQueue
from harris.store.suspects import SuspectTable
from harris.store.texts import TextTables
from harris.store.wiki_knowledge import WikiKnowledge
from harris.store.wiki_pages import WikiPageTable

_PAGE_COLUMNS = ["id", "page_id", "title", "folder", "gap", "listed_at", "changes"]
_PAGES = f"SELECT key, index_url, language, view, {', '.join(_PAGE_COLUMNS)} FROM pages JOIN sites ON site = key"
_STRUCTURE_COLUMNS = ", ".join(Structure._fields)
_REVISION_COLUMNS = ", ".join(Revision._fields)


class Store:
    """The SQLite store of pages, revisions, texts and trees, with the queue of findings and the marks.

    Every method is one transaction, so a run may be killed at any moment. An argument named `page` is the store's own
    id for a page, `Page.id`.
    """

    def __init__(self, path: str | PathLike[str], *, create: bool = False, may_be_read_only: bool = False) -> None:
        self.database = self._db = Database(Path(path), create=create, may_be_read_only=may_be_read_only)
        self.texts = TextTables(self._db)
        self.expansions = ExpansionTables(self._db)
        self.experience = ExperienceTable(self._db)
        self.marks = MarkTable(self._db)
        self.suspects = SuspectTable(self._db)
        self.queue = FindingQueue(self._db)
        self.wiki_pages = WikiPageTable(self._db)
        self.knowledge = WikiKnowledge(self._db)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the store's file."""
        self._db.close()

    def pages(self) -> list[Page]:
        """Every stored page, in order of wiki and title."""
        return [_page(*row) for row in self._db.run(f"{_PAGES} ORDER BY key, title, id")]

    def page(self, page: int) -> Page:
        """The current record of one page."""
        return _page(*self._db.run(f"{_PAGES} WHERE id = ?", page)[0])

    def find_page(self, site: str, page_id: int | None, title: str) -> Page | None:
        """The stored page with this id on its wiki. The title serves where either side has no id."""
        rows = self._db.run(f"{_PAGES} WHERE site = ? AND page_id = ?", site, page_id) or self._db.run(
            f"{_PAGES} WHERE site = ? AND title = ? AND (page_id IS NULL OR ? IS NULL) ORDER BY id DESC",
            *(site, title, page_id),
        )
        return _page(*rows[0]) if rows else None

    def pages_with_revision(self, rev_id: int) -> list[Page]:
        """The pages that have a revision with this id. There can be one on each wiki."""
        query = f"{_PAGES} WHERE id IN (SELECT page FROM revisions WHERE rev_id = ?) ORDER BY key"
        return [_page(*row) for row in self._db.run(query, rev_id)]

    def revisions(self, page: int) -> list[Revision]:
        """A page's revisions, oldest first."""
        query = f"SELECT {_REVISION_COLUMNS} FROM revisions WHERE page = ? ORDER BY timestamp, rev_id"
        return [Revision(*row) for row in self._db.run(query, page)]

    def revision_ids(self, page: int) -> set[int]:
        """The ids of a page's stored revisions."""
        return {rev_id for (rev_id,) in self._db.run("SELECT rev_id FROM revisions WHERE page = ?", page)}

    def structure(self, page: int, renderer: Renderer, text_key: str) -> Structure | None:
        """The stored HTML tree of one wikitext, as this renderer made it, or None if there is none."""
        rows = self._db.run(
            f"SELECT {_STRUCTURE_COLUMNS} FROM structures "
            "WHERE page = ? AND renderer = ? AND text_key = ? AND nodes IS NOT NULL",
            *(page, renderer, text_key),
        )
        return Structure(*rows[0]) if rows else None

    def rendered_by(self, page: int, renderer: Renderer) -> dict[str, str]:
        """The name of the software that rendered each of a page's texts, by text key."""
        query = "SELECT text_key, rendered_by FROM structures WHERE page = ? AND renderer = ?"
        return dict(self._db.run(query, page, renderer))

    def node_counts(self, page: int, renderer: Renderer) -> dict[str, int]:
        """The number of nodes in each of a page's trees, by text key."""
        query = "SELECT text_key, nodes FROM structures WHERE page = ? AND renderer = ? AND nodes IS NOT NULL"
        return dict(self._db.run(query, page, renderer))

    def history(self, page: int) -> History:
        """Load all that the analysis needs of a page, with the trees of the renderer that it last used."""
        with self._db.transaction(write=False):
            record, revisions = self.page(page), self.revisions(page)
            listed_at = None if record.gap or not revisions else record.listed_at
            rows = self._db.run(
                f"SELECT text_key, rendered_by, rendered_at, {_STRUCTURE_COLUMNS} FROM structures "
                "WHERE page = ? AND renderer = ?",
                *(page, record.settings.renderer),
            )
            history = History(
                page=record,
                revisions=revisions,
                structures={key: Structure(*fields) for key, _, _, *fields in rows if fields[0] is not None},
                texts=self.texts.all_of(page),
                renderings={key: Rendering(by, at) for key, by, at, *_ in rows},
                expansion=self.expansions.summary(page) if record.settings.renderer == "expanded" else None,
                experience=self.experience.of_page(page),
                marks=self.marks.of_page(page),
                suspects=self.suspects.of_page(page),
                dialect=self.dialect(record.site.key),
                known_until=listed_at and max(listed_at, revisions[-1].timestamp),
            )
            return self.knowledge.added_to(history)

    def queue_findings(self, page: Page, found: PageFindings, model: str | None) -> None:
        """Put a page's findings in the queue. `page` is its record as it was analysed, and `model` names the model."""
        with self._db.transaction():
            self.queue.replace_page(found)
            self._db.update("pages", page.id, {"queued_change": page.changes, "queued_model": model})

    def queued_pages(self) -> dict[int, str | None]:
        """The pages whose findings in the queue are up to date, each with the name of the model that scored it."""
        return dict(self._db.run("SELECT id, queued_model FROM pages WHERE queued_change = changes"))

    def outdate_findings(self, pages: Iterable[int]) -> None:
        """Record that these pages must be analysed again, because what is known of their wiki has changed."""
        self._db.run_many("UPDATE pages SET changes = changes + 1 WHERE id = ?", [(page,) for page in pages])

    def save_site(self, site: Site, dialect: Mapping[str, Any]) -> None:
        """Add or update a wiki. A part of its dialect that this source lacks is kept from an earlier one."""
        given = json.dumps({part: words for part, words in dialect.items() if words is not None})
        self._db.run(
            """INSERT INTO sites (key, index_url, language, dialect) VALUES (?, ?, ?, ?)
            ON CONFLICT (key) DO UPDATE SET
            index_url = coalesce(excluded.index_url, index_url), language = coalesce(excluded.language, language),
            dialect = json_patch(dialect, excluded.dialect)""",
            *(site.key, site.index_url, site.language, given),
        )

    def dialect(self, site: str) -> Dialect:
        """Load a wiki's own names for namespaces and magic words. All its pages share one object, with its caches."""
        return _dialect(self._db.run("SELECT dialect FROM sites WHERE key = ?", site)[0][0])

    def save_page(self, site: str, page_id: int | None, title: str, settings: AnalysisSettings) -> Page:
        """Add or update a page. It is matched by the wiki's id, or by title where either side has no id."""
        as_json = json.dumps(asdict(settings))
        with self._db.transaction():
            if known := self.find_page(site, page_id, title):
                self._db.run(
                    "UPDATE pages SET page_id = coalesce(?2, page_id), title = ?3, view = ?4, "
                    "changes = changes + (title != ?3 OR view != ?4) WHERE id = ?1",
                    *(known.id, page_id, title, as_json),
                )
                return self.page(known.id)
            row = {"site": site, "page_id": page_id, "title": title, "view": as_json, "gap": NOT_LISTED}
            return self.page(self._db.insert("pages", row | {"folder": folder_name(site, page_id, title)}))

    def set_gap(self, page: int, gap: str | None) -> None:
        """Record the reason why a page's list of revisions is incomplete. None records that it is complete."""
        self._db.run("UPDATE pages SET gap = ?2, changes = changes + 1 WHERE id = ?1 AND gap IS NOT ?2", page, gap)

    def save_revisions(self, page: int, revisions: Sequence[Revision], *, from_api: bool) -> None:
        """Add or update revisions, and erase the texts that are now hidden.

        Revisions `from_api` are up to date, and replace what was known. An export may be old, so it only adds to it.
        """
        query = f"SELECT {_REVISION_COLUMNS} FROM revisions WHERE page = ? AND rev_id = ?"
        with self._db.transaction():
            changed: dict[int, Revision] = {}
            text_withdrawn = False
            for revision in revisions:
                stored = next((Revision(*row) for row in self._db.run(query, page, revision.rev_id)), None)
                known = changed.get(revision.rev_id, stored)
                latest = revision if from_api or not known else merge_revisions(known, revision)
                if from_api and known and self._stays_lost(page, known, latest):
                    latest = latest._replace(text_key=None, text_state="missing")
                if latest != known:
                    changed[revision.rev_id] = latest
                    if known and known.user and not latest.user:
                        self.suspects.forget_name(self.page(page).site.key, known.rev_id, known.user)
                    text_withdrawn |= known is not None and known.text_key not in (None, latest.text_key)
            rows = [(page, *revision) for revision in changed.values()]
            self._note_change(page, self._db.replace_rows("revisions", ["page", *Revision._fields], rows))
            if text_withdrawn:
                self.forget_unused_texts(page)

    def withdraw_text(self, page: int, revision: Revision, state: TextState) -> None:
        """Mark a revision's text as hidden or missing, after the wiki listed it and then did not give it."""
        with self._db.transaction():
            self.save_revisions(page, [revision._replace(text_key=None, text_state=state)], from_api=True)
            if state == "missing":
                self._db.run("INSERT OR IGNORE INTO lost_texts (page, rev_id) VALUES (?, ?)", page, revision.rev_id)

    def finish_listing(self, page: int, gone: Collection[int], *, at: str | None = None) -> None:
        """Record that a page's whole list of revisions was read, now or `at` some time, and drop those not in it."""
        with self._db.transaction():
            rows = [(page, rev_id) for rev_id in gone]
            if self._db.run_many("DELETE FROM revisions WHERE page = ? AND rev_id = ?", rows):
                self.forget_unused_texts(page)
                self._note_change(page, True)
            self._db.run("UPDATE pages SET listed_at = ? WHERE id = ?", at or now(), page)
            self.set_gap(page, None)

    def save_texts(self, page: int, texts: Mapping[str, Text]) -> None:
        """Store the wikitexts, given by key, that are not stored yet."""
        with self._db.transaction():
            self._note_change(page, self.texts.add(page, texts))

    def save_structures(
        self, page: int, renderer: Renderer, rendered_by: str, structures: Mapping[str, Structure | None]
    ) -> None:
        """Store trees by text key. None records that a text is past the renderer's limits."""
        nothing, today = (None,) * len(Structure._fields), now()
        rows = [(page, renderer, key, *(found or nothing), rendered_by, today) for key, found in structures.items()]
        columns = ["page", "renderer", "text_key", *Structure._fields, "rendered_by", "rendered_at"]
        with self._db.transaction():
            self._note_change(page, self._db.replace_rows("structures", columns, rows))

    def forget_structures(self, page: int, renderer: Renderer, keys: Collection[str]) -> None:
        """Erase the trees of these texts, so that they are rendered again."""
        query = "DELETE FROM structures WHERE page = ? AND renderer = ? AND text_key = ?"
        with self._db.transaction():
            self._note_change(page, self._db.run_many(query, [(page, renderer, key) for key in keys]))

    def forget_structures_not_by(self, page: int, renderer: Renderer, rendered_by: str) -> bool:
        """Erase a page's trees that were not made by the named software, and return whether there were any."""
        other = [key for key, by in self.rendered_by(page, renderer).items() if by != rendered_by]
        if other:
            self.forget_structures(page, renderer, other)
        return bool(other)

    def remove_page(self, page: int) -> None:
        """Erase a page with its revisions, texts and trees."""
        with self._db.transaction():
            for table in ("texts", "bundles", "structures", "expansions", "comparisons", "lost_texts", "revisions"):
                self._db.run(f"DELETE FROM {table} WHERE page = ?", page)
            for table in ("report_folders", "reviewed_pages"):
                self._db.run(f"DELETE FROM {table} WHERE page = ?", page)
            self._db.run("DELETE FROM pages WHERE id = ?", page)

    def forget_unused_texts(self, page: int) -> None:
        """Erase the texts, expansions and trees that no visible revision has."""
        in_use = "SELECT text_key FROM revisions WHERE page = ?1 AND text_key IS NOT NULL"
        with self._db.transaction():
            for table in ("structures", "expansions", "comparisons"):
                self._db.run(f"DELETE FROM {table} WHERE page = ?1 AND text_key NOT IN ({in_use})", page)
            self.texts.keep_only(page, {key for (key,) in self._db.run(in_use, page)})

    def _stays_lost(self, page: int, known: Revision, listed: Revision) -> bool:
        """Whether a text is known to be lost, which the wiki's list of revisions never shows."""
        return (known.text_state, listed.text_state) == ("missing", "visible") and bool(
            self._db.run("SELECT 1 FROM lost_texts WHERE page = ? AND rev_id = ?", page, known.rev_id)
        )

    def _note_change(self, page: int, changed: int) -> None:
        if changed:
            self._db.run("UPDATE pages SET changes = changes + 1 WHERE id = ?", page)


@lru_cache(maxsize=32)
def _dialect(as_json: str) -> Dialect:
    return Dialect(**json.loads(as_json))


def _page(site: str, index_url: str | None, language: str | None, settings: str, *values: Any) -> Page:
    fields = dict(zip(_PAGE_COLUMNS, values, strict=True))
    return Page(site=Site(site, index_url, language), settings=AnalysisSettings(**json.loads(settings)), **fields)
