"""Writing stored articles' tables, reports and index, and summing them up in the terminal. It needs no network."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from filelock import FileLock

from harris.errors import HarrisError
from harris.pipeline.overview import refresh_overview
from harris.pipeline.progress import Progress
from harris.pipeline.stored import load_model
from harris.pipeline.workers import WorkerPool
from harris.records.history import Page
from harris.report.index.page import write_index
from harris.report.summary import MISSING_TEXT, ArticleSummary
from harris.store import Store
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


def publish(
    store: Store,
    pages: Sequence[Page],
    out: Path,
    workers: WorkerPool,
    progress: Progress,
    *,
    most_full: int | None = None,
    model: Path | None = None,
) -> list[ArticleSummary]:
    """Write tables for every page, and full reports for the `most_full` that have the most candidates."""

    def write(chosen: Sequence[Page], *, full: bool) -> dict[int, ArticleSummary]:
        # A page that exists is always kept up to date, since it may show what has been hidden since.
        jobs = [
            _ReportJob(
                store.database.path.absolute(),
                page.id,
                out.absolute(),
                full or (out / page.folder / "index.html").exists(),
                model and model.absolute(),
            )
            for page in chosen
        ]
        weight = sum(1 if job.full else 1 / _TABLES_TO_A_REPORT for job in jobs)
        written = {}
        with progress.counting("Writing reports" if full else "Writing tables", len(jobs)) as advance:
            for job, summary in workers.map(_run_job, jobs, worth_processes=weight >= _WORTH_PROCESSES):
                written[job.page] = summary
                advance(1)
        return written

    if most_full is None or len(pages) <= most_full:
        return list(write(pages, full=True).values())
    summaries = write(pages, full=False)
    ranked = sorted(pages, key=lambda page: (-summaries[page.id].candidates, -summaries[page.id].revisions, page.title))
    summaries |= write([page for page in ranked[:most_full] if not summaries[page.id].has_page], full=True)
    return [summaries[page.id] for page in ranked]


@contextmanager
def libraries_loading() -> Iterator[None]:
    """Import the reports' slow libraries in a thread, while the block waits for the network or for workers."""
    loading = threading.Thread(target=import_module, args=["harris.report.article.page"], daemon=True)
    loading.start()
    yield
    loading.join()


def publish_index(store: Store, out: Path) -> Path:
    """Write the reports folder's index and alerts feed, and return the index's path."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        # Otherwise, of two runs at once, the slower could write an index that lacks the other's articles.
        with FileLock(out / ".index.lock"):
            return write_index(out, refresh_overview(store, out))
    except OSError as error:
        raise HarrisError(f"cannot write in {out}: {error.strerror}. Name another folder with --out.") from None


def describe(summary: ArticleSummary) -> str:
    """Sum up an article in one line, without its title."""
    line = f"{counted(summary.revisions, 'revision')}, {counted(summary.candidates, 'candidate')}"
    if summary.revisions and not summary.clean_series:
        return f"{counted(summary.revisions, 'revision')}, none with a text that could be read, so nothing was judged"
    if summary.candidates:
        line += f" ({summary.reverted:,} reverted, {summary.open_candidates:,} still live)"
    if months := summary.spike_months:
        named = f"{', the tallest' if len(months) > 3 else ':'} {', '.join(months[:3])}"
        line += f"; {counted(len(months), 'spike month')}{named}"
    return line


def announce(summaries: Sequence[ArticleSummary], out: Path, index: Path, progress: Progress) -> None:
    """Tell the user what was found and where the reports are, starting with the articles that need attention."""
    for at, summary in enumerate(sorted(summaries, key=lambda one: (not one.live, not one.missing))):
        if at < _LISTED_IN_TERMINAL:
            for line in _still_missing(summary, out, most_losses=max(_LISTED_IN_TERMINAL // len(summaries), 1)):
                progress.say(line)
            progress.say(f"{summary.title}: {describe(summary)}.")
            for damage in summary.live:
                progress.say(f"  Still live: {damage}.")
            progress.say(f"  {out / summary.folder / ('index.html' if summary.has_page else 'revisions.csv')}")
        if summary.gaps:
            progress.say(f"  {summary.title} is incomplete: {'; '.join(summary.gaps)}.")
    if len(summaries) > _LISTED_IN_TERMINAL:
        full = sum(summary.has_page for summary in summaries)
        progress.say(
            f"… and {len(summaries) - _LISTED_IN_TERMINAL:,} more. All have tables, and {full:,} a full report."
        )
    progress.say(f"All articles: {index}")


def _still_missing(summary: ArticleSummary, out: Path, *, most_losses: int) -> Iterator[str]:
    if summary.missing:
        losses = "1 suspicious loss is" if summary.missing == 1 else f"{summary.missing:,} suspicious losses are"
        yield f"{summary.title}: {losses} still missing."
        for loss in summary.largest_missing[:most_losses]:
            yield "  “{what}”: {words:,} words, since {since} (revision {rev_id})".format_map(loss)
            yield from (f"      {line}" for line in loss["text"].split("\n") if line.strip())
        yield f"  All the lost text, ready to copy back: {out / summary.folder / MISSING_TEXT}"


def _run_job(job: _ReportJob) -> ArticleSummary:
    from harris.analysis.article import analyse

    with Store(job.store) as store:
        article = analyse(store.history(job.page), load_model(job.model))
    return write_folder(article, job.out, full=job.full)


def write_folder(article: "Analysis", out: Path, *, full: bool) -> ArticleSummary:
    """Write an article's tables and summary, and with `full` its page and figures. It needs no store."""
    # Imported here: the analysis, pandas and matplotlib take a second, which a quiet check need not spend.
    from harris.report.tables import write_tables

    folder = out / article.history.page.folder
    write_tables(article, folder)
    if full:
        from harris.report.article.page import write_article_page

        write_article_page(article, folder)
    summary = ArticleSummary.of(article, has_page=full)
    summary.write(folder)
    return summary
