"""Running one check of the monitor: as a flow run where Prefect's server answers, and without it where it does not."""

import multiprocessing
import os
import shutil
import signal
import sys
import threading
from contextlib import suppress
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

_START_METHOD = "forkserver" if sys.platform == "linux" else "spawn"


def check_as_flow(config: MonitorConfig, run: FlowRun | None) -> bool:
    """Run one check of the monitor as a Prefect flow (the scheduled `run`, or a new one). True if all went well.

    If Prefect fails, the check is made all the same, and then a `PrefectServerError` is raised.
    """
    with suppress(PartlyFailed):
        run_supervised(monitor, config.parameters, run, without_prefect=lambda: check(config, TERMINAL))
        return True
    return False


def prepare_for_checks() -> None:
    """Start the process that checks are forked from, so that its imports are made while Prefect's server starts."""
    os.environ["PYTHONSAFEPATH"] = "1"  # Many Prefect users have a `flows` folder of their own here.
    if _START_METHOD == "forkserver":
        forkserver.set_forkserver_preload(["flows.orchestration.preload"])
        with suppress(OSError):  # The first check tries again, and reports it.
            forkserver.ensure_running()


def start_check(config: MonitorConfig, run: FlowRun | None, own_server: OwnServer | None) -> BaseProcess:
    """Start one check in a process of its own, so that a year of checks leaks nothing.

    With no `run` it does without Prefect. On Harris's own server, it first deletes the monitor's old runs.
    """
    settings = own_server.client_settings if own_server else {"api.url": get_current_settings().api.url}
    context: Any = multiprocessing.get_context(_START_METHOD)
    process: BaseProcess = context.Process(target=_run_in_child, args=(config, run, settings, bool(own_server)))
    process.start()
    return process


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
