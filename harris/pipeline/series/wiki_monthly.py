"""The table `wiki_monthly`: each wiki of a scan, month by month.

It is summed from the datasets `revisions` and `findings` in one pass. Its memory depends on the number of months, and
not on the number of pages. All sums are of whole numbers, so the order of the rows cannot change the result.
"""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from harris.analysis.columns import Table, objects, pick
from harris.analysis.series.activity import (
    EDIT_COUNTS,
    FINDING_COUNTS,
    count_findings_by_month,
    month_names,
    month_numbers,
)
from harris.analysis.series.bursts import HIDDEN_EDITOR
from harris.analysis.series.monthly import within
from harris.pipeline.series.scan_rows import (
    as_table,
    by_wiki,
    dataset_files,
    hashed_editors,
    read_batches,
    starts_a_page,
)
from harris.pipeline.stored import read_scan_dataset

WIKI_MONTHLY = "wiki_monthly"
WIKI_MONTHLY_COLUMNS = {
    **{"month": "str", "pages": "int64", "revisions": "int64", **EDIT_COUNTS, **FINDING_COUNTS},
    **{"size": "int64", "lambda_ls": "float64", "lambda_se": "float64"},
}

_UNIT = 2**32  # λ̂ and its square are summed in these parts of one.
_EDITORS_IN_MEMORY = 500_000  # Beyond so many, each month's editors wait on disk to be counted.


def wiki_monthly(out: Path, since: str | None = None, until: str | None = None) -> dict[str, Table]:
    """Work out the monthly table of each wiki in a scan's folder, from its first edit to its last.

    Only edits and findings between the timestamps `since` and `until` count as such, but pages, their sizes, their λ̂
    and standing damage are carried in from before.
    """
    columns = ["timestamp", "user", "bot", "reverted", "size", "lambda_hat"]
    with TemporaryDirectory(prefix="harris-") as scratch:
        wikis: dict[str, _WikiSums] = {}
        for path in dataset_files(out, "revisions"):
            for batch in read_batches(path, columns):
                for wiki, rows in by_wiki(batch):
                    if wiki not in wikis:
                        wikis[wiki] = _WikiSums(Path(scratch, str(len(wikis))), since, until)
                    wikis[wiki].add(rows)
        tables = {wiki: wikis[wiki].table() for wiki in sorted(wikis)}
    return _with_finding_counts(out, tables, since, until)


def recounted_wiki_monthly(out: Path) -> dict[str, Table]:
    """A finished scan's `wiki_monthly`, with its findings counted again. Marks change nothing else in it."""
    if not any((out / WIKI_MONTHLY).glob("*.parquet")):  # An earlier release made the scan.
        return wiki_monthly(out)
    saved = by_wiki(read_scan_dataset(out, WIKI_MONTHLY))
    return _with_finding_counts(out, {wiki: as_table(rows, list(WIKI_MONTHLY_COLUMNS)) for wiki, rows in saved})


def as_arrow(tables: Mapping[str, Table]) -> pa.Table:
    """The wikis' monthly tables as the rows of one dataset."""
    types = {"str": pa.large_string(), "int64": pa.int64(), "float64": pa.float64()}
    named = [table | {"wiki": objects([wiki] * len(table["month"]))} for wiki, table in tables.items()]
    return pa.table(
        {
            name: pa.chunked_array([pa.array(one[name], types[kind], from_pandas=True) for one in named], types[kind])
            for name, kind in {"wiki": "str", **WIKI_MONTHLY_COLUMNS}.items()
        }
    )


def _with_finding_counts(
    out: Path, tables: Mapping[str, Table], since: str | None = None, until: str | None = None
) -> dict[str, Table]:
    """Each wiki's monthly table, with `findings` and `standing` counted afresh from a scan's findings."""
    counted: dict[str, Table] = {
        wiki: table | {name: np.zeros(len(table["month"]), np.int64) for name in FINDING_COUNTS}
        for wiki, table in tables.items()
    }
    columns = ["timestamp", "state", "seconds_standing"]
    for path in dataset_files(out, "findings"):
        for batch in read_batches(path, columns):
            for wiki, rows in by_wiki(batch):
                findings, table = as_table(rows, columns), counted[wiki]
                for name, start in [("findings", since), ("standing", None)]:
                    chosen = pick(findings, within(findings, start, until))
                    table[name] += count_findings_by_month(chosen, table["month"])[name]
    return {wiki: {name: table[name] for name in WIKI_MONTHLY_COLUMNS} for wiki, table in counted.items()}


class _WikiSums:
    """One wiki's sums by month. A level, such as the pages' size, is kept as how much it moved in each month."""

    def __init__(self, scratch: Path, since: str | None, until: str | None) -> None:
        self._since, self._until, self._editors = since, until, _MonthlyEditors(scratch)
        self._sums: dict[str, dict[int, int]] = defaultdict(lambda: defaultdict(int))
        self._last_month = -(2**31)

    def add(self, rows: pa.Table) -> None:
        """Add the revisions of some whole pages, each page's oldest first."""
        revisions = as_table(rows, ["timestamp", "bot", "reverted", "lambda_hat"])
        months, is_first = month_numbers(revisions["timestamp"]), starts_a_page(rows)
        pages, by_then = is_first.cumsum(), within(revisions, None, self._until)
        inside, has_tree = within(revisions, self._since, self._until), ~np.isnan(revisions["lambda_hat"])
        by_people = inside & ~revisions["bot"]
        self._last_month = max(self._last_month, int(months.max()))
        self._editors.add(months[by_people], hashed_editors(rows["user"])[by_people])
        for name, counts in [
            ("pages", is_first & by_then),
            ("revisions", inside & has_tree),
            ("edits_by_people", by_people),
            ("reverted", by_people & revisions["reverted"]),
        ]:
            self._add(name, months[counts], np.ones(np.count_nonzero(counts), np.int64))

        lambda_hat = np.nan_to_num(revisions["lambda_hat"])
        for name, values, is_known in [
            ("size", rows["size"].fill_null(0).to_numpy(), rows["size"].is_valid().to_numpy()),
            ("trees", has_tree, has_tree),
            ("lambda", np.round(lambda_hat * _UNIT), has_tree),
            ("lambda_squared", np.round(lambda_hat**2 * _UNIT), has_tree),
        ]:
            chosen = is_known & by_then
            levels = values[chosen].astype(np.int64)
            is_same_page = np.diff(pages[chosen], prepend=0) == 0
            self._add(name, months[chosen], levels - np.roll(levels, 1) * is_same_page)

    def table(self) -> Table:
        """The wiki's monthly table, without the counts of findings."""
        months = np.arange(min(self._sums["pages"], default=self._last_month + 1), self._last_month + 1)

        def sums(name: str) -> NDArray[np.int64]:
            return np.array([self._sums[name][month] for month in months.tolist()], np.int64)

        trees = sums("trees").cumsum()
        mean, square = (
            sums(name).cumsum() / _UNIT / np.where(trees, trees, np.nan) for name in ("lambda", "lambda_squared")
        )
        table = {
            "month": month_names(months),
            **{name: sums(name) for name in ("revisions", "edits_by_people", "reverted")},
            **{name: sums(name).cumsum() for name in ("pages", "size")},
            "editors": np.array(list(map(self._editors.count, months.tolist())), np.int64),
            "lambda_ls": mean,
            "lambda_se": np.sqrt(np.maximum(square - mean**2, 0) / np.where(trees > 1, trees - 1, np.nan)),
        }
        return pick(
            table, (table["month"] >= (self._since or "")[:7]) & (table["month"] <= (self._until or "9999")[:7])
        )

    def _add(self, name: str, months: NDArray[np.int64], values: NDArray[np.int64]) -> None:
        if len(months):
            first = int(months.min())
            totals = np.zeros(months.max() - first + 1, np.int64)
            np.add.at(totals, months - first, values)
            for month, total in enumerate(totals.tolist(), first):
                self._sums[name][month] += total


class _MonthlyEditors:
    """Counts each month's distinct editors. Memory holds no more than a fixed number of them, or one month's."""

    def __init__(self, scratch: Path) -> None:
        self._scratch, self._held = scratch, 0
        self._editors: dict[int, list[NDArray[np.int64]]] = defaultdict(list)

    def add(self, months: NDArray[np.int64], editors: NDArray[np.int64]) -> None:
        """Note some edits, by their months and their editors' numbers."""
        is_named = editors != HIDDEN_EDITOR
        order = np.argsort(months[is_named])
        distinct, starts = np.unique(months[is_named][order], return_index=True)
        for month, its_editors in zip(distinct.tolist(), np.split(editors[is_named][order], starts)[1:], strict=True):
            self._editors[month].append(its_editors)
        self._held += len(order)
        if self._held > _EDITORS_IN_MEMORY:
            self._scratch.mkdir(exist_ok=True)
            for month, parts in self._editors.items():
                with (self._scratch / str(month)).open("ab") as file:
                    np.unique(np.concatenate(parts)).tofile(file)
            self._editors.clear()
            self._held = 0

    def count(self, month: int) -> int:
        """How many different editors were noted in a month."""
        path = self._scratch / str(month)
        on_disk = np.fromfile(path, np.int64) if path.exists() else np.empty(0, np.int64)
        return len(np.unique(np.concatenate([on_disk, *self._editors[month]])))
