"""The last stage: marks are applied, the most damaged pages get full reports, and one page sums up the wiki."""

import json
import shutil
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from harris.pipeline import publish
from harris.pipeline.progress import Progress
from harris.pipeline.workers import WorkerPool
from harris.records.dates import ALL_DATES, Dates
from harris.records.history import Mark, Page
from harris.records.queue import WikiPage
from harris.report.summary import ArticleSummary
from harris.report.trends.saved import read_trends
from harris.scan.stages.plan import software_digest
from harris.scan.stages.stored_pages import load_page
from harris.scan.stages.task_queue import Task, TaskFailure, TaskQueue
from harris.scan.storage.last_scan import LastScan, PageMarks, ReportLocation, kept_model
from harris.scan.storage.workspace import HISTORIES, Workspace, digest, page_key
from harris.store import Store


class ScanSummary(NamedTuple):
    """How many pages a scan analysed, and the lines that sum it up in the terminal."""

    pages: int
    lines: list[str]


def write_reports(
    workspace: Workspace, queue: TaskQueue, store: Store, top: int, earlier_failures: Sequence[str], progress: Progress
) -> tuple[ScanSummary, list[str]]:
    """Write a scan's reports for the `top` most damaged pages, and its index. Returns a summary and new failures."""
    given = _given_marks(store)
    marks = _mark_datasets(workspace, queue, given)
    [trends] = queue.results([Task("trends", "trends:write_trends", (True, ALL_DATES))])
    reports, failures = _write_top_reports(workspace, queue, store, top, marks, progress)
    record = LastScan(
        software_digest(),
        workspace.settings,
        dict(workspace.whole_wikis),
        reports,
        [*earlier_failures, *failures],
        marks,
        marks_digest=digest(given),
    )
    summary = _write_index(workspace, queue, store, record)
    return summary._replace(lines=[*summary.lines[:1], *trends, *summary.lines[1:]]), failures


def update_reports(
    workspace: Workspace,
    queue: TaskQueue,
    store: Store,
    last: LastScan,
    progress: Progress,
    *,
    top: int | None = None,
    dates: Dates | None = None,
) -> None:
    """Apply reviewers' verdicts to a finished scan, and rewrite what they change. With `top`, the reports of so many of
    the most damaged pages are written afresh. Without it, no further page gets a report. With `dates`, the
    wikis' answers and charts are written afresh, for those dates.
    """
    given = _given_marks(store)
    marks = last.marks
    if digest(given) != last.marks_digest:
        last._replace(marks_digest="").write(workspace)  # A kill may leave the datasets with neither set of marks.
        marks = _mark_datasets(workspace, queue, given)
    before, last = last, last._replace(reports=_drop_obsolete_reports(workspace, store, last.reports))
    if dates or marks != last.marks or not read_trends(workspace.out):
        [trends] = queue.results([Task("trends", "trends:write_trends", (False, dates))])
        for line in trends if dates else ():
            progress.say(line)
    stale = [one for one in last.reports if marks.get(key := page_key(*one[:3])) != last.marks.get(key)]
    if not (workspace.out / HISTORIES).exists():
        if stale or top:
            progress.say("An earlier Harris made this scan. Scan again to bring its pages' reports up to date.")
    elif top is not None:
        reports, failures = _write_top_reports(workspace, queue, store, top, marks, progress)
        last = last._replace(reports=reports)
        for failure in failures:
            progress.complain(failure)
    else:
        for page in _present_pages(store, (one[:3] for one in stale)):
            if not store.find_page(*page.name):
                load_page(workspace, store, page)
    is_rewritten = _update_stored_reports(workspace, store, [], progress)
    last = last._replace(marks=marks, marks_digest=digest(given), queue_version=store.queue.version())
    if is_rewritten or dates or top is not None or last != before:
        _write_index(workspace, queue, store, last)
        progress.say(f"Brought up to date: {workspace.out / 'index.html'}")


def _given_marks(store: Store) -> dict[tuple[str, int], Mark]:
    return {(edit.site, edit.rev_id): edit.mark for edit in store.marks.all()}


def _mark_datasets(workspace: Workspace, queue: TaskQueue, marks: Mapping[tuple[str, int], Mark]) -> PageMarks:
    tasks = [Task(f"mark-{name}", "marks:mark_file", (name, marks)) for name in workspace.dataset_file_names()]
    return {key: its_marks for found in queue.results(tasks) for key, its_marks in found.items()}


def _write_top_reports(
    workspace: Workspace, queue: TaskQueue, store: Store, top: int, marks: PageMarks, progress: Progress
) -> tuple[list[ReportLocation], list[str]]:
    """Workers write them from the scan's histories, but for the pages that the store has, perhaps with later edits."""
    [names] = queue.results([Task("rank", "reports:rank_pages", (top,))]) if top else [[]]
    stored = {page: store.find_page(*page.name) for page in _present_pages(store, names)}
    reports = [ReportLocation(*page.name, its.folder) for page, its in stored.items() if its]
    tasks = [
        Task(f"report-{page.id}", "reports:write_page_report", (page, marks.get(page_key(*page.name), {})))
        for page, its in stored.items()
        if not its
    ]
    failures = []
    with progress.counting("Writing reports", len(tasks)) as advance:
        for task, result in queue.run(tasks):
            page: WikiPage = task.arguments[0]
            if isinstance(result, TaskFailure):
                failures.append(f"“{page.title}” has no report ({result.cause}).")
            elif result:
                reports.append(ReportLocation(*page.name, result))
            advance(1)
    _remove_other_reports(workspace, store, [report.folder for report in reports])
    _update_stored_reports(workspace, store, list(filter(None, stored.values())), progress)
    return reports, failures


def _update_stored_reports(workspace: Workspace, store: Store, wanted: list[Page], progress: Progress) -> bool:
    """Write the reports of these stored pages, and those of the others that are outdated. Says if there were any."""
    outdated = {page.id: page for page in wanted}
    for page in store.pages():
        summary = ArticleSummary.read(workspace.out / page.folder)
        if summary and summary.changes != page.changes and not _is_deleted(store, page):
            outdated[page.id] = page
    if outdated:
        with WorkerPool() as pool:
            pages = list(outdated.values())
            publish.publish(store, pages, workspace.out, pool, progress, model=kept_model(workspace))
    return bool(outdated)


def _drop_obsolete_reports(workspace: Workspace, store: Store, reports: list[ReportLocation]) -> list[ReportLocation]:
    """Delete the reports of pages that have since been deleted, or stored under a new title. Returns the others."""
    current = []
    for report in reports:
        stored = store.find_page(*report[:3])
        if _present_pages(store, [report[:3]]) and (not stored or stored.folder == report.folder):
            current.append(report)
    if current != reports:
        _remove_other_reports(workspace, store, [report.folder for report in current])
    return current


def _present_pages(store: Store, names: Iterable[tuple[str, int | None, str]]) -> list[WikiPage]:
    return [page for name in names if (page := store.wiki_pages.find(*name)) and not page.is_deleted]


def _is_deleted(store: Store, page: Page) -> bool:
    return not _present_pages(store, [(page.site.key, page.page_id, page.title)])


def _write_index(workspace: Workspace, queue: TaskQueue, store: Store, record: LastScan) -> ScanSummary:
    record = record._replace(queue_version=store.queue.version())
    [summary] = queue.results([Task("index", "reports:sum_up", (record.failures,))])
    publish.publish_index(store, workspace.out)
    record.write(workspace)
    return ScanSummary(*summary)


def _remove_other_reports(workspace: Workspace, store: Store, folders: list[str]) -> None:
    """An earlier scan's reports may be of another dump, and show what the wiki has hidden or deleted since."""
    record, pages = workspace.kept / "reports.json", store.pages()
    deleted = {page.folder for page in pages if _is_deleted(store, page)}
    others = set(json.loads(record.read_bytes()) if record.exists() else []) - {page.folder for page in pages}
    for folder in (others | deleted) - set(folders):
        if (path := (workspace.out / folder).resolve()).parent.parent == workspace.out.resolve():
            shutil.rmtree(path, ignore_errors=True)
    with workspace.writing(record) as draft:
        draft.write_text(json.dumps(folders))
