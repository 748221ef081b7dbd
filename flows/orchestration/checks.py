"""Running one check of the monitor: as a flow run where Prefect's server answers, and without it where it does not."""

import multiprocessing
import os
import shutil
import signal
import sys
import threading
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from multiprocessing import forkserver
from multiprocessing.process import BaseProcess
from typing import Any

from prefect.client.orchestration import get_client
from prefect.client.schemas.objects import FlowRun
from prefect.settings import get_current_settings, temporary_settings

from flows.monitor import monitor
from flows.orchestration.connection import PrefectServerError, deliver_logs_and_events
from flows.orchestration.deployment import delete_old_runs
from flows.orchestration.flow_runs import PartlyFailed
from flows.orchestration.server import OwnServer
from flows.orchestration.supervision import run_supervised
from flows.terminal import TERMINAL, complain, lossy_output
from harris.monitoring.check import check
from harris.monitoring.config import MonitorConfig

# A process that holds the imports saves each check a few seconds, but takes 190 MB all day.
_LONGEST_GAP_WORTH_PRELOADING = timedelta(minutes=2)


def check_as_flow(config: MonitorConfig, run: FlowRun | None) -> bool:
    """Run one check of the monitor as a Prefect flow (the scheduled `run`, or a new one). True if all went well.

    If Prefect fails, the check is made all the same, and then a `PrefectServerError` is raised.
    """
    with suppress(PartlyFailed):
        run_supervised(monitor, config.parameters, run, without_prefect=lambda: check(config, TERMINAL))
        return True
    return False


def prepare_for_checks(config: MonitorConfig) -> None:
    """If checks are frequent, start the process that they are forked from, while Prefect's server starts."""
    os.environ["PYTHONSAFEPATH"] = "1"  # Many Prefect users have a `flows` folder of their own here.
    if _start_method(config) == "forkserver":
        forkserver.set_forkserver_preload(["flows.orchestration.preload"])
        with suppress(OSError):  # The first check tries again, and reports it.
            forkserver.ensure_running()


def start_check(config: MonitorConfig, run: FlowRun | None, own_server: OwnServer | None) -> BaseProcess:
    """Start one check in a process of its own, so that a year of checks leaks nothing.

    With no `run` it does without Prefect. On Harris's own server, it first deletes the monitor's old runs.
    """
    settings = own_server.client_settings if own_server else {"api.url": get_current_settings().api.url}
    context: Any = multiprocessing.get_context(_start_method(config))
    process: BaseProcess = context.Process(target=_run_in_child, args=(config, run, settings, bool(own_server)))
    process.start()
    return process


def _start_method(config: MonitorConfig) -> str:
    first, second = config.times_after(datetime.now(UTC), 2)
    return "forkserver" if sys.platform == "linux" and second - first <= _LONGEST_GAP_WORTH_PRELOADING else "spawn"


@lossy_output()
def _run_in_child(config: MonitorConfig, run: FlowRun | None, settings: dict[Any, Any], prune: bool) -> None:
    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()  # It returns however the parent ended.
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()
    status = 1
    try:
        if run:
            with temporary_settings(settings):
                _check_and_record(config, run, prune=prune)
        else:
            check(config, TERMINAL)
        status = 0
    finally:
        os._exit(status)  # Prefect's threads may be waiting for a server that has gone.


def _check_and_record(config: MonitorConfig, run: FlowRun, *, prune: bool) -> None:
    if prune:
        # Prefect writes a file for each failed run, which nothing reads.
        shutil.rmtree(get_current_settings().results.local_storage_path, ignore_errors=True)
        with suppress(Exception), get_client(sync_client=True) as client:
            delete_old_runs(client, config)
    try:
        check_as_flow(config, run)
        deliver_logs_and_events()
    except PrefectServerError as error:
        complain(str(error))
