"""The tasks that write a scan's reports."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from harris.analysis.article import analyse
from harris.pipeline.publish import write_folder
from harris.pipeline.series.campaign_column import fill_campaigns
from harris.pipeline.stored import load_model, read_scan_dataset
from harris.records.history import Mark
from harris.records.queue import WikiPage
from harris.report.findings import ReviewCommand
from harris.report.scan_totals import PageName, most_damaged, name_of, scan_figures, summary_lines
from harris.scan.storage.workspace import Workspace
from harris.scan.worker.histories import kept_history


def rank_pages(workspace: Workspace, task: str, top: int) -> list[PageName]:
    """The wiki, id and title of the `top` most damaged pages, which get full reports."""
    return [name_of(page) for page in most_damaged(workspace.out, top)]


def write_page_report(workspace: Workspace, task: str, page: WikiPage, marks: Mapping[int, Mark]) -> str | None:
    """Write a page's full report from the history that the scan has kept, and return the report's folder."""
    if not (history := kept_history(workspace, page.scan_file or "", *page.name)):
        return None
    article = analyse(replace(history, marks=marks), load_model(workspace.settings.model))
    summary = write_folder(article, workspace.out, full=True, review=ReviewCommand.for_scan(workspace.out))
    fill_campaigns([summary], workspace.out, scan=workspace.out)
    return summary.folder


def sum_up(workspace: Workspace, task: str, failures: Sequence[str]) -> tuple[int, list[str]]:
    """Save a scan's figures for its front page. Returns the number of pages, and the lines for the terminal."""
    figures = scan_figures(workspace.out, failures)
    figures.write(workspace.out)
    lines = summary_lines(workspace.out, figures)
    if figures.findings.likely or figures.findings.possible:
        lines.append(f"To go through the standing findings: {ReviewCommand.for_scan(workspace.out).line()}")
    return figures.pages, lines + _model_warnings(workspace, figures.wikis)


def _model_warnings(workspace: Workspace, wikis: Collection[str]) -> list[str]:
    """A warning if the user's own model was trained on pages of this scan."""
    if not workspace.settings.model or not wikis:
        return []
    model = load_model(workspace.settings.model)
    titles = [title or "" for _, title in model.trained_until]
    named = read_scan_dataset(workspace.out, "pages", ["wiki", "title"], title=titles).to_pylist()
    return model.warnings_for([(wiki, "") for wiki in wikis] + [(row["wiki"], row["title"]) for row in named])
