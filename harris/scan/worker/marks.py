"""Applying reviewers' marks to rows that have been published. No dump is needed."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from harris.analysis.article import analyse
from harris.analysis.columns import Row, from_records, rows_of
from harris.analysis.damage.marks import marked_table
from harris.analysis.series.activity import FINDING_COUNTS, count_findings_by_month
from harris.pipeline.series.scan_rows import PAGE_NAME, as_table, starts_a_page
from harris.pipeline.stored import load_model
from harris.records.history import Mark
from harris.scan.storage.last_scan import PageMarks
from harris.scan.storage.workspace import UNMARKED, Workspace, digest, page_key
from harris.scan.worker import datasets
from harris.scan.worker.histories import kept_history

_APPLIED = b"harris.marks"  # In the metadata of a file of `pages`, this stands for the marks that it shows.
# All that marks read or change. The files of every release have these.
_MARKED_COLUMNS = {"rev_id": "int64", "rank": "float64"} | dict.fromkeys(
    ["rev_ids", "state", "confidence", "reason"], "str"
)


def mark_file(workspace: Workspace, task: str, name: str, marks: Mapping[tuple[str, int], Mark]) -> PageMarks:
    """Rewrite one Parquet file of `findings`, `monthly` and `pages` to agree with reviewers' verdicts. Returns the
    verdicts that are on its pages.
    """
    unmarked, pages = workspace.dataset_file(UNMARKED, name), workspace.dataset_file("pages", name)
    page_marks = _marks_by_page(workspace, name, marks) if marks else {}
    wanted = digest(page_marks).encode() if page_marks else b""
    if pq.read_schema(pages).metadata.get(_APPLIED, b"") == wanted or not unmarked.exists():
        return page_marks

    findings: defaultdict[int, list[Row]] = defaultdict(list)
    for row in datasets.read_file(unmarked).drop_columns("review_item").to_pylist():
        findings[_key(row)].append(row)
    old_pages, rows, page_rows = datasets.read_file(pages), list[Row](), []
    for page in old_pages.to_pylist():
        its_rows = findings[key := _key(page)]
        if key in page_marks:
            its_rows = _marked_rows(workspace, name, page, its_rows, page_marks[key])
        rows += its_rows
        page_rows.append(page | datasets.finding_counts(from_records(its_rows, _MARKED_COLUMNS)))
    schema = old_pages.schema.with_metadata(old_pages.schema.metadata | {_APPLIED: wanted})
    public_schema = pq.read_schema(workspace.dataset_file("findings", name))
    # If this is killed between the files, the next attempt must not take either set of marks for applied.
    datasets.write_file(workspace, "pages", name, old_pages.replace_schema_metadata(schema.metadata | {_APPLIED: b"?"}))
    datasets.write_file(workspace, "findings", name, pa.Table.from_pylist(rows, public_schema))
    _recount_monthly(workspace, name)
    datasets.write_file(workspace, "pages", name, pa.Table.from_pylist(page_rows, schema))
    return page_marks


def _marked_rows(workspace: Workspace, name: str, page: Row, rows: list[Row], marks: Mapping[int, Mark]) -> list[Row]:
    """One page's findings with its marks. It is analysed again only if a mark makes a finding of its own."""
    page_name = {column: page[column] for column in datasets.PAGE_NAME_COLUMNS}
    found = {int(rev_id) for row in rows for rev_id in row["rev_ids"].split()}
    makes_finding = any(mark == "damage" and rev_id not in found for rev_id, mark in marks.items())
    if makes_finding and (history := kept_history(workspace, name, *page_name.values())):
        article = analyse(replace(history, marks=marks), load_model(workspace.settings.model))
        return [page_name | row for row in rows_of(article.tables["findings"])]
    table = marked_table(from_records(rows, _MARKED_COLUMNS) | {"row": np.arange(len(rows))}, marks)
    return [rows[row["row"]] | row for row in rows_of(table)]


def _marks_by_page(workspace: Workspace, name: str, marks: Mapping[tuple[str, int], Mark]) -> PageMarks:
    edits = datasets.read_file(workspace.dataset_file("revisions", name), [*datasets.PAGE_NAME_COLUMNS, "rev_id"])
    page_marks: PageMarks = {}
    for row in edits.filter(pc.is_in(edits["rev_id"], pa.array([one for _, one in marks], pa.int64()))).to_pylist():
        if mark := marks.get((row["wiki"], row["rev_id"])):
            page_marks.setdefault(_key(row), {})[row["rev_id"]] = mark
    return page_marks


def _key(row: Mapping[str, Any]) -> int:
    return page_key(row["wiki"], row["page_id"], row["title"])


def _recount_monthly(workspace: Workspace, name: str) -> None:
    """Make `findings` and `standing` in one Parquet file of `monthly` agree with that file's marked findings."""
    monthly = datasets.read_file(workspace.dataset_file("monthly", name))
    if not set(FINDING_COUNTS) <= set(monthly.column_names):  # An earlier release wrote it.
        return
    columns = ["timestamp", "state", "seconds_standing"]
    findings = datasets.read_file(workspace.dataset_file("findings", name), [*PAGE_NAME, *columns])
    counts = {column: np.zeros(len(monthly), np.int64) for column in FINDING_COUNTS}
    rows_by_page = _rows_by_page(monthly)
    for page, its_findings in _rows_by_page(findings).items():
        rows = rows_by_page[page]
        found = count_findings_by_month(as_table(findings[its_findings], columns), monthly["month"][rows].to_numpy())
        for column, values in found.items():
            counts[column][rows] = values
    for column, values in counts.items():
        monthly = monthly.set_column(monthly.schema.get_field_index(column), column, pa.array(values))
    datasets.write_file(workspace, "monthly", name, monthly)


def _rows_by_page(rows: pa.Table) -> dict[tuple[object, ...], slice]:
    starts = np.flatnonzero(starts_a_page(rows))
    names = rows.select(PAGE_NAME).take(starts).to_pylist()
    stops = [*starts[1:].tolist(), len(rows)]
    return {
        tuple(name.values()): slice(start, stop)
        for name, start, stop in zip(names, starts.tolist(), stops, strict=False)
    }
