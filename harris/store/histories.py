"""Pages, their revisions and their trees in the store."""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any, Self

from harris.records.clock import now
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
from harris.records.structure import Structure
from harris.store.database import Database
from harris.store.expansions import ExpansionTables
from harris.store.folders import folder_name
from harris.store.texts import TextTables

_PAGES = """SELECT id, key, index_url, language, page_id, title, folder, view, gap, listed_at, changes
    FROM pages JOIN sites ON site = key"""
_REVISION_COLUMNS = ", ".join(Revision._fields)


class Store:
    """An open store. Every method is one transaction, so a run may be killed at any moment."""

    def __init__(self, path: str | PathLike[str], *, create: bool = False) -> None:
        self.database = self._db = Database(Path(path), create=create)
        self.texts = TextTables(self._db)
        self.expansions = ExpansionTables(self._db)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._db.close()

    def pages(self) -> list[Page]:
        return [_page(*row) for row in self._db.run(f"{_PAGES} ORDER BY key, title, id")]

    def page(self, page: int) -> Page:
        return _page(*self._db.run(f"{_PAGES} WHERE id = ?", page)[0])

    def revisions(self, page: int) -> list[Revision]:
        query = f"SELECT {_REVISION_COLUMNS} FROM revisions WHERE page = ? ORDER BY timestamp, rev_id"
        return [Revision(*row) for row in self._db.run(query, page)]

    def revision_ids(self, page: int) -> set[int]:
        return {rev_id for (rev_id,) in self._db.run("SELECT rev_id FROM revisions WHERE page = ?", page)}

    def structure(self, page: int, renderer: Renderer, text_key: str) -> Structure | None:
        rows = self._db.run(
            f"SELECT {', '.join(Structure._fields)} FROM structures "
            "WHERE page = ? AND renderer = ? AND text_key = ? AND nodes IS NOT NULL",
            *(page, renderer, text_key),
        )
        return Structure(*rows[0]) if rows else None

    def rendered_by(self, page: int, renderer: Renderer) -> dict[str, str]:
        """The software that rendered each text, by text key."""
        query = "SELECT text_key, rendered_by FROM structures WHERE page = ? AND renderer = ?"
        return dict(self._db.run(query, page, renderer))

    def sizes(self, page: int, renderer: Renderer) -> dict[str, int]:
        """The nodes of each tree, by text key."""
        query = "SELECT text_key, nodes FROM structures WHERE page = ? AND renderer = ? AND nodes IS NOT NULL"
        return dict(self._db.run(query, page, renderer))

    def history(self, page: int) -> History:
        """The page as it stands now, from the renderer that it was last analysed with."""
        with self._db.transaction(write=False):
            record = self.page(page)
            rows = self._db.run(
                f"SELECT text_key, rendered_by, rendered_at, {', '.join(Structure._fields)} FROM structures "
                "WHERE page = ? AND renderer = ?",
                *(page, record.settings.renderer),
            )
            structures = {key: Structure(*fields) for key, _, _, *fields in rows if fields[0] is not None}
            renderings = {key: Rendering(by, at) for key, by, at, *_ in rows}
            expansion = self.expansions.summary(page) if record.settings.renderer == "expanded" else None
            return History(record, self.revisions(page), structures, self.texts.all_of(page), renderings, expansion)

    def save_site(self, site: Site, dialect: Mapping[str, Any]) -> None:
        """A part of the dialect that this source lacks is kept from an earlier one."""
        given = json.dumps({part: words for part, words in dialect.items() if words is not None})
        self._db.run(
            """INSERT INTO sites VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET
            index_url = coalesce(excluded.index_url, index_url), language = coalesce(excluded.language, language),
            dialect = json_patch(dialect, excluded.dialect)""",
            *(site.key, site.index_url, site.language, given),
        )

    def dialect(self, site: str) -> dict[str, Any]:
        return dict(json.loads(self._db.run("SELECT dialect FROM sites WHERE key = ?", site)[0][0]))

    def save_page(self, site: str, page_id: int | None, title: str, view: AnalysisSettings) -> Page:
        """Find the page by its id, or by its title where either side has no id; else add it."""
        settings = json.dumps(asdict(view))
        with self._db.transaction():
            rows = self._db.run("SELECT id FROM pages WHERE site = ? AND page_id = ?", site, page_id)
            rows = rows or self._db.run(
                "SELECT id FROM pages WHERE site = ? AND title = ? AND (page_id IS NULL OR ? IS NULL) ORDER BY id DESC",
                *(site, title, page_id),
            )
            rows = rows or self._db.run(
                "INSERT INTO pages (site, page_id, title, folder, view, gap) VALUES (?, ?, ?, ?, ?, ?) RETURNING id",
                *(site, page_id, title, folder_name(site, page_id, title), settings, NOT_LISTED),
            )
            self._db.run(
                "UPDATE pages SET page_id = coalesce(?2, page_id), title = ?3, view = ?4, "
                "changes = changes + (title != ?3 OR view != ?4) WHERE id = ?1",
                *(rows[0][0], page_id, title, settings),
            )
            return self.page(rows[0][0])

    def set_gap(self, page: int, gap: str | None) -> None:
        self._db.run("UPDATE pages SET gap = ?2, changes = changes + 1 WHERE id = ?1 AND gap IS NOT ?2", page, gap)

    def save_revisions(self, page: int, revisions: Sequence[Revision], *, from_api: bool) -> None:
        """Add or update revisions, and forget the texts that are now hidden.

        What is `current` (the API) replaces what was known. An export may be old, so it only adds to it.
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
                    text_withdrawn |= known is not None and known.text_key not in (None, latest.text_key)
            marks = ", ".join("?" * len(Revision._fields))
            rows = [(page, *revision) for revision in changed.values()]
            self._note_change(page, self._db.run_many(f"INSERT OR REPLACE INTO revisions VALUES (?, {marks})", rows))
            if text_withdrawn:
                self.forget_unused_texts(page)

    def withdraw_text(self, page: int, revision: Revision, state: TextState) -> None:
        """The wiki listed the text, and then did not give it."""
        with self._db.transaction():
            self.save_revisions(page, [revision._replace(text_key=None, text_state=state)], from_api=True)
            if state == "missing":
                self._db.run("INSERT OR IGNORE INTO lost_texts VALUES (?, ?)", page, revision.rev_id)

    def finish_listing(self, page: int, gone: Collection[int]) -> None:
        """Record that the wiki's whole list has been read, and drop the revisions that have left it."""
        with self._db.transaction():
            rows = [(page, rev_id) for rev_id in gone]
            if self._db.run_many("DELETE FROM revisions WHERE page = ? AND rev_id = ?", rows):
                self.forget_unused_texts(page)
                self._note_change(page, True)
            self._db.run("UPDATE pages SET listed_at = ? WHERE id = ?", now(), page)
            self.set_gap(page, None)

    def save_texts(self, page: int, texts: Mapping[str, Text]) -> None:
        with self._db.transaction():
            self._note_change(page, self.texts.add(page, texts))

    def save_structures(
        self, page: int, renderer: Renderer, rendered_by: str, structures: Mapping[str, Structure | None]
    ) -> None:
        """None records a text that is past the renderer's limits."""
        nothing, today = (None,) * len(Structure._fields), now()
        rows = [(page, renderer, key, *(found or nothing), rendered_by, today) for key, found in structures.items()]
        with self._db.transaction():
            self._db.run_many("INSERT OR REPLACE INTO structures VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", rows)
            self._note_change(page, len(rows))

    def forget_structures(self, page: int, renderer: Renderer, keys: Collection[str]) -> None:
        query = "DELETE FROM structures WHERE page = ? AND renderer = ? AND text_key = ?"
        with self._db.transaction():
            self._note_change(page, self._db.run_many(query, [(page, renderer, key) for key in keys]))

    def forget_structures_not_by(self, page: int, renderer: Renderer, rendered_by: str) -> bool:
        """Whether there were any."""
        other = [key for key, by in self.rendered_by(page, renderer).items() if by != rendered_by]
        if other:
            self.forget_structures(page, renderer, other)
        return bool(other)

    def remove_page(self, page: int) -> None:
        with self._db.transaction():
            for table in ("texts", "bundles", "structures", "expansions", "comparisons", "lost_texts", "revisions"):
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
        """The wiki's list does not show that a text is lost."""
        return (known.text_state, listed.text_state) == ("missing", "visible") and bool(
            self._db.run("SELECT 1 FROM lost_texts WHERE page = ? AND rev_id = ?", page, known.rev_id)
        )

    def _note_change(self, page: int, changed: int) -> None:
        if changed:
            self._db.run("UPDATE pages SET changes = changes + 1 WHERE id = ?", page)


def _page(id: int, site: str, index_url: str | None, language: str | None, *rest: Any) -> Page:
    page_id, title, folder, view, gap, listed_at, changes = rest
    settings = AnalysisSettings(**json.loads(view))
    return Page(id, Site(site, index_url, language), page_id, title, folder, settings, gap, listed_at, changes)
