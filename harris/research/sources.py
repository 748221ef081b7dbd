"""The two places that edits are taken from, a store and a scan's folder, behind one interface."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple

import pandas as pd

from harris.analysis.article import analyse
from harris.analysis.edit_table import changed_words, edit_table, scored_edits
from harris.analysis.edits.reader import EditReader
from harris.analysis.features import MEANINGS
from harris.analysis.provenance import combined_provenance, provenance_of_history
from harris.errors import InputError
from harris.pipeline.stored import (
    check_scan_folder,
    check_store_exists,
    load_model,
    read_scan_dataset,
    select_pages,
    select_scanned_pages,
)
from harris.provenance import Provenance, digest_of_file
from harris.records.history import History
from harris.scan.folder import ScanFolder
from harris.store import Store

# Each gives more than the last: what an evaluation needs, the whole export, and the changed words as well.
Detail = Literal["scores", "findings", "text"]
PageName = tuple[str, str]  # the wiki's key and the title


class Selection(NamedTuple):
    """Which edits are wanted: those of these pages, or of all, between two inclusive timestamps."""

    titles: Sequence[str] = ()
    since: str | None = None
    until: str | None = None


class EditSource(ABC):
    """The selected edits of a store or a scan, as the table that `harris export` writes."""

    def __init__(self, selection: Selection, model: Path | None) -> None:
        self.selection, self.model = selection, load_model(model)

    def tables(self, detail: Detail) -> Iterator[pd.DataFrame]:
        """The table, in parts that hold whole pages, with at least this much detail."""
        since, until, is_empty = self.selection.since, self.selection.until, True
        for table in self._tables(detail):
            table = table[table["timestamp"] >= since] if since else table
            table = table[table["timestamp"] <= until] if until else table
            if len(table):
                is_empty = False
                yield table.reset_index(drop=True)
        if is_empty:
            raise InputError("no edit lies within the dates. Widen --since and --until, or analyse more.")

    def whole_table(self, detail: Detail) -> pd.DataFrame:
        """The table in one piece, with the score's features, and each page's edits in order."""
        return pd.concat(self.tables(detail), ignore_index=True)

    @property
    def provenance(self) -> Provenance:
        """What made the table. It is whole once the table's first part has been taken."""
        record = self._provenance()
        return replace(record, settings={**record.settings, "selection": self.selection._asdict()})

    @abstractmethod
    def wikis(self) -> set[str]:
        """The keys of the selected pages' wikis."""

    @abstractmethod
    def histories(self, pages: Sequence[PageName]) -> Iterator[History]:
        """The histories of these pages, with their marks."""

    @abstractmethod
    def _tables(self, detail: Detail) -> Iterator[pd.DataFrame]: ...

    @abstractmethod
    def _provenance(self) -> Provenance: ...


class StoredEdits(EditSource):
    """The edits of a store's articles, which are analysed as they are read."""

    def __init__(self, store: Path, selection: Selection, model: Path | None = None) -> None:
        super().__init__(selection, model)
        check_store_exists(store)
        self._path, self._records = store, list[Provenance]()
        with Store(store) as opened:
            self._pages = select_pages(opened, selection.titles)

    def wikis(self) -> set[str]:
        return {page.site.key for page in self._pages}

    def histories(self, pages: Sequence[PageName]) -> Iterator[History]:
        wanted = set(pages)
        with Store(self._path) as store:
            yield from (store.history(page.id) for page in self._pages if (page.site.key, page.title) in wanted)

    def _tables(self, detail: Detail) -> Iterator[pd.DataFrame]:
        tables, self._records = [], []
        for history in self.histories([(page.site.key, page.title) for page in self._pages]):
            if detail == "scores":
                tables.append(scored_edits(history, self.model))
            else:
                table = edit_table(article := analyse(history, self.model))
                words = changed_words(history, article.edits) if detail == "text" else None
                tables.append(table if words is None else table.join(words, on="rev_id"))
            self._records.append(provenance_of_history(history, self.model.digest))
        yield pd.concat(tables, ignore_index=True)

    def _provenance(self) -> Provenance:
        return combined_provenance(self._records)


class ScannedEdits(EditSource):
    """The edits in a scan's dataset `revisions`, with the scores that the scan gave them."""

    def __init__(self, out: Path, selection: Selection, model: Path | None = None) -> None:
        super().__init__(selection, model)
        check_scan_folder(out)
        self._out, self._pages = out, select_scanned_pages(out, selection.titles)
        self._files = sorted((out / "revisions").glob("*.parquet"))

    def whole_table(self, detail: Detail) -> pd.DataFrame:
        table = super().whole_table(detail)
        if not set(MEANINGS) <= set(table.columns):
            raise InputError(
                f"the scan in {self._out} lacks the score's features. Run it again with --features; its marks are kept."
            )
        return table.sort_values(["wiki", "title", "timestamp", "rev_id"], ignore_index=True)

    def wikis(self) -> set[str]:
        named = {wiki for wiki, _ in self._pages}
        return named or set(read_scan_dataset(self._out, "pages", ["wiki"])["wiki"].unique().to_pylist())

    def histories(self, pages: Sequence[PageName]) -> Iterator[History]:
        with ScanFolder(self._out) as scan:
            for wiki, title in pages:
                for page in scan.store.wiki_pages.titled(title, wiki):
                    if history := scan.history(page):
                        yield history
                    elif page.redirect is None:
                        raise InputError(f"the scan in {self._out} has not kept its pages' texts. Run it again.")

    def _tables(self, detail: Detail) -> Iterator[pd.DataFrame]:
        findings = read_scan_dataset(self._out, "findings", ["wiki", "rev_ids", "state"]).to_pylist()
        states = {(row["wiki"], int(rev_id)): row["state"] for row in findings for rev_id in row["rev_ids"].split()}
        titles = {"title": [title for _, title in self._pages]} if self._pages else {}
        for file in self._files:
            table = read_scan_dataset(self._out, f"revisions/{file.name}", None, **titles).to_pandas().copy()
            if self._pages:
                table = table[pd.MultiIndex.from_frame(table[["wiki", "title"]]).isin(self._pages)]
            edits = zip(table["wiki"].tolist(), table["rev_id"].tolist(), strict=True)
            table["finding"] = pd.array(list(map(states.get, edits)), dtype="str")
            table.insert(table.columns.get_loc("title") + 1, "renderer", "local")
            yield self._with_words(table) if detail == "text" and len(table) else table

    def _with_words(self, table: pd.DataFrame) -> pd.DataFrame:
        pages = list(table[["wiki", "title"]].drop_duplicates().itertuples(index=False, name=None))
        words = [
            changed_words(history, EditReader(history)).assign(wiki=history.page.site.key)
            for history in self.histories(pages)
        ]
        known = pd.concat(words).rename_axis("rev_id").reset_index().drop_duplicates(["wiki", "rev_id"])
        return table.merge(known, how="left", on=["wiki", "rev_id"])

    def _provenance(self) -> Provenance:
        if scan := Provenance.read(self._out):
            return Provenance(
                renderer=scan.renderer,
                model=scan.model,
                settings={**scan.settings, "scanned_by": f"Harris {scan.harris}"},
                inputs=scan.inputs,
            )
        # An earlier release recorded nothing, so its rows stand for the dump.
        return Provenance(inputs={f"revisions/{file.name}": digest_of_file(file) for file in self._files})
