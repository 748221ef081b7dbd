"""The monitor command."""

import os
import signal
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from flows.cli import options
from flows.terminal import say
from harris.errors import InputError
from harris.pipeline import defaults
from harris.text.plaintext import duration

_EVERY = "30m"


def monitor(
    watchlist: Annotated[Path, typer.Argument(metavar="WATCHLIST", help="Titles or URLs: text, CSV or TOML.")],
    every: Annotated[str | None, typer.Option(metavar="TIME", help=f"Between checks.  [default: {_EVERY}]")] = None,
    cron: Annotated[str | None, typer.Option(metavar="EXPR", help="Check at these times (UTC) instead.")] = None,
    once: Annotated[bool, typer.Option("--once", help="One check, then exit.")] = False,
    notify: Annotated[
        list[str] | None,
        typer.Option(metavar="URL", help="An Apprise URL for the alerts; or HARRIS_NOTIFY. Repeatable."),
    ] = None,
    score: Annotated[str | None, typer.Option(metavar="P", help="Also alert on scores from P up, such as 0.9.")] = None,
    backlog: Annotated[
        str | None, typer.Option(metavar="TIME", help="Spent on older history in each check.  [default: 2m at most]")
    ] = None,
    wiki: options.Wiki = defaults.WIKI,
    contact: options.Contact = None,
    render: options.Render = None,
    since: options.Since = None,
    sensitivity: options.Sensitivity = "normal",
    model: options.ModelFile = None,
    rate: options.Rate = None,
    workers: options.RequestWorkers = None,
    cores: options.Cores = None,
    store: options.StoreFile = defaults.STORE,
    out: options.OutFolder = defaults.OUT,
) -> None:
    """Check a watchlist on a schedule, and send alerts."""
    from harris.monitoring import delivery
    from harris.monitoring.watchlist import Settings, read_watchlist
    from harris.pipeline.inputs import values
    from harris.pipeline.stored import load_model
    from harris.records.history import View
    from harris.store import Store
    from harris.wiki.address import parse_wiki
    from harris.wiki.contact import user_agent

    if notify:
        os.environ[delivery.NOTIFY_VARIABLE] = " ".join(url.strip().replace(" ", "%20") for url in notify)
    with options.usage():
        if sum(map(bool, [every, cron, once])) > 1:
            raise InputError("--every, --cron and --once exclude one another. Give one.")
        interval = None if once or cron else values.seconds(every or _EVERY)
        if interval is not None and interval < 1:
            raise InputError(f"--every {every} is too short. Give a second or more.")
        spare = min(defaults.BACKLOG_SECONDS, (_cron_interval(cron) if cron else interval or float("inf")) / 3)
        view = View(values.renderer(render or "wiki"), *values.date_range(since, None), values.sensitivity(sensitivity))
        parameters: dict[str, Any] = {
            **{"watchlist": str(watchlist.absolute()), "store": str(store.absolute()), "out": str(out.absolute())},
            **{"wiki": wiki, "render": view.renderer, "since": since, "sensitivity": view.sensitivity},
            **{"contact": contact, "rate": rate and values.per_second(rate), "workers": workers, "cores": cores},
            "score": score and values.score(score),
            "model": model and str(model.absolute()),
            "backlog_seconds": values.seconds(backlog) if backlog else spare,
        }
        delivery.notifiers()
        home = parse_wiki(wiki)
        if model:
            load_model(model)
    entries = read_watchlist(watchlist, Settings(home, view)).entries
    with options.usage():
        for address in {entry.target.wiki for entry in entries}:
            user_agent(address, contact)
    Store(store, create=True).close()

    if once:
        _check_once(parameters)
    else:
        _check_on_schedule(parameters, interval, cron)


def _cron_interval(expression: str) -> float:
    """The seconds between its next two times."""
    from cronsim import CronSim, CronSimError

    try:
        times = CronSim(expression, datetime.now(UTC))
        first, second = next(times), next(times)
    except (CronSimError, StopIteration):
        raise InputError(
            f"“{expression}” is not a cron expression. Give five fields, such as '*/30 * * * *'."
        ) from None
    return (second - first).total_seconds()


def _check_once(parameters: dict[str, Any]) -> None:
    from flows.prefect_server import prefect_server

    with prefect_server():
        from flows.monitor import monitor as flow

        with options.failures_already_printed():
            flow(**parameters)


def _check_on_schedule(parameters: dict[str, Any], interval: float | None, cron: str | None) -> None:
    from flows.prefect_server import prefect_server

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    home = Path(parameters["store"] + ".prefect")
    with suppress(KeyboardInterrupt), prefect_server(scheduler_home=home) as address:
        from flows.monitor import monitor as flow
        from flows.outcome import PartlyFailed
        from flows.schedule import serve

        when = f"every {duration(interval)}" if interval else f"at {cron} (UTC)"
        say(f"Checking now, then {when}. Ctrl-C stops it.")
        say(f"Prefect's UI: {address}" if address else "Runs are on your own Prefect server.")
        with suppress(PartlyFailed):
            flow(**parameters)
        serve(parameters, every_seconds=interval, cron=cron)
    say("Stopped. The same command carries on from here.")
