"""The serve command."""

import inspect
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flows.cli import monitoring, options, own_words
from flows.cli import scan as scan_command
from flows.cli.review import login_name
from flows.terminal import TERMINAL, complain, lossy_output, say
from harris.errors import InputError
from harris.pipeline import defaults

if TYPE_CHECKING:
    from flows.serve.settings import ServerSettings
    from flows.serve.watching import WatchPlan
    from harris.records.history import OwnWords

_PORT = 8642
_NOT_FOR_A_SERVER = ("once", "test_notify")
_ALSO_FOR_THE_SCAN = ("wiki", "contact", "namespace", "sensitivity", "model", "words", "cores", "rate")
_OWN_WATCHLIST = "watched.txt"  # beside the store; visitors add to it when the operator gave no watchlist


def _with_monitors_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the monitor's parameters in place of a command's last one, which then receives them all."""
    *own, _ = inspect.signature(command).parameters.values()
    monitors = inspect.signature(monitoring.monitor).parameters
    parameters = own + [one for name, one in monitors.items() if name not in _NOT_FOR_A_SERVER]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {one.name: one.annotation for one in parameters}
    return command


@_with_monitors_options
def serve(
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Listen here; 0.0.0.0 is everywhere.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 takes a free one.")] = _PORT,
    url: Annotated[
        str | None, typer.Option("--url", metavar="URL", help="The address that people open, behind a reverse proxy.")
    ] = None,
    by: Annotated[
        str | None, typer.Option(metavar="NAME", help="The name on your own marks.  [default: your login]")
    ] = None,
    invite: Annotated[str | None, typer.Option(metavar="NAME", help="Print a colleague's own link, and exit.")] = None,
    revoke: Annotated[str | None, typer.Option(metavar="NAME", help="End a colleague's link, and exit.")] = None,
    invited_only: Annotated[
        bool, typer.Option("--invited-only", help="Print no secret at the start, as a service with a log should.")
    ] = False,
    **monitor: Any,
) -> None:
    """Review and repair findings in a browser, alone or together.

    \b
    harris serve                    # what the store holds
    harris serve --scan samoan      # a scanned wiki
    harris serve --all --wiki sm --contact me@example.org   # scan it, watch it, and serve
    """
    from flows.serve.address import ServerAddress, listen, parse_public_url
    from harris.store.access import reviewer_name

    with options.usage():
        public_url = parse_public_url(url) if url else None
        if invite is not None and revoke is not None:
            raise InputError("--invite and --revoke exclude one another. Give one.")
        settings, words = _settings(monitor), own_words.read(monitor["words"])
        if invite is not None or revoke is not None:
            given = ServerAddress(host, port or _PORT, public_url).url
            is_default = monitor["store"] == defaults.STORE and not monitor["scan"] and not monitor["all_pages"]
            store = _last_served() if is_default else settings.store
            return _change_access(store, invite, revoke, given, is_url_given=bool(url) or port not in (0, _PORT))
        operator = None if invited_only else reviewer_name(login_name() or "operator" if by is None else by)
        plan = _plan(settings, monitor | {"reports_url": monitor["reports_url"] or public_url})
    with listen(host, port) as listener, lossy_output():
        from flows.serve.server import run_server

        _prepare_store(settings, words, may_create=bool(monitor["watchlist"] or monitor["wiki"]))
        address = ServerAddress(host, listener.getsockname()[1], public_url)
        if not address.is_loopback and not address.is_encrypted:
            complain("without TLS, anyone on the network can read the links' secrets. Put a proxy in front: see --url.")
        raise typer.Exit(run_server(settings, address, listener, operator, plan))


def _settings(monitor: dict[str, Any]) -> "ServerSettings":
    from flows.serve.settings import ServerSettings
    from harris.pipeline.inputs import values
    from harris.scan.storage.workspace import STORE_FILE
    from harris.wiki.address import parse_wiki
    from harris.wiki.contact import user_agent

    scan, store, out, wiki, model = (monitor[name] for name in ("scan", "store", "out", "wiki", "model"))
    scan = options.one_source(scan, store)
    if monitor["all_pages"] and not scan and store == defaults.STORE:
        scan = defaults.SCAN_OUT if out == defaults.OUT else out
    if not scan:
        options.check_not_a_scan(out)
    if wiki:
        user_agent(parse_wiki(wiki), monitor["contact"])
    store, out = (scan / STORE_FILE, scan) if scan else (store, out)
    return ServerSettings(
        store, out, scan, wiki, monitor["contact"], monitor["rate"] and values.per_second(monitor["rate"]), model
    )


def _plan(settings: "ServerSettings", monitor: dict[str, Any]) -> "WatchPlan":
    """Decide what runs beside the server. It is the other commands' own functions, so that they run the same flows."""
    from flows.serve.watching import WatchPlan

    watchlist, is_whole = monitor["watchlist"], monitor["all_pages"]
    if is_whole and watchlist:
        raise InputError("give either a watchlist or --all.")
    if is_whole and not settings.wiki and not settings.is_scanned():
        raise InputError("--all needs a wiki. Name one: harris serve --all --wiki dz")
    if watchlist and not watchlist.is_file():
        raise InputError(f"there is no watchlist {watchlist}. To serve a scan's folder, give --scan {watchlist}.")
    if watchlist and settings.scan:
        raise InputError("--scan goes with --all. A watchlist has a store of its own.")
    monitoring.read_schedule(monitor["every"], monitor["cron"], once=False)  # A first scan may take hours.
    if not settings.scan:
        own = None if is_whole else settings.store.with_name(_OWN_WATCHLIST)
        return WatchPlan(partial(monitoring.monitor, **monitor), watchlist or own)
    if not is_whole:
        return WatchPlan(None, None)
    place: dict[str, Any] = {"scan": settings.scan, "out": settings.scan}
    watch = partial(monitoring.monitor, **monitor | place)
    shared = {name: monitor[name] for name in _ALSO_FOR_THE_SCAN}
    first_scan = None if settings.is_scanned() else partial(scan_command.scan, out=settings.scan, **shared)
    return WatchPlan(watch, None, first_scan, settings.is_scanned)


def _prepare_store(settings: "ServerSettings", words: "OwnWords | None", *, may_create: bool) -> None:
    """Check that there is something to serve, and put the findings of an earlier release's store in the queue."""
    from harris.pipeline.stored import check_scan_folder, check_store_exists
    from harris.store import Store

    if may_create and not settings.has_datasets():
        Store(settings.store, create=True).close()
    elif settings.scan:
        check_scan_folder(settings.scan)
    else:
        check_store_exists(settings.store)
    own_words.save(words, settings.store, settings.scan if settings.has_datasets() else None)
    with settings.open_review(TERMINAL) as review:
        review.refresh()


def _last_served() -> Path:
    """Of the two stores that a server uses when none is named, the one on which a server last started."""
    from harris.scan.storage.workspace import STORE_FILE
    from harris.store import Store
    from harris.store.access import AccessTable

    def started_at(path: Path) -> tuple[str, ...]:
        with Store(path) as store:
            return AccessTable(store.database).served_at() or ()

    return max(
        filter(Path.exists, [defaults.STORE, defaults.SCAN_OUT / STORE_FILE]), key=started_at, default=defaults.STORE
    )


def _change_access(path: Path, invite: str | None, revoke: str | None, url: str, *, is_url_given: bool) -> None:
    from harris.store import Store
    from harris.store.access import AccessTable, reviewer_name

    with Store(path) as store:
        access = AccessTable(store.database)
        if revoke is not None:
            access.revoke(reviewer_name(revoke))
            say(f"The link of {revoke} has ended. Their marks stay.")
        elif invite is not None:
            last = None if is_url_given else access.served_at()
            say(f"{last[1] if last else url}?token={access.invite(reviewer_name(invite))}")
