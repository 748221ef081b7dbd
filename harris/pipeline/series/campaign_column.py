"""Filling in `campaign` in articles' findings.csv, after their analysis, since one page cannot show a campaign."""

import csv
import io
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from harris.analysis.columns import objects
from harris.analysis.series.bursts import CAMPAIGN_PAGES, editor_numbers, with_bursts
from harris.errors import InputError
from harris.files import write_atomically
from harris.pipeline.stored import read_scan_dataset
from harris.report.summary import ArticleSummary

_CsvRows = list[dict[str, str]]


def fill_campaigns(summaries: Sequence[ArticleSummary], out: Path, scan: Path | None) -> None:
    """Give the findings of these articles in `out` their campaigns: those that the scan found in the whole wiki, or
    with no scan, those that show among these articles.
    """
    paths_by_wiki = defaultdict(list)
    for summary in summaries:
        if summary.findings and any(summary.findings):
            paths_by_wiki[summary.site].append(out / summary.folder / "findings.csv")
    for wiki, paths in paths_by_wiki.items():
        if scan or len(paths) >= CAMPAIGN_PAGES:
            pages = list(map(_read, paths))
            campaigns = _scanned_campaigns(scan, wiki, pages) if scan else _own_campaigns(pages)
            for path, rows in zip(paths, pages, strict=True):
                if any(int(row["rev_id"]) in campaigns for row in rows):
                    _write(path, rows, campaigns)


def _scanned_campaigns(scan: Path, wiki: str, pages: Sequence[_CsvRows]) -> dict[int, int]:
    rev_ids = [int(row["rev_id"]) for rows in pages for row in rows]
    with suppress(InputError):  # An earlier release's scan has no such column, and a running one may have no files.
        found = read_scan_dataset(scan, "findings", ["rev_id", "campaign"], wiki=[wiki], rev_id=rev_ids).drop_null()
        return {row["rev_id"]: row["campaign"] for row in found.to_pylist()}
    return {}


def _own_campaigns(pages: Sequence[_CsvRows]) -> dict[int, int]:
    rows = [row for its_rows in pages for row in its_rows]
    findings = {
        "rev_id": np.array([row["rev_id"] for row in rows], np.int64),
        "timestamp": np.array([row["timestamp"].removesuffix("Z") for row in rows], "datetime64[s]"),
        "editor": editor_numbers(objects(row["user"].strip() or None for row in rows)),
        "page": np.repeat(np.arange(len(pages)), list(map(len, pages))),
    }
    findings = with_bursts(findings)
    pairs = zip(findings["rev_id"].tolist(), findings["campaign"].tolist(), strict=True)
    return {rev_id: campaign for rev_id, campaign in pairs if campaign}


def _read(path: Path) -> _CsvRows:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _write(path: Path, rows: _CsvRows, campaigns: Mapping[int, int]) -> None:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(row | {"campaign": str(campaigns.get(int(row["rev_id"]), ""))} for row in rows)
    write_atomically(path, text.getvalue())
