"""The Parquet datasets: their columns, their rows, and their files."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from harris.analysis.article import SCHEMAS, Analysis
from harris.analysis.columns import TIME, Schema, Table, as_frame, from_records, objects
from harris.analysis.features import MEANINGS
from harris.exports.xml.pieces import ExportedPage, ExportedWiki
from harris.provenance import PARQUET_KEY, Provenance
from harris.records.history import Revision, Text
from harris.report.findings import count_findings
from harris.report.incidents import incidents_of
from harris.report.review_items import page_findings, redirect_target
from harris.scan.storage.kept_histories import ROWS_IN_A_GROUP, pack_history, wiki_to_json
from harris.scan.storage.workspace import ALL_DATASETS, HISTORIES, UNMARKED, Workspace, page_key
from harris.scan.worker.histories import shared_dialect

PAGE_NAME_COLUMNS = {"wiki": "str", "page_id": "Int64", "title": "str"}  # Every dataset starts with these.
_PAGE_COLUMNS = {
    **{"namespace": "int64", "first_edit": TIME, "last_edit": TIME, "revisions": "int64", "without_tree": "int64"},
    **{"reverted": "int64", "alerts": "int64", "candidates": "int64", "incidents": "int64", "live": "int64"},
    **{"losses": "int64", "suspicious_missing": "int64", "nodes": "Int64", "lambda_hat": "float64"},
    **{"incomplete": "str", "url": "str", "possible": "int64", "findings": "int64"},
}
_INCIDENT_COLUMNS = {
    **{"incident": "int64", "timestamp": TIME, "edits": "int64"},
    **{"reverted": "bool", "live": "bool", "lasted_seconds": "Int64"},
}
_HISTORY_COLUMNS = {
    **{"namespace": "int64", "redirect": "str", "last_rev_id": "int64", "last_edit": "str"},
    **{"source": "str", "history": "object"},  # the wiki as the dump describes it; bytes, or None for a mere redirect
}
FINDING_COLUMNS = {**SCHEMAS["findings"], "rank": "float64"}
_COLUMNS = {
    **SCHEMAS,
    "findings": FINDING_COLUMNS,
    UNMARKED: {**FINDING_COLUMNS, "review_item": "str"},
    HISTORIES: _HISTORY_COLUMNS,
    "incidents": _INCIDENT_COLUMNS,
    "pages": _PAGE_COLUMNS,
}

ArrowTables = dict[str, pa.Table]  # by dataset


class DatasetRows:
    """Collects several analysed pages' rows for a scan's Parquet datasets, to convert them to Arrow all at once."""

    def __init__(self, *, features: bool) -> None:
        self._features = features
        self._columns = {name: _own_columns(name, features) for name in ALL_DATASETS}
        self._tables: dict[str, list[Table]] = {name: [] for name in ALL_DATASETS if name not in ("pages", HISTORIES)}
        self._histories: list[dict[str, Any]] = []
        self._source: tuple[ExportedWiki | None, str] = None, ""
        self._pages: list[dict[str, Any]] = []

    def add(self, article: Analysis, header: ExportedPage) -> None:
        """Add one analysed page's rows to each dataset."""
        incidents, findings = _incident_rows(article), article.tables["findings"]
        row = _page_row(article, header) | {"incidents": len(incidents)} | finding_counts(findings)
        history = article.history
        items, packed = page_findings(article).items, pack_history(history)
        tables = article.tables | {"revisions": article.tables["revisions"] | article.features}
        tables["incidents"] = from_records(incidents, _INCIDENT_COLUMNS)
        tables[UNMARKED] = findings | {"review_item": objects(item.to_json() for item in items)}
        for name, kept in self._tables.items():
            kept.append({column: tables[name][column] for column in self._columns[name]})
        self._pages.append(row)
        last = history.revisions[-1]
        self._add_history(
            replace(header, page_id=history.page.page_id), last, history.texts.get(last.text_key or ""), packed
        )

    def add_redirect(self, header: ExportedPage, last: Revision, text: Text | None) -> None:
        """Add a page that was only ever a redirect, with its last revision. No public dataset has a row for it."""
        self._add_history(header, last, text, None)

    def to_arrow(self) -> ArrowTables:
        """All the rows so far, as a table for each dataset."""
        pages = self._arrow("pages", from_records(self._pages, {**PAGE_NAME_COLUMNS, **_PAGE_COLUMNS}))
        tables = {}
        for name, kept in self._tables.items():
            lengths = [len(next(iter(one.values()))) for one in kept]
            filled = [one for one, length in zip(kept, lengths, strict=True) if length]
            filled = filled or [from_records([], self._columns[name])]
            names = pages.select(list(PAGE_NAME_COLUMNS)).take(np.repeat(np.arange(len(kept)), np.array(lengths, int)))
            columns = {column: np.concatenate([one[column] for one in filled]) for column in self._columns[name]}
            tables[name] = self._arrow(name, {column: names[column] for column in PAGE_NAME_COLUMNS} | columns)
        histories = from_records(self._histories, {**PAGE_NAME_COLUMNS, **_HISTORY_COLUMNS})
        return tables | {"pages": pages, HISTORIES: self._arrow(HISTORIES, histories)}

    def _add_history(self, header: ExportedPage, last: Revision, text: Text | None, packed: bytes | None) -> None:
        if self._source[0] is not header.wiki:
            self._source = header.wiki, wiki_to_json(header.wiki)
        self._histories.append(
            {
                **{"wiki": header.wiki.site.key, "page_id": header.page_id, "title": header.title},
                **{"namespace": header.namespace, "last_rev_id": last.rev_id, "last_edit": last.timestamp},
                "redirect": redirect_target(text, shared_dialect(header.wiki), is_redirect=bool(header.is_redirect)),
                "source": self._source[1],
                "history": packed,
            }
        )

    def _arrow(self, name: str, columns: Table) -> pa.Table:
        schema = _arrow_schema(name, self._features)
        return pa.table([_array(columns[field.name], field.type) for field in schema], schema=schema)


def write_files(workspace: Workspace, name: str, tables: Mapping[str, pa.Table]) -> None:
    """Write one Parquet file of this name in each dataset."""
    for dataset in ALL_DATASETS:
        write_file(workspace, dataset, name, tables[dataset])


def write_file(workspace: Workspace, dataset: str, name: str, rows: pa.Table) -> None:
    """Write one Parquet file of one dataset, atomically. Rows that have no provenance yet get the scan's."""
    if PARQUET_KEY not in (rows.schema.metadata or {}) and (provenance := Provenance.read(workspace.out)):
        rows = provenance.stamp(rows)
    with workspace.writing(workspace.dataset_file(dataset, name)) as draft:
        if dataset == HISTORIES:
            pq.write_table(
                rows, draft, ROWS_IN_A_GROUP, compression="zstd", use_dictionary=["source"], write_statistics=False
            )
        else:
            pq.write_table(rows, draft, compression="zstd", row_group_size=100_000)


def read_file(path: Path, columns: Sequence[str] | None = None) -> pa.Table:
    """The rows of one Parquet file, in all its columns or in these."""
    with pq.ParquetFile(path) as file:
        return file.read(columns, use_threads=False)


def finding_counts(findings: Table) -> dict[str, int]:
    """Count one page's findings, as the `live`, `possible` and `findings` columns of the `pages` dataset."""
    counts = count_findings(findings)
    return {"live": counts.likely, "possible": counts.possible, "findings": counts.total}


def concatenate(batches: Sequence[ArrowTables]) -> ArrowTables:
    """The rows of several batches, as one table for each dataset."""
    return {name: pa.concat_tables(batch[name] for batch in batches) for name in ALL_DATASETS}


def drop_pages(workspace: Workspace, name: str, keys: Collection[int]) -> None:
    """Remove these pages' rows from one file of each dataset."""
    pages = read_file(workspace.dataset_file(HISTORIES, name), list(PAGE_NAME_COLUMNS))
    is_dropped = [page_key(*page.values()) in keys for page in pages.to_pylist()]
    if any(is_dropped):
        dropped = _labels(pages).filter(is_dropped).combine_chunks()
        tables = {table: read_file(workspace.dataset_file(table, name)) for table in ALL_DATASETS}
        kept = {table: rows.filter(pc.invert(pc.is_in(_labels(rows), dropped))) for table, rows in tables.items()}
        write_files(workspace, name, kept)


def _page_row(article: Analysis, header: ExportedPage) -> dict[str, Any]:
    page, revisions, losses = article.history.page, article.tables["revisions"], article.tables["losses"]
    times, with_tree = revisions["timestamp"], np.flatnonzero(~np.isnan(revisions["lambda_hat"]))
    return {
        "wiki": page.site.key,
        "page_id": page.page_id,
        "title": page.title,
        "namespace": header.namespace,
        "first_edit": times[0],
        "last_edit": times[-1],
        "revisions": len(times),
        "without_tree": len(times) - len(with_tree),
        "reverted": revisions["reverted"].sum(),
        "alerts": np.count_nonzero(revisions["alert"]),
        "candidates": len(article.tables["candidates"]["rev_id"]),
        "losses": len(losses["words"]),
        "suspicious_missing": np.count_nonzero(losses["suspicious"] & (losses["state"] == "missing")),
        "nodes": revisions["nodes"][with_tree[-1]] if len(with_tree) else None,
        "lambda_hat": revisions["lambda_hat"][with_tree[-1]] if len(with_tree) else None,
        "incomplete": "; ".join(article.gaps) or None,
        "url": page.site.index_url and f"{page.site.index_url}?oldid={revisions['rev_id'][-1]}",
    }


def _incident_rows(article: Analysis) -> list[dict[str, Any]]:
    return [
        {name: one.edits[0][name] for name in ("incident", "timestamp", "reverted")}
        | {"edits": len(one.edits), "live": one.live, "lasted_seconds": one.seconds}
        for one in incidents_of(article)
        if not one.own_work
    ]


def _own_columns(name: str, features: bool) -> Schema:
    return {**_COLUMNS[name], **dict.fromkeys(MEANINGS if features and name == "revisions" else [], "float64")}


@cache
def _arrow_schema(name: str, features: bool) -> pa.Schema:
    """It tells pandas the types too, or whole numbers with a gap would come back as floats."""
    columns = {**PAGE_NAME_COLUMNS, **_own_columns(name, features)}
    schema = pa.Schema.from_pandas(as_frame(from_records([], columns), columns), preserve_index=False)
    if name == HISTORIES:
        return schema.set(schema.get_field_index("history"), pa.field("history", pa.large_binary()))
    return schema


def _labels(rows: pa.Table) -> pa.ChunkedArray:
    parts = [rows[column].cast(pa.large_string()).fill_null("") for column in PAGE_NAME_COLUMNS]
    return pc.binary_join_element_wise(*parts, pa.scalar("\n", pa.large_string()))


def _array(column: np.ndarray | pa.ChunkedArray, kind: pa.DataType) -> pa.Array | pa.ChunkedArray:
    if not isinstance(column, np.ndarray):
        return column
    if column.dtype.kind == "M":
        return pa.array(column.astype("datetime64[us]"), kind)
    return pa.array(column, kind, from_pandas=True)  # This makes NaN a null.
