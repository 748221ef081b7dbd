"""The wiki's page, and full reports for the most damaged pages."""

import json
import shutil
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from harris.errors import HarrisError
from harris.pipeline.progress import Progress
from harris.scan.batches import page_key
from harris.scan.copies import PageCatalogue, collect
from harris.scan.crew import Crew, Failed, Task
from harris.scan.workspace import Workspace

if TYPE_CHECKING:
    from harris.report.wiki.totals import PageName


class ScanSummary(NamedTuple):
    """For the terminal."""

    pages: int
    lines: list[str]


def write_reports(
    space: Workspace, crew: Crew, catalogue: PageCatalogue, top: int, notices: Sequence[str], progress: Progress
) -> tuple[ScanSummary, list[str]]:
    names = _result(crew, Task("rank", "reports:rank_pages", (top,))) if top else []
    ranked = {page_key(*name): name for name in names}
    places, failures = collect(space, crew, catalogue.copies_of(ranked), progress)
    tasks = [Task(f"report-{key}", "tasks:report_page", ((key, places[key]),)) for key in ranked if key in places]
    folders: dict[PageName, str] = {}
    with progress.counting("Writing reports", len(tasks)) as advance:
        for task, result in crew.run(tasks):
            name = ranked[task.arguments[0][0]]
            if isinstance(result, Failed):
                result = None, [f"“{name[2]}” has no report ({result.cause})."]
            folder, failed = result
            folders |= {name: folder} if folder else {}
            failures += failed
            advance(1)
    _remove_other_reports(space, list(folders.values()))
    return _result(crew, Task("index", "reports:write_index", (folders, [*notices, *failures]))), failures


def rank_pages(space: Workspace, task: str, top: int) -> "list[PageName]":
    """Runs on a worker, as does the next."""
    from harris.report.wiki.totals import most_damaged, name_of

    return [name_of(page) for page in most_damaged(space.out, top)]


def write_index(space: Workspace, task: str, folders: "Mapping[PageName, str]", notices: Sequence[str]) -> ScanSummary:
    from harris.report.wiki.page import summary_lines, write_wiki_page
    from harris.report.wiki.totals import wiki_totals

    totals = wiki_totals(space.out, listed=len(folders))
    write_wiki_page(totals, space.out, folders, notices)
    return ScanSummary(totals.counts["pages"], summary_lines(totals))


def _result(crew: Crew, task: Task) -> Any:
    [(_, result)] = crew.run([task])
    if isinstance(result, Failed):
        raise HarrisError(f"the tables are written, but not the wiki's page ({result.cause}). Run the command again.")
    return result


def _remove_other_reports(space: Workspace, folders: list[str]) -> None:
    """An earlier scan's may be of another dump, and show what the wiki has hidden since."""
    record = space.kept / "reports.json"
    for folder in set(json.loads(record.read_bytes()) if record.exists() else []) - set(folders):
        if (path := (space.out / folder).resolve()).parent.parent == space.out.resolve():
            shutil.rmtree(path, ignore_errors=True)
    with space.drafting(record) as draft:
        draft.write_text(json.dumps(folders))
