"""Running one check: as a flow run where Prefect's server answers, and without it where it does not."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from contextlib import suppress
from multiprocessing.process import BaseProcess

from prefect import tags
from prefect.client.orchestration import get_client
from prefect.client.schemas.objects import FlowRun
from prefect.flow_engine import run_flow
from prefect.settings import get_current_settings

from flows.monitor import monitor
from flows.orchestration.connection import deliver_logs_and_events, prefect_server
from flows.orchestration.deployment import delete_old_runs, deployment_name
from flows.orchestration.flow_runs import PartlyFailed
from flows.terminal import TERMINAL, complain, lossy_output
from harris.errors import HarrisError
from harris.monitoring.check import check
from harris.monitoring.config import MonitorConfig


def check_once(config: MonitorConfig) -> bool:
    """Run one check in this process, and return whether all of it went well."""
    try:
        with prefect_server(lean=True) as own_address:
            return _check_as_flow(config, None, prune=bool(own_address))
    except (HarrisError, OSError) as error:
        complain(f"{error} Checking without Prefect.")
    check(config, TERMINAL)
    return False


def start_check(config: MonitorConfig, run: FlowRun | None, *, prune: bool) -> BaseProcess:
    """Start one check in a process of its own, so that a year of checks leaks nothing.

    With no `run` it does without Prefect. With `prune` it first deletes the monitor's old runs.
    """
    os.environ["PYTHONSAFEPATH"] = "1"  # many Prefect users have a `flows` folder of their own here
    os.environ.update(PREFECT_API_URL=str(get_current_settings().api.url))
    if sys.platform == "linux":
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(["flows.orchestration.preload"])
    else:
        context = multiprocessing.get_context("spawn")
    process = context.Process(target=_run_in_child, args=(config, run, prune))
    process.start()
    return process


@lossy_output()
def _run_in_child(config: MonitorConfig, run: FlowRun | None, prune: bool) -> None:
    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()  # it returns however the parent ended
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()
    logging.raiseExceptions = False  # or Prefect prints each log that it could not send to its server
    status = 1
    try:
        if run:
            _check_as_flow(config, run, prune=prune)
            deliver_logs_and_events()
        else:
            check(config, TERMINAL)
        status = 0
    finally:
        os._exit(status)  # Prefect's threads may be waiting for a server that has gone


def _check_as_flow(config: MonitorConfig, run: FlowRun | None, *, prune: bool) -> bool:
    before = _last_start(config)
    try:
        with get_client(sync_client=True) as client, tags(deployment_name(config)):
            if prune:
                with suppress(Exception):
                    delete_old_runs(client, config)
            run_flow(monitor, flow_run=run, parameters=config.parameters)
    except PartlyFailed:
        return False
    except Exception as error:  # a check raises nothing of its own
        complain(f"Prefect could not record this check ({type(error).__name__}). The check itself goes on.")
        if _last_start(config) == before:
            check(config, TERMINAL)
        return False
    return True


def _last_start(config: MonitorConfig) -> int | None:
    """When a check of this monitor last began, in nanoseconds, or None if none has."""
    with suppress(OSError):
        return config.own_file("started").stat().st_mtime_ns
    return None
