"""A scan's datasets, summed up. They are read a batch at a time, so a wiki of any size takes the same memory."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

PageName = tuple[str, int | None, str]  # wiki, page id and title
Row = dict[str, Any]

LISTED = 100
LASTED = {"a minute": 60, "10 minutes": 600, "an hour": 3600, "a day": 86_400, "a week": 604_800, "30 days": 2_592_000}
_SUMMED = ["revisions", "without_tree", "reverted", "alerts", "incidents", "live", "suspicious_missing"]
_BY_NAME = [("wiki", "ascending"), ("title", "ascending"), ("page_id", "ascending")]


class WikiTotals(NamedTuple):
    """The counts and rankings that a scan's page shows."""

    pages_by_wiki: dict[str, int]
    counts: Counter[str]  # pages, damaged, incomplete, live_incidents, and the sums of the pages' columns
    span: tuple[str, str] | None  # the first and last month
    incidents: dict[str, tuple[int, int]]  # by month: reverted, and not
    lasted: list[int]  # incidents that ended under each limit of LASTED in turn, and then the rest
    median_seconds: float | None
    damaged: list[Row]
    missing: list[Row]


def name_of(row: Mapping[str, Any]) -> PageName:
    """The wiki, page id and title that identify a dataset row's page."""
    return row["wiki"], row["page_id"], row["title"]


def most_damaged(out: Path, count: int) -> list[Row]:
    """The first `count` rows of a scan's `pages`, the most damaged first."""
    order = [(column, "descending") for column in ("incidents", "candidates", "revisions")]
    return _top_rows(_batches(out / "pages"), [*order, *_BY_NAME], count)


def wiki_totals(out: Path, *, listed: int = 0) -> WikiTotals:
    """Sum up the datasets in a scan's folder. It lists LISTED pages, or `listed` if that is more."""
    wikis, counts, edges = Counter[str](), Counter[str](), []
    for pages in _batches(out / "pages", ["wiki", "first_edit", "last_edit", "incomplete", *_SUMMED]):
        wikis.update({row["values"]: row["counts"] for row in pages["wiki"].value_counts().to_pylist()})
        counts.update({column: pc.sum(pages[column]).as_py() for column in _SUMMED})
        counts.update(pages=len(pages), incomplete=len(pages) - pages["incomplete"].null_count)
        counts.update(damaged=int(np.count_nonzero(pages["incidents"].to_numpy())))
        edges += [f"{edge.as_py():%Y-%m}" for edge in (pc.min(pages["first_edit"]), pc.max(pages["last_edit"]))]

    months, seconds = Counter[tuple[str, bool]](), Counter[int]()
    for incidents in _batches(out / "incidents", ["timestamp", "reverted", "live", "lasted_seconds"]):
        month = np.datetime_as_string(incidents["timestamp"].to_numpy(), "M")
        months.update(zip(month.tolist(), incidents["reverted"].to_pylist(), strict=True))
        seconds.update(incidents["lasted_seconds"].drop_null().to_pylist())
        counts.update(live_incidents=pc.sum(incidents["live"]).as_py())
    lengths, times = (np.array(side, np.int64) for side in (sorted(seconds), [seconds[one] for one in sorted(seconds)]))
    places = np.searchsorted(list(LASTED.values()), lengths, side="right")
    middle = np.searchsorted(times.cumsum(), [(times.sum() + 1) // 2, times.sum() // 2 + 1])

    still_missing = (
        losses.filter(pc.and_(losses["suspicious"], pc.equal(losses["state"], "missing")))
        for losses in _batches(out / "losses")
    )
    return WikiTotals(
        dict(wikis.most_common()),
        counts,
        (min(edges), max(edges)) if edges else None,
        {month: (months[month, True], months[month, False]) for month, _ in sorted(months)},
        np.bincount(places, times, len(LASTED) + 1).astype(int).tolist(),
        float(lengths[middle].mean()) if seconds else None,
        most_damaged(out, max(LISTED, listed)),
        _top_rows(still_missing, [("words", "descending"), *_BY_NAME, ("rev_ids", "ascending")], LISTED),
    )


def _batches(dataset: Path, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
    for path in sorted(dataset.glob("part-*.parquet")):
        with pq.ParquetFile(path) as file:
            for batch in file.iter_batches(columns=columns, use_threads=False):
                yield pa.Table.from_batches([batch])


def _top_rows(tables: Iterator[pa.Table], order: Sequence[tuple[str, str]], count: int) -> list[Row]:
    best = None
    for table in filter(len, tables):
        rivals = table if best is None else pa.concat_tables([best, table])
        best = rivals.take(pc.select_k_unstable(rivals.combine_chunks(), count, order))
    return [] if best is None else list(best.sort_by(order).to_pylist())
