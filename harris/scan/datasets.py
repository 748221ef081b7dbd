"""The Parquet datasets: their columns, rows on the way to them, and their files."""

from collections.abc import Collection, Mapping, Sequence
from functools import cache
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from harris.analysis.article import SCHEMAS, Analysis
from harris.analysis.columns import Schema, Table, as_frame, from_rows
from harris.analysis.features import MEANINGS
from harris.exports.xml.pieces import ExportedPage
from harris.report.findings import findings_of
from harris.scan.batches import page_key
from harris.scan.totals import INCIDENT_COLUMNS, PAGE_COLUMNS, incident_table, page_row
from harris.scan.workspace import DATASETS, Workspace

PAGE = {"wiki": "str", "page_id": "Int64", "title": "str"}
_COLUMNS = {**SCHEMAS, "incidents": INCIDENT_COLUMNS, "pages": PAGE_COLUMNS}

Tables = dict[str, pa.Table]


def columns_of(name: str, *, features: bool) -> Schema:
    """After those that name the page."""
    return {**_COLUMNS[name], **dict.fromkeys(MEANINGS if features and name == "revisions" else [], "float64")}


class DatasetRows:
    """Pages' analyses, kept as plain columns until there are enough of them to be worth Arrow's overhead."""

    def __init__(self, *, features: bool) -> None:
        self._features = features
        self._columns = {name: columns_of(name, features=features) for name in DATASETS}
        self._tables: dict[str, list[Table]] = {name: [] for name in DATASETS if name != "pages"}
        self._pages: list[tuple[object, ...]] = []

    def add(self, article: Analysis, head: ExportedPage) -> None:
        page, findings = article.history.page, findings_of(article)
        row = (page.site.key, page.page_id, page.title, *page_row(article, findings, head))
        tables = article.tables | {"revisions": article.tables["revisions"] | article.features}
        tables["incidents"] = incident_table(findings)
        for name, kept in self._tables.items():
            kept.append({column: tables[name][column] for column in self._columns[name]})
        self._pages.append(row)

    def tables(self) -> Tables:
        pages = self._arrow("pages", from_rows(self._pages, {**PAGE, **PAGE_COLUMNS}))
        tables = {}
        for name, kept in self._tables.items():
            lengths = [len(next(iter(one.values()))) for one in kept]
            filled = [one for one, length in zip(kept, lengths, strict=True) if length]
            filled = filled or [from_rows([], self._columns[name])]
            owners = pages.select(list(PAGE)).take(np.repeat(np.arange(len(kept)), np.array(lengths, int)))
            columns = {column: np.concatenate([one[column] for one in filled]) for column in self._columns[name]}
            tables[name] = self._arrow(name, {column: owners[column] for column in PAGE} | columns)
        return tables | {"pages": pages}

    def _arrow(self, name: str, columns: Table) -> pa.Table:
        schema = arrow_schema(name, self._features)
        return pa.table([_array(columns[field.name], field.type) for field in schema], schema=schema)


@cache
def arrow_schema(name: str, features: bool) -> pa.Schema:
    """It tells pandas the types too, or whole numbers with a gap would come back as floats."""
    columns = {**PAGE, **columns_of(name, features=features)}
    return pa.Schema.from_pandas(as_frame(from_rows([], columns), columns), preserve_index=False)


def write_files(space: Workspace, name: str, tables: Mapping[str, pa.Table]) -> None:
    for table in DATASETS:
        with space.drafting(space.dataset_file(table, name)) as draft:
            pq.write_table(tables[table], draft, compression="zstd", row_group_size=100_000)


def concatenated(parts: Sequence[Tables]) -> Tables:
    return {name: pa.concat_tables(part[name] for part in parts) for name in DATASETS}


def drop_pages(space: Workspace, name: str, keys: Collection[int]) -> None:
    """From one file of each dataset."""
    pages = _read(space.dataset_file("pages", name))
    is_dropped = [page_key(*page.values()) in keys for page in pages.select(list(PAGE)).to_pylist()]
    if any(is_dropped):
        dropped = _labels(pages).filter(is_dropped).combine_chunks()
        tables = {table: _read(space.dataset_file(table, name)) for table in DATASETS}
        write_files(
            space,
            name,
            {table: rows.filter(pc.invert(pc.is_in(_labels(rows), dropped))) for table, rows in tables.items()},
        )


def _read(path: Path) -> pa.Table:
    with pq.ParquetFile(path) as file:
        return file.read(use_threads=False)


def _labels(rows: pa.Table) -> pa.ChunkedArray:
    parts = [rows[column].cast(pa.large_string()).fill_null("") for column in PAGE]
    return pc.binary_join_element_wise(*parts, pa.scalar("\n", pa.large_string()))


def _array(column: np.ndarray | pa.ChunkedArray, kind: pa.DataType) -> pa.Array | pa.ChunkedArray:
    if not isinstance(column, np.ndarray):
        return column
    if column.dtype.kind == "M":
        return pa.array(column.astype("datetime64[us]"), kind)
    return pa.array(column, kind, from_pandas=True)  # NaN is unknown
