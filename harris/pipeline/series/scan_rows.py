"""Reading a scan's Parquet datasets a batch at a time, so that a wiki of any size fits in memory."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from numpy.typing import NDArray

from harris.analysis.columns import Table
from harris.analysis.editors import is_named_as_bot
from harris.analysis.series.bursts import HIDDEN_EDITOR
from harris.errors import InputError

PAGE_NAME = ["wiki", "page_id", "title"]
_BATCH_ROWS = 32_768


def dataset_files(out: Path, dataset: str) -> list[Path]:
    """The Parquet files of one of a scan's datasets, in a fixed order."""
    paths = sorted((out / dataset).glob("part-*.parquet"))
    if not paths and any(out.glob("pages/part-*.parquet")):
        raise InputError(f"the dataset {out / dataset} is missing. Run the scan again, or let it finish.")
    return paths


def read_batches(path: Path, columns: Sequence[str]) -> Iterator[pa.Table]:
    """These columns of a dataset's file, after those that name the page. No page is split between two batches."""
    held = None
    try:
        with pq.ParquetFile(path) as file:
            missing = set(columns) - set(file.schema_arrow.names)
            present = [*PAGE_NAME, *(column for column in columns if column not in missing)]
            for batch in file.iter_batches(_BATCH_ROWS, columns=present, use_threads=False):
                rows = _with_newer_columns(pa.Table.from_batches([batch]), missing, path)
                rows = rows if held is None else pa.concat_tables([held, rows])
                last_page = np.flatnonzero(starts_a_page(rows))[-1]
                held = rows.slice(last_page)
                if last_page:
                    yield rows.slice(0, last_page)
    except (OSError, KeyError, pa.ArrowException):
        raise InputError(f"cannot read {path}. Run the scan again, or let it finish.") from None
    if held is not None:
        yield held


def starts_a_page(rows: pa.Table) -> NDArray[np.bool_]:
    """Which rows are the first of their page."""
    starts = np.arange(len(rows)) == 0
    for column in (rows["wiki"], rows["page_id"].fill_null(0), rows["title"]):
        starts[1:] |= pc.not_equal(column[1:], column[:-1]).to_numpy()
    return starts


def by_wiki(rows: pa.Table) -> Iterator[tuple[str, pa.Table]]:
    """Each wiki among some rows, with its own rows."""
    wikis = rows["wiki"].unique().to_pylist()
    for wiki in wikis:
        yield wiki, rows if len(wikis) == 1 else rows.filter(pc.equal(rows["wiki"], wiki))


def hashed_editors(users: pa.ChunkedArray) -> NDArray[np.int64]:
    """A number for each name, the same throughout this process, and HIDDEN_EDITOR for a name that is hidden."""
    names = users.combine_chunks().dictionary_encode(null_encoding="encode")
    numbers = [HIDDEN_EDITOR if name is None else hash(name) for name in names.dictionary.to_pylist()]
    return np.array(numbers, np.int64)[names.indices.to_numpy()]


def as_table(rows: pa.Table, columns: Sequence[str]) -> Table:
    """Some columns of Arrow rows, as the analysis takes them."""
    return {name: _as_column(rows[name]) for name in columns}


def _as_column(column: pa.ChunkedArray) -> NDArray[np.generic]:
    if pa.types.is_timestamp(column.type):
        return np.asarray(column.to_numpy().astype("datetime64[s]"))
    if pa.types.is_integer(column.type) and column.null_count:
        return np.array(column.to_pylist(), object)
    return np.asarray(column.to_numpy())


def _with_newer_columns(rows: pa.Table, missing: set[str], path: Path) -> pa.Table:
    """Make up for the columns that the scans of earlier releases lack: revisions' `bot` and findings' `user`."""
    if "bot" in missing:
        bots = [name for name in rows["user"].unique().drop_null().to_pylist() if is_named_as_bot(name)]
        rows = rows.append_column("bot", pc.is_in(rows["user"], pa.array(bots, rows["user"].type)))
    if "user" in missing:
        wanted = [("rev_id", "in", rows["rev_id"].to_pylist())]
        edits = pq.read_table(path.parents[1] / "revisions" / path.name, columns=["rev_id", "user"], filters=wanted)
        rows = rows.append_column("user", edits["user"].take(pc.index_in(rows["rev_id"], edits["rev_id"])))
    return rows
