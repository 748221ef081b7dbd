"""The last stage: marks are applied, the most damaged pages get full reports, and one page sums up the wiki."""

import json
import shutil
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from harris.errors import HarrisError
from harris.pipeline.progress import Progress
from harris.scan.stages.copies import PageCatalogue, spool_copies
from harris.scan.stages.plan import software_digest
from harris.scan.stages.task_queue import Task, TaskFailure, TaskQueue
from harris.scan.storage.last_scan import LastScan, PageMarks, ReportLocation
from harris.scan.storage.spool import SpoolPlace
from harris.scan.storage.workspace import Workspace, page_key
from harris.store.marks import read_scan_marks

_PageName = tuple[str, int | None, str]  # wiki, page id and title


class ScanSummary(NamedTuple):
    """How many pages a scan analysed, and the lines that sum it up in the terminal."""

    pages: int
    lines: list[str]


def write_reports(
    workspace: Workspace,
    queue: TaskQueue,
    catalogue: PageCatalogue,
    top: int,
    earlier_failures: Sequence[str],
    progress: Progress,
) -> tuple[ScanSummary, list[str]]:
    """Write a scan's reports for the `top` most damaged pages, and its index. Returns a summary and new failures."""
    marks = _mark_datasets(workspace, queue)
    [names] = _results(queue, [Task("rank", "reports:rank_pages", (top,))]) if top else [[]]
    places, failures = spool_copies(workspace, queue, catalogue.copies_of([page_key(*one) for one in names]), progress)
    shutil.rmtree(workspace.reported_pages, ignore_errors=True)
    pages = {name: places[page_key(*name)] for name in names if page_key(*name) in places}
    reports, unreported = _write_page_reports(queue, pages, marks, progress)
    _remove_other_reports(workspace, [report.folder for report in reports])
    failures += unreported
    wikis = dict(workspace.whole_wikis)
    record = LastScan(software_digest(), workspace.settings, wikis, reports, [*earlier_failures, *failures], marks)
    return _write_index(workspace, queue, record), failures


def update_reports(workspace: Workspace, queue: TaskQueue, last: LastScan, progress: Progress) -> None:
    """Apply reviewers' verdicts to a finished scan, and rewrite what they change. No further page gets a report."""
    if (marks := _mark_datasets(workspace, queue)) == last.marks:
        return
    keys = {report[:3]: page_key(*report[:3]) for report in last.reports}
    stale: dict[_PageName, list[SpoolPlace]] = {
        name: [] for name, key in keys.items() if marks.get(key) != last.marks.get(key)
    }
    if stale and last.software != software_digest():
        progress.say("Another version of Harris wrote the pages' reports. Scan again for them to show the marks.")
    elif stale:
        for failure in _write_page_reports(queue, stale, marks, progress)[1]:
            progress.complain(failure)
    _write_index(workspace, queue, last._replace(marks=marks))
    progress.say(f"Brought up to date: {workspace.out / 'index.html'}")


def _mark_datasets(workspace: Workspace, queue: TaskQueue) -> PageMarks:
    marks = read_scan_marks(workspace.out)
    tasks = [Task(f"mark-{name}", "marks:mark_file", (name, marks)) for name in workspace.dataset_file_names()]
    return {key: its_marks for found in _results(queue, tasks) for key, its_marks in found.items()}


def _write_page_reports(
    queue: TaskQueue, pages: Mapping[_PageName, list[SpoolPlace]], marks: PageMarks, progress: Progress
) -> tuple[list[ReportLocation], list[str]]:
    names = {page_key(*name): name for name in pages}
    tasks = [
        Task(f"report-{key}", "reports:write_page_report", (key, pages[name], marks.get(key, {})))
        for key, name in names.items()
    ]
    reports, failures = [], []
    with progress.counting("Writing reports", len(tasks)) as advance:
        for task, result in queue.run(tasks):
            name = names[task.arguments[0]]
            if isinstance(result, TaskFailure):
                result = None, [f"“{name[2]}” has no report ({result.cause})."]
            folder, failed = result
            reports += [ReportLocation(*name, folder)] if folder else []
            failures += failed
            advance(1)
    return reports, failures


def _write_index(workspace: Workspace, queue: TaskQueue, record: LastScan) -> ScanSummary:
    folders = {report[:3]: report.folder for report in record.reports}
    [summary] = _results(queue, [Task("index", "reports:write_index", (folders, record.failures))])
    record.write(workspace)
    return ScanSummary(*summary)


def _results(queue: TaskQueue, tasks: Iterable[Task]) -> list[Any]:
    results = [result for _, result in queue.run(tasks)]
    if failure := next((result for result in results if isinstance(result, TaskFailure)), None):
        raise HarrisError(f"the tables are written, but not the wiki's page ({failure.cause}). Run the scan again.")
    return results


def _remove_other_reports(workspace: Workspace, folders: list[str]) -> None:
    """An earlier scan's reports may be of another dump, and show what the wiki has hidden since."""
    record = workspace.kept / "reports.json"
    for folder in set(json.loads(record.read_bytes()) if record.exists() else []) - set(folders):
        if (path := (workspace.out / folder).resolve()).parent.parent == workspace.out.resolve():
            shutil.rmtree(path, ignore_errors=True)
    with workspace.writing(record) as draft:
        draft.write_text(json.dumps(folders))
