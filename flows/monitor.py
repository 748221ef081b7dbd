"""The flow that checks a watchlist or a whole wiki once. A schedule of it is the monitor."""

from pathlib import Path

from flows.orchestration.cron import cron_times
from flows.orchestration.flow_runs import as_task, finish_run, harris_flow
from flows.terminal import TERMINAL
from harris.monitoring.check import check
from harris.monitoring.config import MonitorConfig
from harris.pipeline import defaults
from harris.records.history import Renderer

__all__ = ["monitor"]


@harris_flow("harris-monitor")
def monitor(
    watchlist: Path | None = None,
    *,
    all_pages: bool = False,
    namespace: list[int] | None = None,
    wiki: str = defaults.WIKI,
    render: Renderer | None = None,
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
    reports_url: str | None = None,
    every_seconds: float | None = None,
    cron: str | None = None,
    scan: Path | None = None,
    log_in: bool = True,
) -> None:
    r"""Check a watchlist or a whole wiki once: judge the new edits, send the alerts, and update the reports.

    The arguments are `harris monitor`'s options, with `all_pages` for --all, and numbers for `rate` (a second) and
    `sensitivity`. `every_seconds` and `cron` schedule nothing: they tell the index when the next check is due. URLs
    hold secrets, and so come from HARRIS_NOTIFY and HARRIS_HEARTBEAT. If part of the check fails the rest is done, and
    then it raises a `HarrisError`. With `log_in=False`, the login in the environment is not sent to `wiki`.

    Examples
    --------
    >>> _ = Path("watchlist.txt").write_text("Okapi\nGiraffe\n")
    >>> monitor(Path("watchlist.txt"), contact="me@example.org")  # doctest: +SKIP
    """
    config = MonitorConfig(**locals(), read_cron=cron_times)
    finish_run("harris-check", *check(config, TERMINAL, as_task=as_task))
