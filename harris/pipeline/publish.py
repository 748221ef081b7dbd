"""Writing stored articles' tables, reports and index, and summing them up in the terminal. It needs no network."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from filelock import FileLock

from harris.errors import HarrisError
from harris.pipeline.front_page import queue_overview, review_command
from harris.pipeline.overview import refresh_overview
from harris.pipeline.progress import Progress
from harris.pipeline.series.campaign_column import fill_campaigns
from harris.pipeline.stored import load_model
from harris.pipeline.workers import WorkerPool
from harris.records.dates import ALL_DATES, Dates
from harris.records.history import Page
from harris.records.queue import PageFindings
from harris.report.findings import BLIND_SPOTS, ReviewCommand
from harris.report.index.page import write_index
from harris.report.review_items import page_findings
from harris.report.summary import MISSING_TEXT, ArticleSummary
from harris.store import Store
from harris.store.report_folders import ReportFolder, save_report_folder
from harris.store.watchlists import path_key
from harris.text.plaintext import counted

if TYPE_CHECKING:
    from harris.analysis.article import Analysis

_WORTH_PROCESSES = 4  # full reports; a process takes about as long to start as two of them
_TABLES_TO_A_REPORT = 10
_LISTED_IN_TERMINAL = 10


class _ReportJob(NamedTuple):
    store: Path
    page: int
    out: Path
    full: bool
    model: Path | None
    review: ReviewCommand
    dates: Dates


def publish(
    store: Store,
    pages: Sequence[Page],
    out: Path,
    workers: WorkerPool,
    progress: Progress,
    *,
    most_full: int | None = None,
    model: Path | None = None,
    dates: Dates = ALL_DATES,
) -> list[ArticleSummary]:
    """Write tables for every page, and full reports for the `most_full` that are the most damaged. Their findings
    replace those in the queue, unless `dates` limit these reports to part of the time.
    """
    for warning in load_model(model).warnings_for((page.site.key, page.title) for page in pages) if model else []:
        progress.say(warning)
    if limits := [f"{side} {date[:10]}" for side, date in zip(("before", "after"), dates, strict=True) if date]:
        progress.say(f"These reports leave out the edits {' and '.join(limits)}, and any damage that those did.")
    path, has_several_wikis = store.database.path.absolute(), len(store.wiki_pages.sites()) > 1
    store_option, scan = review_command(store).options, path.parent if store.wiki_pages.scanned_wikis() else None
    updates_store = not store.database.is_read_only and dates == ALL_DATES

    def write(chosen: Sequence[Page], *, full: bool) -> dict[int, ArticleSummary]:
        # A page that exists is always kept up to date, since it may show what has been hidden since.
        jobs = [
            _ReportJob(
                path,
                page.id,
                out.absolute(),
                full or (out / page.folder / "index.html").exists(),
                model and model.absolute(),
                ReviewCommand(store_option + ("--wiki", page.site.key) * has_several_wikis),
                dates,
            )
            for page in chosen
        ]
        weight = sum(1 if job.full else 1 / _TABLES_TO_A_REPORT for job in jobs)
        written = {}
        with progress.counting("Writing reports" if full else "Writing tables", len(jobs)) as advance:
            for job, (summary, page, found) in workers.map(_run_job, jobs, worth_processes=weight >= _WORTH_PROCESSES):
                written[job.page] = summary
                if updates_store:
                    store.queue_findings(page, found, path_key(path, model) if model else None)
                advance(1)
        if updates_store:
            save_report_folder(store.database, written, ReportFolder(out, model))
        return written

    if most_full is None or len(pages) <= most_full:
        published = list(write(pages, full=True).values())
    else:
        summaries = write(pages, full=False)
        ranked = sorted(pages, key=lambda page: _most_damaged_first(summaries[page.id]))
        summaries |= write([page for page in ranked[:most_full] if not summaries[page.id].has_page], full=True)
        published = [summaries[page.id] for page in ranked]
    fill_campaigns(published, out, scan)
    return published


@contextmanager
def libraries_loading() -> Iterator[None]:
    """A context manager that imports the reports' slow libraries in a thread, while its block does other work."""
    loading = threading.Thread(target=import_module, args=["harris.report.article.page"], daemon=True)
    loading.start()
    yield
    loading.join()


def publish_index(store: Store, out: Path) -> Path:
    """Write the front page and the alerts feed of a reports folder or a scan's, and return the page's path."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        # Otherwise, of two runs at once, the slower could write an index that lacks the other's articles.
        with FileLock(out / ".index.lock"):
            summaries = ArticleSummary.read_all(out)
            return write_index(out, refresh_overview(store, out), summaries, queue_overview(store, summaries))
    except OSError as error:
        raise HarrisError(f"cannot write in {out}: {error.strerror}. Name another folder with --out.") from None


def describe(summary: ArticleSummary) -> str:
    """Sum up an article in one line, without its title or any editor's words."""
    line = counted(summary.revisions, "revision")
    if summary.revisions and not summary.clean_series:
        return f"{line}, none with a text that could be read, so nothing was judged"
    line = f"{summary.findings.describe()}; {line}" if summary.findings and summary.revisions else line
    line += f", {counted(summary.candidates, 'candidate')}"
    if summary.candidates:
        line += f" ({summary.reverted:,} reverted)"
    if months := summary.spike_months:
        named = f"{', the tallest' if len(months) > 3 else ':'} {', '.join(months[:3])}"
        line += f"; {counted(len(months), 'spike month')}{named}"
    return line


def announce(summaries: Sequence[ArticleSummary], out: Path, index: Path, progress: Progress) -> None:
    """Tell the user what was found and where the reports are, starting with the articles that need attention."""
    for at, summary in enumerate(sorted(summaries, key=lambda one: (-one.damage[0], -one.damage[1]))):
        if at < _LISTED_IN_TERMINAL:
            progress.say(f"{summary.title}: {describe(summary)}.")
            for line in _standing_lines(summary, out, most=max(_LISTED_IN_TERMINAL // len(summaries), 1)):
                progress.say(line)
            progress.say(f"  {out / summary.folder / ('index.html' if summary.has_page else 'findings.csv')}")
        if summary.gaps:
            progress.say(f"  {summary.title} is incomplete: {'; '.join(summary.gaps)}.")
    if len(summaries) > _LISTED_IN_TERMINAL:
        full = sum(summary.has_page for summary in summaries)
        progress.say(
            f"… and {len(summaries) - _LISTED_IN_TERMINAL:,} more. All have tables, and {full:,} a full report."
        )
    if not all(summary.damage[0] for summary in summaries):
        progress.say(BLIND_SPOTS)
    progress.say(f"All articles: {index}")


def _standing_lines(summary: ArticleSummary, out: Path, *, most: int) -> Iterator[str]:
    shown = summary.standing[:most]
    for finding in shown:
        yield "  {confidence}, since {timestamp:.10}: {what}".format_map(finding)
        if finding["confidence"] == "likely":
            yield from (f"      {line}" for line in (finding["text"] or "").split("\n") if line.strip())
        yield f"    Not damage? {summary.review.line('--fine', finding['rev_id'])}"
    if more := sum(summary.damage[:2]) - len(shown):
        yield f"  … and {more:,} more standing."
    if any(finding["text"] for finding in summary.standing):
        yield f"  All the lost text, ready to copy back: {out / summary.folder / MISSING_TEXT}"
    if summary.clean_series and not summary.can_tell:
        yield "  The last revision's text could not be read, so what stands now is not known."


def _most_damaged_first(summary: ArticleSummary) -> tuple[int | str, ...]:
    return *(-count for count in summary.damage), -summary.candidates, -summary.revisions, summary.title


def _run_job(job: _ReportJob) -> tuple[ArticleSummary, Page, PageFindings]:
    from harris.analysis.article import analyse

    with Store(job.store) as store:
        history = store.history(job.page)
    (since, until), settings = job.dates, history.page.settings
    settings = replace(settings, since=since or settings.since, until=until or settings.until)
    article = analyse(replace(history, page=replace(history.page, settings=settings)), load_model(job.model))
    # An earlier release kept the findings here, and they may quote what the wiki has hidden since.
    (job.out / article.history.page.folder / ".review.jsonl").unlink(missing_ok=True)
    summary = write_folder(article, job.out, full=job.full, review=job.review)
    return summary, article.history.page, page_findings(article)


def write_folder(article: "Analysis", out: Path, *, full: bool, review: ReviewCommand | None = None) -> ArticleSummary:
    """Write an article's tables and summary, and with `full` its page and figures. It needs no store."""
    # Imported here: the analysis and matplotlib take time to load, which a quiet check need not spend.
    from harris.report.tables import write_tables

    folder, review = out / article.history.page.folder, review or ReviewCommand()
    write_tables(article, folder)
    if full:
        from harris.report.article.page import write_article_page

        write_article_page(article, folder, review)
    summary = ArticleSummary.of(article, review, has_page=full)
    summary.write(folder)
    return summary
