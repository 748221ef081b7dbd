"""The tasks that write a scan's reports."""

from collections.abc import Mapping, Sequence

from harris.analysis.article import Analysis
from harris.exports.xml.pieces import ExportedPage
from harris.pipeline.publish import write_folder
from harris.report.wiki.page import summary_lines, write_wiki_page
from harris.report.wiki.totals import PageName, most_damaged, name_of, wiki_totals
from harris.scan.storage.status import TaskStatus
from harris.scan.storage.workspace import Workspace
from harris.scan.worker.pages import PageAnalyser
from harris.scan.worker.tasks import SpooledPage, analyse_spooled


def rank_pages(workspace: Workspace, task: str, top: int) -> list[PageName]:
    """The names of the `top` pages that get a full report."""
    return [name_of(page) for page in most_damaged(workspace.out, top)]


def write_page_report(workspace: Workspace, task: str, page: SpooledPage) -> tuple[str | None, list[str]]:
    """Write one page's full report. Returns its folder, and what failed."""
    folders, status = [], TaskStatus(workspace, task)

    def write(article: Analysis, header: ExportedPage) -> None:
        folders.append(write_folder(article, workspace.out, full=True).folder)

    checkpoint = analyse_spooled(PageAnalyser(workspace, status, write), status, [page])
    return next(iter(folders), None), [failure for _, failure in checkpoint.failures]


def write_index(
    workspace: Workspace, task: str, folders: Mapping[PageName, str], failures: Sequence[str]
) -> tuple[int, list[str]]:
    """Write the wiki's page. Returns the number of pages, and the lines that sum the scan up in the terminal."""
    totals = wiki_totals(workspace.out, listed=len(folders))
    write_wiki_page(totals, workspace.out, folders, failures)
    return totals.counts["pages"], summary_lines(totals)
