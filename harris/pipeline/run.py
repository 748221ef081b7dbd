"""One run, from what the user asked for to the store and the reports. The flow and notebooks both take these steps."""

import os
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeVar

from harris.errors import HarrisError, InputError
from harris.pipeline import load_exports, local_render, publish
from harris.pipeline.fetch.context import FetchContext
from harris.pipeline.fetch.expanded import COMPARED, ExpandedTrees
from harris.pipeline.fetch.experience import fetch_experience
from harris.pipeline.fetch.fetcher import Fetcher, needed_revisions, pending_revisions, register_page
from harris.pipeline.inputs import values
from harris.pipeline.progress import Progress
from harris.pipeline.workers import WorkerPool
from harris.records.dates import ALL_DATES, Dates
from harris.records.history import AnalysisSettings, Page, Revision
from harris.report.article import sentences
from harris.report.summary import ArticleSummary
from harris.store import Store, StoreError
from harris.wiki.address import WikiAddress, parse_target
from harris.wiki.api import Wiki
from harris.wiki.connections import Connections
from harris.wiki.errors import BrokenListing, WikiError

Step = TypeVar("Step", bound=Callable[..., Any])

_FEW_PAGES = 25  # of more, only the latest revision is compared with the wiki's HTML, and only a warning is shown


class StepWrapper(Protocol):
    """A decorator for the steps of a run, such as the one that makes Prefect tasks of them."""

    def __call__(self, step: Step, /) -> Step: ...


class AnalyzeRequest(NamedTuple):
    """What a user asked `analyze` for: titles or exports, the settings, and how to reach the wiki."""

    titles: Sequence[str]
    exports: Sequence[str | Path]  # A URL stays a string, since a Path would drop one of its slashes.
    namespaces: Sequence[int]
    home: WikiAddress  # the wiki of a title that is no URL
    settings: AnalysisSettings
    contact: str | None = None
    rate: float | None = None
    workers: int | None = None


def parse_settings(
    render: str | None,
    since: str | None,
    until: str | None,
    sensitivity: str | float,
    *,
    from_exports: bool,
    wiki_named: bool = False,
) -> AnalysisSettings:
    """Check the options of `analyze` against each other, and make AnalysisSettings of them."""
    renderer = values.renderer(render or ("local" if from_exports else "wiki"))
    if from_exports and renderer == "wiki":
        raise InputError("an export has no HTML. Leave out --render wiki, or give --render expanded with --wiki.")
    if from_exports and renderer == "expanded" and not wiki_named:
        raise InputError("--render expanded needs the export's wiki, for its templates. Name it with --wiki.")
    return AnalysisSettings(renderer, *values.date_range(since, until), values.sensitivity(sensitivity))


def load_articles(
    store: Store,
    request: AnalyzeRequest,
    pool: WorkerPool,
    progress: Progress,
    *,
    as_task: StepWrapper = lambda step: step,
    wikis: Connections | None = None,
) -> tuple[list[Page], list[str]]:
    """Fetch or read the requested articles into the store. Returns their pages, and a line for each failure.

    `as_task` makes Prefect tasks of the steps. `wikis` has connections that the caller has made already.
    """
    if request.exports:
        return as_task(read_exports)(store, request, pool, progress)
    wikis = wikis or connections(request, progress)
    pages: dict[int, Page] = {}
    failures = []
    fetched: defaultdict[Wiki, list[Page]] = defaultdict(list)
    for title in request.titles:
        try:
            target = wikis.resolve(parse_target(title, request.home))
            wiki = wikis[target.wiki]
            info = wiki.find(target)
            if info.remark:
                progress.say(info.remark)
            page = register_page(store, wiki, info, request.settings)
            if page.id not in pages:
                # It is noted before the fetch, so that what a failure leaves is reported too, as incomplete.
                pages[page.id] = page
                as_task(fetch_article)(Fetcher(store, wiki, page, pool, progress), info.latest_id)
                fetched[wiki].append(page)
        except StoreError:
            raise
        except HarrisError as error:
            failures.append(f"{title}: {error}")
            progress.complain(failures[-1])
    # The articles of a wiki share many editors, so these are looked up together.
    for wiki, its_pages in fetched.items():
        fetch_experience(store, wiki, {page.id: needed_revisions(store, page) for page in its_pages}, progress)
    return list(pages.values()), failures


def fetch_article(fetcher: Fetcher, latest_id: int) -> None:
    """List one article's revisions, and fetch the texts and trees that the store lacks."""
    fetcher.retry_timeouts()
    try:
        fetcher.list_revisions(latest_id)
    except BrokenListing:  # the wiki is up, so the part that it did list can be had
        fetcher.complete()
        raise
    fetcher.complete()


def read_exports(
    store: Store, request: AnalyzeRequest, pool: WorkerPool, progress: Progress
) -> tuple[list[Page], list[str]]:
    """Read exports into the store and render them. Returns their pages, and a line for each failure."""
    names = [parse_target(title, request.home).name for title in request.titles]
    pages, failures = load_exports.load_exports(
        store,
        request.exports,
        request.settings,
        titles=names,
        namespaces=request.namespaces,
        progress=progress,
        contact=request.contact,
    )
    for failure in failures:
        progress.complain(failure)
    if request.settings.renderer == "expanded":
        return pages, failures + _expand_exported(store, pages, request, pool, progress)
    load_exports.render_stored(store, pages, pool, progress)
    return pages, failures


def write_reports(
    store: Store,
    pages: Sequence[Page],
    out: Path,
    pool: WorkerPool,
    progress: Progress,
    most_full: int | None,
    model: Path | None,
    dates: Dates = ALL_DATES,
) -> list[ArticleSummary]:
    """Write the pages' reports and the index, tell the user of them, and return their summaries."""
    if not pages:
        return []
    summaries = publish.publish(store, pages, out, pool, progress, most_full=most_full, model=model, dates=dates)
    if len(pages) <= _FEW_PAGES:
        for page in pages:
            if page.settings.renderer == "expanded" and store.node_counts(page.id, "expanded"):
                lines = sentences.describe_expansion(store.expansions.summary(page.id))
                progress.say(f"{page.title}: {' '.join(lines)}")
    publish.announce(summaries, out, publish.publish_index(store, out), progress)
    return summaries


def connections(request: AnalyzeRequest, progress: Progress) -> Connections:
    """The connections to wikis that a request allows for. None is made until it is used."""
    contact = request.contact or os.environ.get("HARRIS_CONTACT")
    return Connections(request.home, contact=contact, rate=request.rate, workers=request.workers, announce=progress.say)


def _expand_exported(
    store: Store, pages: Sequence[Page], request: AnalyzeRequest, pool: WorkerPool, progress: Progress
) -> list[str]:
    """Render exported pages with the wiki's templates. The first failure ends it, since the next would too."""

    def pending(page: Page) -> list[Revision]:
        return pending_revisions(store, page, local_render.rendered_keys(store, page))

    try:
        wiki = connections(request, progress)[request.home]
        for site in sorted({page.site.key for page in pages} - {wiki.site.key}):
            progress.say(f"The export is of {site}; its templates are taken from {wiki.site.key}.")
        for page in pages:
            trees = ExpandedTrees(FetchContext(store, wiki, page, progress), pool, from_export=True)
            trees.complete(partial(pending, page))
            trees.compare(partial(pending, page), COMPARED if len(pages) <= _FEW_PAGES else 1)
    except WikiError as error:
        progress.complain(str(error))
        return [str(error)]
    return []
