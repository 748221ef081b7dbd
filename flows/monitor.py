"""The flow that checks a watchlist once. A schedule of it is the monitor."""

import os
from pathlib import Path

from filelock import FileLock, Timeout
from prefect import flow, task
from prefect.cache_policies import NO_CACHE

from flows.outcome import conclude
from flows.terminal import TERMINAL, say
from harris.errors import HarrisError, InputError
from harris.monitoring import delivery
from harris.monitoring.backlog import fill_backlog
from harris.monitoring.judge import Judge
from harris.monitoring.roster import Roster
from harris.monitoring.watchlist import Settings, Watchlist, read_watchlist
from harris.pipeline import defaults, publish
from harris.pipeline.inputs import values
from harris.pipeline.workers import Workers
from harris.records.clock import now
from harris.records.history import Renderer, View
from harris.report.summary import Summary
from harris.store import Store, StoreError
from harris.store.watches import Watches
from harris.text.plaintext import counted
from harris.wiki.address import parse_wiki
from harris.wiki.connections import Connections

__all__ = ["monitor"]


@flow(name="harris-monitor")
def monitor(
    watchlist: Path,
    *,
    wiki: str = defaults.WIKI,
    render: Renderer = "wiki",
    since: str | None = None,
    sensitivity: float = 1.0,
    score: float | None = None,
    backlog_seconds: float = defaults.BACKLOG_SECONDS,
    contact: str | None = None,
    rate: float | None = None,
    workers: int | None = None,
    cores: int | None = None,
    model: Path | None = None,
    store: Path = defaults.STORE,
    out: Path = defaults.OUT,
) -> None:
    """One check. The arguments are `harris monitor`'s options; notification URLs come from HARRIS_NOTIFY."""
    view = View(render, *values.date_range(since, None), values.sensitivity(sensitivity))
    settings = Settings(parse_wiki(wiki), view, score)
    contact = contact or os.environ.get("HARRIS_CONTACT")
    wikis = Connections(settings.wiki, contact=contact, rate=rate, workers=workers, announce=say)
    with Store(store, create=True) as opened, Workers(cores=cores) as pool:
        try:
            # The system releases this lock even after kill -9.
            with FileLock(f"{store}.{watchlist.name}.lock", timeout=0):
                lines, failures = _check(opened, watchlist, settings, wikis, pool, backlog_seconds, model, out)
        except Timeout:
            lines, failures = [f"Another check of {watchlist.name} is still running, so this one is skipped."], []
    say(lines[0])
    conclude("harris-check", lines, failures)


def _check(
    store: Store,
    path: Path,
    settings: Settings,
    wikis: Connections,
    pool: Workers,
    backlog: float,
    model: Path | None,
    out: Path,
) -> tuple[list[str], list[str]]:
    watches, targets = Watches(store.database, path.name), delivery.notifiers()
    roster = Roster(store, watches, TERMINAL)
    try:
        find_pages(roster, read_watchlist(path, settings), wikis)
    except InputError as error:  # the watches stay where they are, and catch up once the file is mended
        roster.fail([("", path.name)], str(error))
    changed = judge_changes(store, watches, roster, pool, model)
    alerts, undelivered = delivery.deliver(store, watches, targets, TERMINAL)
    delivery.publish_feed(store, out)
    update_reports(store, watches, roster, pool, backlog, model, out)
    index = publish.publish_index(store, out, also_failed=undelivered)
    failures = roster.failures + undelivered
    counts = f"{counted(len(roster.watched), 'article')} checked, {changed:,} changed, {counted(len(alerts), 'alert')}"
    return [f"{now()}  {counts}{f', {len(failures):,} failed' * bool(failures)}. {index}", *alerts], failures


@task(name="find-pages", cache_policy=NO_CACHE)
def find_pages(roster: Roster, watchlist: Watchlist, wikis: Connections) -> None:
    roster.call(watchlist, wikis)


@task(name="judge-changes", cache_policy=NO_CACHE)
def judge_changes(store: Store, watches: Watches, roster: Roster, pool: Workers, model: Path | None) -> int:
    """The number of pages that had changed."""
    changed = 0
    for watched in roster.watched.values():
        try:
            if (watch := watches.watch(watched.page.id)) and watch.judged[1] != watched.info.latest_id:
                changed += 1
                Judge(store, watches, watched, pool, TERMINAL, model).judge(watch)
            if watched.leaving:
                roster.let_go(watched)
        except StoreError:
            raise
        except HarrisError as error:
            roster.fail([watched.key], f"{watched.page.title}: {error}")
    return changed


@task(name="update-reports", cache_policy=NO_CACHE)
def update_reports(
    store: Store, watches: Watches, roster: Roster, pool: Workers, backlog: float, model: Path | None, out: Path
) -> None:
    fill_backlog(store, watches, roster, pool, TERMINAL, backlog)
    pages = map(store.page, roster.watched)
    outdated = [page for page in pages if not Summary.is_current(out, page)]
    publish.publish(store, outdated, out, pool, TERMINAL, model=model)
