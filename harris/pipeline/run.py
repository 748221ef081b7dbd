"""One run, from what the user asked for to the store and the reports. The flow and notebooks both take these steps."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeVar

from harris.errors import HarrisError, InputError
from harris.pipeline import load_exports as exports
from harris.pipeline import local_render as local
from harris.pipeline import publish
from harris.pipeline.fetch import fetcher as fetch
from harris.pipeline.fetch.context import FetchContext
from harris.pipeline.fetch.expanded import COMPARED, ExpandedTrees
from harris.pipeline.inputs import values
from harris.pipeline.progress import Progress
from harris.pipeline.workers import WorkerPool
from harris.records.history import AnalysisSettings, Page, Revision
from harris.report.article import sentences
from harris.report.summary import ArticleSummary
from harris.store import Store, StoreError
from harris.wiki.address import WikiAddress, parse_target
from harris.wiki.connections import Connections
from harris.wiki.errors import BrokenListing, WikiError

Step = TypeVar("Step", bound=Callable[..., Any])

_FEW_PAGES = 25  # of more, only the latest revision is compared with the wiki's HTML, and only a warning is shown


class StepWrapper(Protocol):
    def __call__(self, step: Step, /) -> Step: ...


class AnalyzeRequest(NamedTuple):
    titles: Sequence[str]
    exports: Sequence[Path]
    namespaces: Sequence[int]
    home: WikiAddress  # the wiki of a title that is no URL
    view: AnalysisSettings
    contact: str | None = None
    rate: float | None = None
    workers: int | None = None


def view_of(
    render: str | None,
    since: str | None,
    until: str | None,
    sensitivity: str | float,
    *,
    from_exports: bool,
    wiki_named: bool = False,
) -> AnalysisSettings:
    renderer = values.renderer(render or ("local" if from_exports else "wiki"))
    if from_exports and renderer == "wiki":
        raise InputError("an export has no HTML. Leave out --render wiki, or give --render expanded with --wiki.")
    if from_exports and renderer == "expanded" and not wiki_named:
        raise InputError("--render expanded needs the export's wiki, for its templates. Name it with --wiki.")
    return AnalysisSettings(renderer, *values.date_range(since, until), values.sensitivity(sensitivity))


def load_articles(
    store: Store,
    order: AnalyzeRequest,
    pool: WorkerPool,
    progress: Progress,
    *,
    as_task: StepWrapper = lambda step: step,
) -> tuple[list[Page], list[str]]:
    """The pages that are now stored, and a line for each failure. `as_task` makes Prefect tasks of the steps."""
    if order.exports:
        return as_task(read_exports)(store, order, pool, progress)
    wikis = _connections(order, progress)
    pages: dict[int, Page] = {}
    failures = []
    for title in order.titles:
        try:
            target = wikis.resolve(parse_target(title, order.home))
            wiki = wikis[target.wiki]
            info = wiki.find(target)
            if info.remark:
                progress.say(info.remark)
            page = fetch.register(store, wiki, info, order.view)
            if page.id not in pages:
                pages[page.id] = page  # before the fetch: what a failure leaves is reported too, as incomplete
                as_task(fetch_article)(fetch.Fetcher(store, wiki, page, pool, progress), info.latest_id)
        except StoreError:
            raise
        except HarrisError as error:
            failures.append(f"{title}: {error}")
            progress.complain(failures[-1])
    return list(pages.values()), failures


def fetch_article(fetcher: fetch.Fetcher, latest_id: int) -> None:
    fetcher.retry_timeouts()
    try:
        fetcher.list_revisions(latest_id)
    except BrokenListing:  # the wiki is up, so the part that it did list can be had
        fetcher.complete()
        raise
    fetcher.complete()


def read_exports(
    store: Store, order: AnalyzeRequest, pool: WorkerPool, progress: Progress
) -> tuple[list[Page], list[str]]:
    names = [parse_target(title, order.home).name for title in order.titles]
    pages, failures = exports.load_exports(
        store, order.exports, order.view, titles=names, namespaces=order.namespaces, progress=progress
    )
    for failure in failures:
        progress.complain(failure)
    if order.view.renderer == "expanded":
        return pages, failures + _expand_exported(store, pages, order, pool, progress)
    exports.render_stored(store, pages, pool, progress)
    return pages, failures


def write_reports(
    store: Store,
    pages: Sequence[Page],
    out: Path,
    pool: WorkerPool,
    progress: Progress,
    most_full: int | None,
    model: Path | None,
) -> list[ArticleSummary]:
    if not pages:
        return []
    summaries = publish.publish(store, pages, out, pool, progress, most_full=most_full, model=model)
    if len(pages) <= _FEW_PAGES:
        for page in pages:
            if page.settings.renderer == "expanded" and store.sizes(page.id, "expanded"):
                lines = sentences.describe_expansion(store.expansions.summary(page.id))
                progress.say(f"{page.title}: {' '.join(lines)}")
    publish.announce(summaries, out, publish.publish_index(store, out), progress)
    return summaries


def _connections(order: AnalyzeRequest, progress: Progress) -> Connections:
    contact = order.contact or os.environ.get("HARRIS_CONTACT")
    return Connections(order.home, contact=contact, rate=order.rate, workers=order.workers, announce=progress.say)


def _expand_exported(
    store: Store, pages: Sequence[Page], order: AnalyzeRequest, pool: WorkerPool, progress: Progress
) -> list[str]:
    """A wiki that fails for one page would for the next, so the first failure ends it."""

    def pending(page: Page) -> list[Revision]:
        return fetch.unfinished(store, page, local.rendered_keys(store, page))

    try:
        wiki = _connections(order, progress)[order.home]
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
