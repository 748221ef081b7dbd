"""The last stage: full reports for the most damaged pages, and the page that sums up the wiki."""

import json
import shutil
from collections.abc import Sequence
from typing import Any, NamedTuple

from harris.errors import HarrisError
from harris.pipeline.progress import Progress
from harris.scan.stages.copies import PageCatalogue, spool_copies
from harris.scan.stages.task_queue import Task, TaskFailure, TaskQueue
from harris.scan.storage.workspace import Workspace, page_key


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
    """Write the `top` pages' reports, and then the wiki's page, which lists the failures. Also returns new failures."""
    names = _result(queue, Task("rank", "reports:rank_pages", (top,))) if top else []
    ranked = {page_key(*name): name for name in names}
    places, failures = spool_copies(workspace, queue, catalogue.copies_of(ranked), progress)
    tasks = [
        Task(f"report-{key}", "reports:write_page_report", ((key, places[key]),)) for key in ranked if key in places
    ]
    folders: dict[tuple[str, int | None, str], str] = {}
    with progress.counting("Writing reports", len(tasks)) as advance:
        for task, result in queue.run(tasks):
            name = ranked[task.arguments[0][0]]
            if isinstance(result, TaskFailure):
                result = None, [f"“{name[2]}” has no report ({result.cause})."]
            folder, failed = result
            folders |= {name: folder} if folder else {}
            failures += failed
            advance(1)
    _remove_other_reports(workspace, list(folders.values()))
    index = Task("index", "reports:write_index", (folders, [*earlier_failures, *failures]))
    return ScanSummary(*_result(queue, index)), failures


def _result(queue: TaskQueue, task: Task) -> Any:
    [(_, result)] = queue.run([task])
    if isinstance(result, TaskFailure):
        raise HarrisError(f"the tables are written, but not the wiki's page ({result.cause}). Run the command again.")
    return result


def _remove_other_reports(workspace: Workspace, folders: list[str]) -> None:
    """An earlier scan's reports may be of another dump, and show what the wiki has hidden since."""
    record = workspace.kept / "reports.json"
    for folder in set(json.loads(record.read_bytes()) if record.exists() else []) - set(folders):
        if (path := (workspace.out / folder).resolve()).parent.parent == workspace.out.resolve():
            shutil.rmtree(path, ignore_errors=True)
    with workspace.writing(record) as draft:
        draft.write_text(json.dumps(folders))
