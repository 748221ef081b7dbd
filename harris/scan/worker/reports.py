"""The tasks that write a scan's reports."""

from collections.abc import Collection, Mapping, Sequence

from harris.analysis.article import Analysis
from harris.exports.xml.pieces import ExportedPage
from harris.pipeline.publish import write_folder
from harris.pipeline.stored import load_model, read_scan_dataset
from harris.records.history import Mark
from harris.report.findings import ReviewCommand
from harris.report.wiki.page import summary_lines, write_wiki_page
from harris.report.wiki.totals import PageName, most_damaged, name_of, wiki_totals
from harris.scan.storage.spool import SpoolPlace, read_pieces, write_spool
from harris.scan.storage.status import TaskStatus
from harris.scan.storage.workspace import Workspace
from harris.scan.worker.pages import PageAnalyser
from harris.scan.worker.tasks import analyse_spooled


def rank_pages(workspace: Workspace, task: str, top: int) -> list[PageName]:
    """The wiki, id and title of the `top` most damaged pages, which get full reports."""
    return [name_of(page) for page in most_damaged(workspace.out, top)]


def write_page_report(
    workspace: Workspace, task: str, key: int, places: Sequence[SpoolPlace], marks: Mapping[int, Mark]
) -> tuple[str | None, list[str]]:
    """Write a page's full report from its history in the files `places`, or else from the one kept last time. Returns
    the report's folder, and what failed.
    """
    folders, status, kept = [], TaskStatus(workspace, task), workspace.reported_pages / str(key)
    if places:
        write_spool(workspace, kept, (piece for place in places for piece in read_pieces(*place)))

    def write(article: Analysis, header: ExportedPage) -> None:
        review = ReviewCommand.for_scan(workspace.out)
        folders.append(write_folder(article, workspace.out, full=True, review=review).folder)

    checkpoint = analyse_spooled(PageAnalyser(workspace, status, write, marks), status, [(key, [(kept, 0)])])
    return next(iter(folders), None), [failure for _, failure in checkpoint.failures]


def write_index(
    workspace: Workspace, task: str, folders: Mapping[PageName, str], failures: Sequence[str]
) -> tuple[int, list[str]]:
    """Write a scan's index.html. Returns the number of pages, and the lines that sum the scan up in the terminal."""
    totals = wiki_totals(workspace.out, listed=len(folders))
    write_wiki_page(totals, workspace.out, folders, failures)
    lines = summary_lines(totals)
    if totals.findings.likely or totals.findings.possible:
        lines.append(f"To go through the standing findings: {ReviewCommand.for_scan(workspace.out).line()}")
    return totals.counts["pages"], lines + _model_warnings(workspace, totals.pages_by_wiki)


def _model_warnings(workspace: Workspace, wikis: Collection[str]) -> list[str]:
    """A warning if the user's own model was trained on pages of this scan."""
    if not workspace.settings.model or not wikis:
        return []
    model = load_model(workspace.settings.model)
    titles = [title or "" for _, title in model.trained_until]
    named = read_scan_dataset(workspace.out, "pages", ["wiki", "title"], title=titles).to_pylist()
    return model.warnings_for([(wiki, "") for wiki in wikis] + [(row["wiki"], row["title"]) for row in named])
