"""Starting a flow from the command line. Prefect is imported late here, since that takes a second."""

import os
import signal
from contextlib import suppress
from importlib import import_module
from typing import TYPE_CHECKING, Any

from flows.orchestration.connection import prefect_server
from flows.terminal import say
from harris.text.plaintext import duration

if TYPE_CHECKING:
    from harris.monitoring.config import MonitorConfig

# Prefect reads them when it is imported. With these it gives up on its server in seconds: a check must not wait for it.
_PREFECT_SETTINGS = {
    "PREFECT_CLIENT_MAX_RETRIES": "1",
    "PREFECT_API_REQUEST_TIMEOUT": "30",
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
}


def run_flow(name: str, parameters: dict[str, Any]) -> bool:
    """Run the flow `flows.NAME.NAME` on a Prefect server. Returns False if part of it failed, which it has printed."""
    with prefect_server():
        from flows.orchestration.flow_runs import PartlyFailed

        with suppress(PartlyFailed):
            getattr(import_module(f"flows.{name}"), name)(**parameters)
            return True
    return False


def run_monitor(config: "MonitorConfig") -> bool:
    """Make one check, or checks on the schedule until interrupted. Returns False if the one check failed."""
    from harris.monitoring.check import note_launch

    note_launch(config)
    for name, value in _PREFECT_SETTINGS.items():
        os.environ.setdefault(name, value)
    if not config.every_seconds and not config.cron:
        from flows.orchestration.checks import check_once

        return check_once(config)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        from flows.orchestration.schedule import serve

        when = f"every {duration(config.every_seconds)}" if config.every_seconds else f"at {config.cron} (UTC)"
        say(f"Checking now, then {when}. Ctrl-C stops it.")
        serve(config)
    say("Stopped. The same command carries on from here.")
    return True
