"""A scan's datasets, summed up. They are read a batch at a time, so a wiki of any size takes the same memory."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from harris.analysis.columns import Row
from harris.report.findings import BLIND_SPOTS, FindingCounts, group_of
from harris.report.scan_figures import ScanFigures
from harris.text.plaintext import counted

PageName = tuple[str, int | None, str]  # wiki, page id and title

_FINDINGS_IN_TERMINAL = 5
_SUMMED = ["revisions", "without_tree", "reverted"]
_BY_NAME = [("wiki", "ascending"), ("title", "ascending"), ("page_id", "ascending")]


def name_of(row: Mapping[str, Any]) -> PageName:
    """The wiki, page id and title that identify a dataset row's page."""
    return row["wiki"], row["page_id"], row["title"]


def most_damaged(out: Path, count: int) -> list[Row]:
    """The first `count` rows of a scan's `pages`, by what still stands on each, and then by all its findings."""
    order = [(column, "descending") for column in ("live", "possible", "findings", "candidates", "revisions")]
    return _top_rows(_batches(out / "pages"), [*order, *_BY_NAME], count)


def scan_figures(out: Path, failures: Sequence[str]) -> ScanFigures:
    """Sum up the datasets in a scan's folder."""
    wikis, groups = Counter[str](), Counter[str]()
    counts = Counter(dict.fromkeys(["pages", "damaged", "live", "incomplete", *_SUMMED], 0))
    for pages in _batches(out / "pages", ["wiki", "incomplete", "findings", "live", *_SUMMED]):
        wikis.update({row["values"]: row["counts"] for row in pages["wiki"].value_counts().to_pylist()})
        counts.update({column: pc.sum(pages[column]).as_py() for column in _SUMMED})
        counts.update(pages=len(pages), incomplete=len(pages) - pages["incomplete"].null_count)
        counts.update(damaged=int(np.count_nonzero(pages["findings"])), live=int(np.count_nonzero(pages["live"])))
    for findings in _batches(out / "findings", ["state", "confidence"]):
        groups.update(map(group_of, findings["state"].to_pylist(), findings["confidence"].to_pylist()))
    return ScanFigures(
        wikis=[wiki for wiki, _ in wikis.most_common()],
        findings=FindingCounts(**groups),
        failures=list(failures),
        failure_count=len(failures),
        **counts,
    )


def summary_lines(out: Path, figures: ScanFigures) -> list[str]:
    """Sum up a scan for the terminal: what it read, what it found, and the likeliest damage that still stands."""
    if not figures.pages:
        return []
    lines = [f"{counted(figures.pages, 'page')}, {counted(figures.revisions, 'revision')}.", *figures.describe()]
    if shown := _likeliest(out):
        lines.append(f"Likely damage still stands on {counted(figures.live, 'page')}:")
    elif figures.is_judged:
        lines.append(BLIND_SPOTS)
    lines += ["  {title}, since {timestamp:%Y-%m-%d}: {what}".format_map(row) for row in shown]
    return lines + [f"  … and {figures.findings.likely - len(shown):,} more."] * (figures.findings.likely > len(shown))


def _likeliest(out: Path) -> list[Row]:
    wanted = (pc.field("state") == "standing") & (pc.field("confidence") == "likely")
    standing = (findings.filter(wanted) for findings in _batches(out / "findings"))
    order = [("rank", "descending"), *_BY_NAME, ("rev_id", "ascending"), ("what", "ascending")]
    return _top_rows(standing, order, _FINDINGS_IN_TERMINAL)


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
