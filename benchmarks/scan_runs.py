"""Running and measuring commands for scan.py, with Prefect's start-up counted apart."""

import contextlib
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import psutil
from common import ROOT

_MEASURED = """
import gc, json, os, sys, time
os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "CRITICAL"
import flows, prefect
from prefect.artifacts import create_markdown_artifact
prefect.flow(lambda: prefect.task(lambda: create_markdown_artifact("-"), name="empty")(), name="empty")()
gc.freeze()
start_up, started = time.process_time(), time.perf_counter()
try:
    from flows.cli import main
    main()
finally:
    children = sum(os.times()[2:4])
    print(json.dumps([time.perf_counter() - started, time.process_time() - start_up, children, start_up]))
"""


class CommandCost(NamedTuple):
    """The time and memory that one `harris` command took, after Prefect had started."""

    seconds: float
    own_cpu: float  # of the process that was started
    workers_cpu: float
    start_up_cpu: float
    peak_mb: float  # of the largest process

    @property
    def cpu(self) -> float:
        """The CPU seconds of all the processes."""
        return self.own_cpu + self.workers_cpu


def measured(
    *words: object,
    source: Path = ROOT,
    cluster: Sequence[psutil.Process] = (),
    meddle: Callable[[psutil.Process], None] = lambda process: None,
) -> CommandCost | None:
    """Run `harris`, and call `meddle` ten times a second. None if that killed it."""
    command, peak = [sys.executable, "-P", "-c", _MEASURED, *map(str, words)], 0
    before = _cpu_of(cluster)
    with psutil.Popen(command, env=os.environ | {"PYTHONPATH": str(source)}, stdout=subprocess.PIPE) as process:
        watched, turn = [process], 0
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                watched, turn = watched if turn % 20 else [process, *process.children(), *cluster], turn + 1
                peak = max(peak, *(one.memory_info().rss for one in watched))
            meddle(process)
            time.sleep(0.1)
        if process.returncode > 0:
            raise SystemExit(f"harris {words} failed")
        if process.returncode:
            return None
        seconds, own, children, start_up = json.loads(process.stdout.read().splitlines()[-1])
    return CommandCost(seconds, own, children + _cpu_of(cluster) - before, start_up, peak / 1e6)


@contextlib.contextmanager
def dask_cluster(workers: int) -> Iterator[tuple[str, list[psutil.Process]]]:
    """Start a Dask cluster on loopback, and yield its address and its workers' processes."""
    from distributed import LocalCluster

    with LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        yield cluster.scheduler_address, [psutil.Process(worker.pid) for worker in cluster.workers.values()]


def _cpu_of(processes: Sequence[psutil.Process]) -> float:
    return sum(sum(one.cpu_times()[:2]) for one in processes if one.is_running())
