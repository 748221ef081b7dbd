"""The flow that takes articles from a wiki or from exports to their reports."""

import os
from pathlib import Path

from prefect import flow, task
from prefect.cache_policies import NO_CACHE

from flows import defaults
from flows.inputs import values
from flows.outcome import conclude
from flows.stages import exports, fetch, publish
from flows.stages.workers import Workers
from flows.terminal import complain, say
from harris.errors import HarrisError, InputError
from harris.records import Page, Renderer, View
from harris.report.summary import Summary
from harris.store import Store, StoreError
from harris.wiki.address import Address, parse_target, parse_wiki
from harris.wiki.connections import Connections
from harris.wiki.errors import BrokenListing

__all__ = ["analyze"]


@flow(name="harris-analyze")
def analyze(
    titles: list[str] | None = None,
    *,
    wiki: str = defaults.WIKI,
    export: list[Path] | None = None,
    namespace: list[int] | None = None,
    render: Renderer | None = None,
    since: str | None = None,
    until: str | None = None,
    sensitivity: float = 1.0,
    contact: str | None = None,
    rate: float | None = None,
    workers: int | None = None,
    cores: int | None = None,
    dask: str | None = None,
    top: int = defaults.FULL_REPORTS,
    model: Path | None = None,
    store: Path = defaults.STORE,
    out: Path = defaults.OUT,
) -> list[Path]:
    """Fetch or read histories, and write their reports. The arguments are `harris analyze`'s options.

    Returns the articles' folders. If any article fails the others are still done, and then the run fails.
    """
    if export and render == "wiki":
        raise InputError("an export is always rendered locally. Leave out --render wiki.")
    view = View(
        "local" if export else render or "wiki",
        *values.date_range(since, until),
        values.sensitivity(sensitivity),
    )
    home, titles = parse_wiki(wiki), titles or []
    with Store(store, create=True) as opened, Workers(cores=cores, dask=dask) as pool:
        with publish.libraries_loading():
            if export:
                names = [parse_target(title, home).name for title in titles]
                pages, failures = read_exports(opened, export, view, names, namespace or [0], pool)
            else:
                contact = contact or os.environ.get("HARRIS_CONTACT")
                wikis = Connections(home, contact=contact, rate=rate, workers=workers, announce=say)
                pages, failures = _fetch_all(opened, wikis, home, titles, view, pool)
        summaries = write_reports(opened, pages, out, pool, None if titles else top, model) if pages else []
    conclude("harris-analysis", [f"{one.title}: {publish.describe(one)}" for one in summaries], failures)
    return [out / summary.folder for summary in summaries]


def _fetch_all(
    store: Store, wikis: Connections, home: Address, titles: list[str], view: View, pool: Workers
) -> tuple[list[Page], list[str]]:
    pages: dict[int, Page] = {}
    failures = []
    for title in titles:
        try:
            target = parse_target(title, home)
            wiki = wikis[target.wiki]
            info = wiki.find(target)
            if info.redirected_from:
                say(f"{info.redirected_from} redirects to {info.title}; following it.")
            page = fetch.register(store, wiki, info, view)
            if page.id not in pages:
                pages[page.id] = page  # before the fetch: what a failure leaves is reported too, as incomplete
                fetch_article(fetch.Fetcher(store, wiki, page, pool), page.id, info.latest_id)
        except StoreError:
            raise
        except HarrisError as error:
            failures.append(f"{title}: {error}")
            complain(failures[-1])
    return list(pages.values()), failures


@task(name="fetch-article", task_run_name="fetch-article-{page}", cache_policy=NO_CACHE)
def fetch_article(fetcher: fetch.Fetcher, page: int, latest_id: int) -> None:
    try:
        fetcher.list_revisions(latest_id)
    except BrokenListing:  # the wiki is up, so the part that it did list can be had
        fetcher.complete()
        raise
    fetcher.complete()


@task(name="read-exports", cache_policy=NO_CACHE)
def read_exports(
    store: Store, paths: list[Path], view: View, titles: list[str], namespaces: list[int], pool: Workers
) -> tuple[list[Page], list[str]]:
    pages, failures = exports.load_exports(store, paths, view, titles=titles, namespaces=namespaces)
    for failure in failures:
        complain(failure)
    exports.render_stored(store, pages, pool)
    return pages, failures


@task(name="write-reports", cache_policy=NO_CACHE)
def write_reports(
    store: Store, pages: list[Page], out: Path, pool: Workers, most_full: int | None, model: Path | None
) -> list[Summary]:
    summaries = publish.publish(store, pages, out, pool, most_full=most_full, model=model)
    publish.announce(summaries, out, publish.publish_index(store, out))
    return summaries
