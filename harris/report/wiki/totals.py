"""A scan's datasets, summed up. They are read a batch at a time, so a wiki of any size takes the same memory."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from harris.analysis.columns import Row
from harris.report.findings import FindingCounts, group_of

PageName = tuple[str, int | None, str]  # wiki, page id and title

LISTED = 100
LASTED = {"a minute": 60, "10 minutes": 600, "an hour": 3600, "a day": 86_400, "a week": 604_800, "30 days": 2_592_000}
_SUMMED = ["revisions", "without_tree", "reverted", "candidates"]
_BY_NAME = [("wiki", "ascending"), ("title", "ascending"), ("page_id", "ascending")]


class WikiTotals(NamedTuple):
    """The counts and rankings that a scan's page shows."""

    pages_by_wiki: dict[str, int]
    counts: Counter[str]  # pages, of which damaged, live and incomplete; and the sums of the pages' columns
    findings: FindingCounts
    span: tuple[str, str] | None  # the first and last month
    by_month: dict[str, tuple[int, int]]  # the findings that began in each month: repaired, and standing
    lasted: list[int]  # findings that were repaired under each limit of LASTED in turn, and then the rest
    median_seconds: float | None
    damaged: list[Row]  # rows of `pages`
    likely: list[Row]  # rows of `findings` that still stand, the likeliest first
    possible: list[Row]


def name_of(row: Mapping[str, Any]) -> PageName:
    """The wiki, page id and title that identify a dataset row's page."""
    return row["wiki"], row["page_id"], row["title"]


def most_damaged(out: Path, count: int) -> list[Row]:
    """The first `count` rows of a scan's `pages`, by what still stands on each, and then by all its findings."""
    order = [(column, "descending") for column in ("live", "possible", "findings", "candidates", "revisions")]
    return _top_rows(_batches(out / "pages"), [*order, *_BY_NAME], count)


def wiki_totals(out: Path, *, listed: int = 0) -> WikiTotals:
    """Sum up the datasets in a scan's folder. It lists LISTED pages, or `listed` if that is more."""
    wikis, counts, edges = Counter[str](), Counter[str](), []
    columns = ["wiki", "first_edit", "last_edit", "incomplete", "findings", "live", *_SUMMED]
    for pages in _batches(out / "pages", columns):
        wikis.update({row["values"]: row["counts"] for row in pages["wiki"].value_counts().to_pylist()})
        counts.update({column: pc.sum(pages[column]).as_py() for column in _SUMMED})
        counts.update(pages=len(pages), incomplete=len(pages) - pages["incomplete"].null_count)
        counts.update(damaged=int(np.count_nonzero(pages["findings"])), live=int(np.count_nonzero(pages["live"])))
        edges += [f"{edge.as_py():%Y-%m}" for edge in (pc.min(pages["first_edit"]), pc.max(pages["last_edit"]))]

    groups, months, seconds = Counter[str](), Counter[tuple[str, str]](), Counter[int]()
    for findings in _batches(out / "findings", ["timestamp", "state", "confidence", "seconds_standing"]):
        states, month = findings["state"].to_pylist(), np.datetime_as_string(findings["timestamp"].to_numpy(), "M")
        groups.update(map(group_of, states, findings["confidence"].to_pylist()))
        months.update(pair for pair in zip(month.tolist(), states, strict=True) if pair[1] != "dismissed")
        seconds.update(findings.filter(pc.field("state") == "repaired")["seconds_standing"].to_pylist())
    lengths, times = (np.array(side, np.int64) for side in (sorted(seconds), [seconds[one] for one in sorted(seconds)]))
    places = np.searchsorted(list(LASTED.values()), lengths, side="right")
    middle = np.searchsorted(times.cumsum(), [(times.sum() + 1) // 2, times.sum() // 2 + 1])

    return WikiTotals(
        pages_by_wiki=dict(wikis.most_common()),
        counts=counts,
        findings=FindingCounts(**groups),
        span=(min(edges), max(edges)) if edges else None,
        by_month={month: (months[month, "repaired"], months[month, "standing"]) for month, _ in sorted(months)},
        lasted=np.bincount(places, times, len(LASTED) + 1).astype(int).tolist(),
        median_seconds=float(lengths[middle].mean()) if seconds else None,
        damaged=most_damaged(out, max(LISTED, listed)),
        likely=_likeliest(out, "likely"),
        possible=_likeliest(out, "possible"),
    )


def _likeliest(out: Path, confidence: str) -> list[Row]:
    wanted = (pc.field("state") == "standing") & (pc.field("confidence") == confidence)
    standing = (findings.filter(wanted) for findings in _batches(out / "findings"))
    order = [("rank", "descending"), *_BY_NAME, ("rev_id", "ascending"), ("what", "ascending")]
    return _top_rows(standing, order, LISTED)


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
