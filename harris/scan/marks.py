"""What `harris review --scan` needs of a finished scan: its findings, and its outputs brought up to date with marks."""

from pathlib import Path

from harris.errors import HarrisError
from harris.pipeline.progress import SILENT, Progress
from harris.pipeline.workers import WorkerPool
from harris.records.review import ReviewItem
from harris.scan.stages.reports import update_reports
from harris.scan.stages.task_queue import TaskQueue
from harris.scan.storage.last_scan import LastScan
from harris.scan.storage.workspace import UNMARKED, ScanSettings, open_workspace


def read_review_items(out: Path) -> list[ReviewItem]:
    """Every finding of the scan in this folder that nobody has repaired on the wiki, whether it is marked or not."""
    import pyarrow.parquet as pq

    items: list[ReviewItem] = []
    for path in _unmarked_files(out):
        with pq.ParquetFile(path) as file:
            items += map(ReviewItem.from_json, file.read(["review_item"])["review_item"].drop_null().to_pylist())
    return items


def apply_marks(out: Path, progress: Progress = SILENT) -> None:
    """Rewrite a scan's datasets and reports to agree with its reviewers' verdicts. It needs no dump."""
    _unmarked_files(out)
    with open_workspace(out, ScanSettings()) as workspace, WorkerPool(cores=0) as pool:
        if not (last := LastScan.read(workspace)):
            raise HarrisError(f"the scan in {out} was not finished. The marks are saved: run it again to apply them.")
        workspace = workspace._replace(settings=last.settings, whole_wikis=last.whole_wikis)
        update_reports(workspace, TaskQueue(workspace, pool), last, progress)


def _unmarked_files(out: Path) -> list[Path]:
    if not (paths := sorted((out / UNMARKED).glob("part-*.parquet"))):
        raise HarrisError(f"{out} holds no scan with findings. Check the path, or run `harris scan` with --out {out}.")
    return paths
