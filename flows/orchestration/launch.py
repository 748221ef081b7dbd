"""Starting a flow from the command line. Prefect is imported late here, so that its server can start first."""

import signal
from contextlib import ExitStack, suppress
from datetime import UTC, datetime
from importlib import import_module
from typing import TYPE_CHECKING, Any

from flows.orchestration.connection import prefect_server
from flows.terminal import TERMINAL, complain, say
from harris.errors import HarrisError
from harris.text.plaintext import duration

if TYPE_CHECKING:
    from harris.monitoring.config import MonitorConfig

_TIMES_SHOWN = 3


def run_flow(name: str, parameters: dict[str, Any], *, preload: tuple[str, ...] = ()) -> bool:
    """Run the flow `flows.NAME.NAME` on a Prefect server. Returns False if part of it failed, which it has printed.

    The modules in `preload`, which the flow will need, are imported while the server starts.
    """
    modules = [f"flows.{name}", "flows.orchestration.supervision", *preload]
    with prefect_server(meanwhile=lambda: list(map(import_module, modules))):
        from flows.orchestration.flow_runs import PartlyFailed
        from flows.orchestration.supervision import run_supervised

        with suppress(PartlyFailed):
            run_supervised(getattr(import_module(f"flows.{name}"), name), parameters)
            return True
    return False


def run_monitor(config: "MonitorConfig") -> bool:
    """Make one check, or checks on the schedule until interrupted. Returns False if the one check failed."""
    from harris.monitoring.check import note_launch

    note_launch(config)
    if not config.every_seconds and not config.cron:
        return _check_once(config)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        from flows.orchestration.schedule import serve

        say(f"Checking now, then {_describe_schedule(config)}. Ctrl-C stops it.")
        serve(config)
    say("Stopped. The same command carries on from here.")
    return True


def _check_once(config: "MonitorConfig") -> bool:
    from harris.monitoring.check import check

    with ExitStack() as stack:
        try:
            stack.enter_context(prefect_server(meanwhile=lambda: import_module("flows.orchestration.checks")))
        except HarrisError as error:
            complain(f"{error} Checking without Prefect.")
            check(config, TERMINAL)
            return False
        from flows.orchestration.checks import check_as_flow

        return check_as_flow(config, None)


def _describe_schedule(config: "MonitorConfig") -> str:
    """A cron expression comes with its next times, so that one that is misread shows at once."""
    if config.every_seconds:
        return f"every {duration(config.every_seconds)}"
    times = config.times_after(datetime.now(UTC), _TIMES_SHOWN)
    return f"at {config.cron} (UTC): {', '.join(f'{time:%a %Y-%m-%d %H:%M:%S}' for time in times)} and so on"
