"""Applying reviewers' marks to rows that have been published. No page is analysed again, so no dump is needed."""

from collections.abc import Mapping
from itertools import groupby
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from harris.analysis.columns import from_records, rows_of
from harris.analysis.damage.marks import marked_table
from harris.records.history import Mark
from harris.scan.storage.last_scan import PageMarks
from harris.scan.storage.workspace import UNMARKED, Workspace, digest, page_key
from harris.scan.worker import datasets

_APPLIED = b"harris.marks"  # In the metadata of a file of `pages`, this stands for the marks that it shows.


def mark_file(workspace: Workspace, task: str, name: str, marks: Mapping[tuple[str, int], Mark]) -> PageMarks:
    """Rewrite one Parquet file of `findings` and of `pages` to agree with reviewers' verdicts. Returns the verdicts
    that are on its pages.
    """
    unmarked, pages = workspace.dataset_file(UNMARKED, name), workspace.dataset_file("pages", name)
    page_marks = _marks_by_page(datasets.read_file(unmarked, [*datasets.PAGE_NAME_COLUMNS, "rev_ids"]), marks)
    wanted = digest(page_marks).encode() if page_marks else b""
    if pq.read_schema(pages).metadata.get(_APPLIED, b"") == wanted:
        return page_marks

    findings = datasets.read_file(unmarked).drop_columns("review_item")
    rows, counts = [], {}
    for key, its_rows in groupby(findings.to_pylist(), _key):
        page_rows = [row | {"timestamp": row["timestamp"].replace(tzinfo=None)} for row in its_rows]
        table = marked_table(from_records(page_rows, datasets.FINDING_COLUMNS), page_marks.get(key, {}))
        page_name = {column: page_rows[0][column] for column in datasets.PAGE_NAME_COLUMNS}
        rows += [page_name | row for row in rows_of(table)]
        counts[key] = datasets.finding_counts(table)
    old_pages = datasets.read_file(pages)
    schema = old_pages.schema.with_metadata(old_pages.schema.metadata | {_APPLIED: wanted})
    new_pages = pa.Table.from_pylist([row | counts.get(_key(row), {}) for row in old_pages.to_pylist()], schema)
    public_schema = pq.read_schema(workspace.dataset_file("findings", name))
    # If this is killed between the two files, the next attempt must not take either set of marks for applied.
    datasets.write_file(workspace, "pages", name, old_pages.replace_schema_metadata(schema.metadata | {_APPLIED: b"?"}))
    datasets.write_file(workspace, "findings", name, pa.Table.from_pylist(rows, public_schema))
    datasets.write_file(workspace, "pages", name, new_pages)
    return page_marks


def _marks_by_page(findings: pa.Table, marks: Mapping[tuple[str, int], Mark]) -> PageMarks:
    edits = pc.split_pattern(findings["rev_ids"].combine_chunks(), " ")
    rev_ids = edits.flatten().cast(pa.int64())
    is_marked = pc.is_in(rev_ids, pa.array([rev_id for _, rev_id in marks], pa.int64()))
    owners = findings.take(pc.list_parent_indices(edits).filter(is_marked))
    page_marks: PageMarks = {}
    for row, rev_id in zip(owners.to_pylist(), rev_ids.filter(is_marked).to_pylist(), strict=True):
        if mark := marks.get((row["wiki"], rev_id)):
            page_marks.setdefault(_key(row), {})[rev_id] = mark
    return page_marks


def _key(row: Mapping[str, Any]) -> int:
    return page_key(row["wiki"], row["page_id"], row["title"])
