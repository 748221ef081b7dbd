"""What a scan works out over all of a wiki's pages: campaigns, `wiki_monthly`, and the three answers."""

import shutil
from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from harris.analysis.columns import Table
from harris.analysis.series.bursts import largest_campaigns
from harris.files import write_atomically
from harris.pipeline.series import scanned
from harris.pipeline.series.scan_rows import dataset_files
from harris.pipeline.series.wiki_monthly import WIKI_MONTHLY, as_arrow, recounted_wiki_monthly, wiki_monthly
from harris.records.dates import ALL_DATES, Dates
from harris.report.tables import as_csv
from harris.report.trends.saved import TRENDS_FOLDER, read_trends, save_trends, trend_lines
from harris.report.trends.section import wiki_trends
from harris.scan.storage.workspace import Workspace
from harris.scan.worker import datasets
from harris.store.folders import site_folder

_CAMPAIGNS_LISTED = 5


def write_trends(workspace: Workspace, task: str, is_new_scan: bool, dates: Dates | None) -> list[str]:
    """Write `wiki_monthly`, the findings' `campaign` and each wiki's trends, from datasets that have their marks.

    `dates` limit the answers and charts, and never a dataset. None keeps the dates that they had. Returns
    the lines that sum them up.
    """
    out = workspace.out
    monthly = wiki_monthly(out) if is_new_scan else recounted_wiki_monthly(out)
    datasets.write_file(workspace, WIKI_MONTHLY, "0", as_arrow(monthly))
    bursts = scanned.read_bursts(out)
    _write_campaigns(workspace, bursts)

    dates = dates or next((saved.dates for saved in read_trends(out)), ALL_DATES)
    trends = []
    for subject in scanned.wiki_subjects(wiki_monthly(out, *dates) if any(dates) else monthly, bursts, *dates):
        folder = f"{TRENDS_FOLDER}/{site_folder(subject.name)}"
        write_atomically(out / folder / f"{WIKI_MONTHLY}.csv", as_csv(subject.monthly))
        largest = scanned.named_campaigns(out, subject.name, largest_campaigns(subject.findings, _CAMPAIGNS_LISTED))
        trends.append(wiki_trends(subject, largest, out, folder)._replace(dates=dates))
    for folder in {one.folder for one in read_trends(out)} - {one.folder for one in trends}:
        if (out / folder).parent == out / TRENDS_FOLDER:
            shutil.rmtree(out / folder, ignore_errors=True)
    save_trends(out, trends)
    return trend_lines(trends)


def _write_campaigns(workspace: Workspace, bursts: Mapping[str, Table]) -> None:
    campaigns = np.zeros(sum(len(findings["row"]) for findings in bursts.values()), np.int64)
    for findings in bursts.values():
        campaigns[findings["row"]] = findings["campaign"]
    for path in dataset_files(workspace.out, "findings"):
        ids, campaigns = np.split(campaigns, [pq.read_metadata(path).num_rows])
        rows, column = datasets.read_file(path), pa.array(ids, mask=ids == 0)
        # The scan of an earlier release keeps the columns that it had.
        if "campaign" in rows.column_names and not rows["campaign"].combine_chunks().equals(column):
            rows = rows.set_column(rows.schema.get_field_index("campaign"), "campaign", column)
            datasets.write_file(workspace, "findings", path.stem.removeprefix("part-"), rows)
