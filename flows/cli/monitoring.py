"""The monitor command."""

import os
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options, own_words
from flows.orchestration import launch
from flows.orchestration.cron import cron_times
from flows.terminal import TERMINAL, complain, lossy_output, say
from harris.errors import HarrisError, InputError
from harris.pipeline import defaults

if TYPE_CHECKING:
    from harris.monitoring.config import MonitorConfig

_EVERY = "30m"


def monitor(
    watchlist: Annotated[
        Path | None, typer.Argument(metavar="WATCHLIST", help="Titles or URLs: text, CSV or TOML.")
    ] = None,
    all_pages: Annotated[
        bool, typer.Option("--all", help="Watch every page of --wiki, with no watchlist. It renders locally.")
    ] = False,
    namespace: Annotated[
        list[int] | None,
        typer.Option(metavar="N", help="With --all: this namespace, not the content ones. Repeatable."),
    ] = None,
    every: Annotated[str | None, typer.Option(metavar="TIME", help=f"Between checks.  [default: {_EVERY}]")] = None,
    cron: Annotated[str | None, typer.Option(metavar="EXPR", help="Check at these times (UTC) instead.")] = None,
    once: Annotated[bool, typer.Option("--once", help="One check, then exit.")] = False,
    notify: Annotated[
        list[str] | None,
        typer.Option(metavar="URL", help="An Apprise URL for the alerts; or HARRIS_NOTIFY. Repeatable."),
    ] = None,
    test_notify: Annotated[
        bool, typer.Option("--test-notify", help="Send a sample to each URL, say what happened, and exit.")
    ] = False,
    heartbeat: Annotated[
        str | None, typer.Option(metavar="URL", help="Fetched after each good check; or HARRIS_HEARTBEAT.")
    ] = None,
    reports_url: Annotated[
        str | None, typer.Option(metavar="URL", help="Where you serve the reports, for the links in alerts.")
    ] = None,
    score: Annotated[str | None, typer.Option(metavar="P", help="Also alert on scores from P up, such as 0.9.")] = None,
    backlog: Annotated[
        str | None, typer.Option(metavar="TIME", help="Spent on older history in each check.  [default: 2m at most]")
    ] = None,
    wiki: options.NamedWiki = None,
    contact: options.Contact = None,
    render: options.Render = None,
    since: options.Since = None,
    sensitivity: options.Sensitivity = "normal",
    model: options.ModelFile = None,
    words: own_words.WordsFile = None,
    rate: options.Rate = None,
    workers: options.RequestWorkers = None,
    cores: options.Cores = None,
    scan: options.ScanFolder = None,
    store: options.StoreFile = defaults.STORE,
    out: options.OutFolder = defaults.OUT,
) -> None:
    """Check a watchlist or a whole wiki on a schedule, and send alerts."""
    from harris.monitoring.config import MonitorConfig
    from harris.monitoring.notify import receivers
    from harris.pipeline.inputs import values
    from harris.pipeline.stored import load_model

    if notify:
        receivers.set_notify_urls(notify)
    if heartbeat:
        os.environ[receivers.HEARTBEAT_VARIABLE] = heartbeat
    with options.usage():
        has_receivers = any([receivers.configured_receivers(), receivers.heartbeat_url()])
        if test_notify and not has_receivers:
            raise InputError("there is no URL to test. Give one with --notify, or in HARRIS_NOTIFY.")
        if test_notify:
            raise typer.Exit(0 if _send_samples() else 1)
        log_in = True
        if scan := options.one_source(scan, store):
            if out != defaults.OUT and out.resolve() != scan.resolve():
                raise InputError("a scan's folder gets the reports too. Give either --scan or --out.")
            all_pages = all_pages or not watchlist
            if not wiki:
                wiki, log_in = _scanned_wiki(scan)
        else:
            options.check_not_a_scan(out)
        if not watchlist and not all_pages:
            raise InputError("which watchlist? Give its file (harris monitor watchlist.txt), or --all --wiki SITE.")
        if all_pages and not wiki:
            raise InputError("--all needs a wiki. Name one: harris monitor --all --wiki dz")
        if reports_url and "://" not in reports_url:
            raise InputError(f"--reports-url {reports_url} is not a web address. Begin it with https://.")
        interval, gap = read_schedule(every, cron, once=once)
        spare = min(defaults.BACKLOG_SECONDS, gap / 3)
        config = MonitorConfig(
            watchlist and watchlist.absolute(),
            all_pages=all_pages,
            namespace=namespace or None,
            wiki=wiki or defaults.WIKI,
            render=values.renderer(render) if render else None,
            since=since,
            sensitivity=values.sensitivity(sensitivity),
            score=values.score(score) if score else None,
            backlog_seconds=values.seconds(backlog) if backlog else spare,
            contact=contact,
            rate=values.per_second(rate) if rate else None,
            workers=workers,
            cores=cores,
            model=model and model.absolute(),
            store=store.absolute(),
            out=out.absolute(),
            reports_url=reports_url,
            every_seconds=interval,
            cron=cron,
            scan=scan and scan.absolute(),
            log_in=log_in,
            read_cron=cron_times,
        )
        _ = config.settings
        if model:
            load_model(model)
        given_words = own_words.read(words)
    with lossy_output():
        _validate(config, is_reported=has_receivers)
        own_words.save(given_words, store, scan)
        if not launch.run_monitor(config):
            raise typer.Exit(1)


def read_schedule(every: str | None, cron: str | None, *, once: bool) -> tuple[float | None, float]:
    """Check the options that say when to check. Returns the seconds of --every, and those between any two checks."""
    from harris.pipeline.inputs import values

    if sum(map(bool, [every, cron, once])) > 1:
        raise InputError("--every, --cron and --once exclude one another. Give one.")
    if cron:
        first, second = cron_times(cron, datetime.now(UTC), 2)
        return None, (second - first).total_seconds()
    interval = None if once else values.seconds(every or _EVERY)
    if interval is not None and interval < 1:
        raise InputError(f"--every {every} is too short. Give a second or more.")
    return interval, interval or float("inf")


def _scanned_wiki(scan: Path) -> tuple[str, bool]:
    """A scanned wiki's address, and whether it may have the login. One from a dump or a redirect could be anyone's."""
    from harris.monitoring.whole_wiki.scanned import address_of_scanned_wiki
    from harris.scan.storage.live_wiki import named_wiki
    from harris.wiki.address import parse_wiki
    from harris.wiki.credentials import Credentials

    wiki = address_of_scanned_wiki(scan)
    log_in = wiki == named_wiki(scan) or parse_wiki(wiki).is_wikimedia
    if not log_in and Credentials.from_environment():
        say(f"Going on without your login, which is sent only to a wiki that you name. To log in, add --wiki {wiki}")
    return wiki, log_in


def _validate(config: "MonitorConfig", *, is_reported: bool) -> None:
    """Check what can be checked before Prefect starts. Under cron nobody reads an error, so it counts as a check."""
    from harris.monitoring.check import check, count_as_failed
    from harris.monitoring.watchlist.entries import read_watchlist
    from harris.monitoring.whole_wiki.scanned import how_to_join, scan_beside
    from harris.pipeline.stored import check_scan_folder
    from harris.store import Store
    from harris.wiki.contact import user_agent

    try:
        watchlist = read_watchlist(config.watchlist, config.settings) if config.watchlist else None
        with options.usage():
            for address in {entry.target.wiki for entry in watchlist.entries} if watchlist else [config.settings.wiki]:
                user_agent(address, config.contact)
        if config.scan:
            check_scan_folder(config.scan)
        else:
            with Store(config.store, create=True) as store:
                if config.all_pages and (folder := scan_beside(config)):
                    say(how_to_join(config, folder, has_marks=bool(store.marks.all())))
    except HarrisError as error:
        if config.own_file("started").exists():
            check(config, TERMINAL)  # It meets the same failure, puts it in the index, and sends what is queued.
        elif is_reported:
            count_as_failed(config, str(error), TERMINAL)
        else:
            raise
        raise typer.Exit(1) from None
    if watchlist and watchlist.other_columns:
        say(f"These columns of {config.name} are not settings: {', '.join(watchlist.other_columns)}.")


def _send_samples() -> bool:
    from harris.monitoring.notify.receivers import configured_receivers, heartbeat_url, ping
    from harris.report.alert_messages import SAMPLE

    outcomes = [(receiver.name, receiver.send(*SAMPLE, urgent=False)) for receiver in configured_receivers()]
    outcomes += [("the heartbeat's URL", ping(url)) for url in [heartbeat_url()] if url]
    for name, cause in outcomes:
        if cause:
            complain(f"the sample could not be sent to {name}: {cause}.")
        else:
            say(f"The sample was sent to {name}, which took it.")
    return not any(cause for _, cause in outcomes)
