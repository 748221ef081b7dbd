"""A scan's wikis and pages as subjects of time series, read from its Parquet datasets."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from harris.analysis.columns import TIME, Table, from_records, pick
from harris.analysis.series.bursts import Campaign, with_bursts
from harris.analysis.series.monthly import monthly_series, within
from harris.analysis.series.subject import Subject
from harris.pipeline.series.scan_rows import (
    as_table,
    by_wiki,
    dataset_files,
    hashed_editors,
    read_batches,
    starts_a_page,
)

_FINDING_COLUMNS = ["rev_id", "rev_ids", "timestamp", "user", "state", "seconds_standing"]
_REVISION_COLUMNS = ["rev_id", "timestamp", "user", "bot", "reverted", "size", "lambda_hat", "candidate"]
# What is kept of each finding. It is all numbers, so that those of a large wiki fit in memory.
_KEPT = {
    **dict.fromkeys(["rev_id", "seconds_standing", "editor", "page", "edits", "row"], "int64"),
    **{"timestamp": TIME, "is_repaired": "bool", "is_dismissed": "bool"},
}


def read_bursts(out: Path) -> dict[str, Table]:
    """Each wiki's findings in a scan's folder, grouped into bursts. `row` is a finding's place in the dataset."""
    parts: dict[str, list[Table]] = defaultdict(list)
    done = 0
    for batch in _batches(out, "findings", _FINDING_COLUMNS):
        batch = batch.append_column("row", pa.array(np.arange(done, done + len(batch))))
        batch = batch.append_column("page", pa.array(done + starts_a_page(batch).cumsum()))
        done += len(batch)
        for wiki, rows in by_wiki(batch):
            parts[wiki].append(
                {
                    **as_table(rows, ["rev_id", "timestamp", "seconds_standing", "page", "row"]),
                    "editor": hashed_editors(rows["user"]),
                    "edits": pc.count_substring(rows["rev_ids"], " ").to_numpy() + 1,
                    "is_repaired": pc.equal(rows["state"], "repaired").to_numpy(),
                    "is_dismissed": pc.equal(rows["state"], "dismissed").to_numpy(),
                }
            )
    return {
        wiki: with_bursts({name: np.concatenate([part[name] for part in its_parts]) for name in _KEPT})
        for wiki, its_parts in parts.items()
    }


def wiki_subjects(
    monthly: Mapping[str, Table], bursts: Mapping[str, Table], since: str | None, until: str | None
) -> list[Subject]:
    """A subject for each wiki, from its monthly table for these dates, and its findings from `read_bursts`."""
    subjects = []
    for wiki, table in monthly.items():
        findings = bursts.get(wiki) or with_bursts(from_records([], _KEPT))
        findings = pick(findings, within(findings, since, until) & ~findings["is_dismissed"])
        subjects.append(Subject(wiki, True, table, findings, has_start=bool(since)))
    return subjects


def named_campaigns(out: Path, wiki: str, campaigns: Sequence[Campaign]) -> list[Campaign]:
    """The campaigns of one of a scan's wikis, with their editors' names."""
    ids, users = pa.array([campaign.id for campaign in campaigns], pa.int64()), dict[int, str]()
    for batch in _batches(out, "findings", ["rev_id", "user"]) if campaigns else ():
        firsts = batch.filter(pc.field("rev_id").isin(ids) & (pc.field("wiki") == wiki))
        users |= {row["rev_id"]: row["user"] for row in firsts.to_pylist()}
    return [campaign._replace(user=users[campaign.id]) for campaign in campaigns]


def read_pages(out: Path, names: Collection[tuple[str, str]]) -> dict[tuple[str, str], tuple[Table, Table]]:
    """The revisions and the findings of some of a scan's pages, by wiki and title."""
    titles = pa.array([title for _, title in names])
    tables: dict[tuple[str, str], list[Table]] = {name: [] for name in names}
    for dataset, columns in [("revisions", _REVISION_COLUMNS), ("findings", _FINDING_COLUMNS)]:
        found = [batch.filter(pc.field("title").isin(titles)) for batch in _batches(out, dataset, columns)]
        for wiki, title in names:
            is_its = (pc.field("wiki") == wiki) & (pc.field("title") == title)
            if found:
                table = as_table(pa.concat_tables(found).filter(is_its).sort_by("timestamp"), columns)
            else:
                table = from_records([], {column: _KEPT.get(column, "str") for column in columns})
            tables[wiki, title].append(table)
    return {
        name: (revisions | {"size": revisions["size"].astype(object)}, findings)
        for name, (revisions, findings) in tables.items()
    }


def page_subject(name: str, revisions: Table, findings: Table, since: str | None, until: str | None) -> Subject:
    """The subject of one page between two timestamps, from the revisions and findings of its whole history."""
    findings = pick(findings, within(findings, since, until))
    monthly = monthly_series(revisions, findings, since=since, until=until)
    return Subject.of_article(name, monthly, findings, has_start=bool(since))


def _batches(out: Path, dataset: str, columns: Sequence[str]) -> Iterator[pa.Table]:
    for path in dataset_files(out, dataset):
        yield from read_batches(path, columns)
