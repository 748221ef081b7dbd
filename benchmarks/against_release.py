"""CPU time and memory as ratios to release 70dc015, with the two versions running side by side.

A machine's speed drifts from one run to the next, and this gives both the same. Name the parts to run:

    scan     A scan of Papiamento
    analyze  Microsoft's export
    idle     The memory of all the processes of a scheduled monitor, between its checks

It exits with 1 if a part misses its target.
"""

import argparse
import contextlib
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from typing import NamedTuple

import psutil
from common import DATA, HARRIS, ROOT, export_of, release_in

from tests.support.histories import article
from tests.support.mediawiki import MediaWiki, wait_for

RELEASE = "70dc015"
MOST_CPU = {"scan": 0.8, "analyze": 0.75}
MOST_IDLE_MEMORY = 0.75


class Cost(NamedTuple):
    cpu_seconds: float  # of all the processes, Prefect's server included
    own_cpu_seconds: float  # without that server, whose idle polling grows with the wall time on a busy machine
    megabytes: float  # the resident memory of all of them, at its peak or while idle
    largest_megabytes: float  # that of the largest one


def start(source: Path, folder: Path, *words: object) -> psutil.Popen:
    folder.mkdir(parents=True)
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    environment |= {"PYTHONPATH": str(source), "PREFECT_HOME": str(folder / "prefect")}
    with (folder / "log").open("w") as log:
        return psutil.Popen(
            [HARRIS, *map(str, words)],
            cwd=folder,
            env=environment,
            stdout=log,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )


def sample(process: psutil.Popen, cpu_seconds: dict[tuple[int, bool], float]) -> list[float]:
    """The MB of each of a command's processes. Their CPU times so far go into `cpu_seconds`."""
    sizes = []
    with contextlib.suppress(psutil.Error):
        for one in [process, *process.children(recursive=True)]:
            with contextlib.suppress(psutil.Error):
                if one.status() == psutil.STATUS_ZOMBIE:
                    continue
                cpu_seconds[one.pid, "flows.orchestration.server" in one.cmdline()] = sum(one.cpu_times()[:2])
                sizes.append(one.memory_info().rss / 1e6)
    return sizes or [0]


def totals(cpu_seconds: dict[tuple[int, bool], float]) -> tuple[float, float]:
    return sum(cpu_seconds.values()), sum(one for (_, is_server), one in cpu_seconds.items() if not is_server)


def command_cost(source: Path, folder: Path, *words: object) -> Cost:
    process, cpu_seconds, samples = start(source, folder, *words), {}, []
    while process.poll() is None:
        samples.append(sample(process, cpu_seconds))
        time.sleep(0.5)
    if process.returncode:
        raise SystemExit((folder / "log").read_text())
    return Cost(*totals(cpu_seconds), max(map(sum, samples)), max(map(max, samples)))


def idle_cost(source: Path, folder: Path, wiki: MediaWiki) -> Cost:
    words = ["monitor", wiki.folder / "list.txt", "--wiki", wiki.api, "--notify", "json://127.0.0.1:1"]
    process, cpu_seconds = start(source, folder, *words), {}
    try:
        wait_for(lambda: "1 article checked" in (folder / "log").read_text(), 600)
        time.sleep(20)
        sizes = sample(process, cpu_seconds)
    finally:
        process.terminate()
        process.wait()
    return Cost(*totals(cpu_seconds), sum(sizes), max(sizes))


def compare(label: str, measure: Callable[[Path, Path], Cost], release: Path, work: Path, turns: int) -> Cost:
    """Print the medians of both versions, and return their ratios."""
    with ThreadPoolExecutor(2) as threads:
        folders = [[work / f"{label}-{turn}-{side}" for side in ("old", "new")] for turn in range(turns)]
        pairs = [list(threads.map(measure, [release, ROOT], both)) for both in folders]
    old, new = (Cost(*map(median, zip(*costs, strict=True))) for costs in zip(*pairs, strict=True))
    for name, theirs, ours in zip(Cost._fields, old, new, strict=True):
        print(f"{label}, {name}: {ours:.1f} against {theirs:.1f}, a ratio of {ours / theirs:.2f}", flush=True)
    return Cost(*(ours / theirs for theirs, ours in zip(old, new, strict=True)))


def meets_target(part: str, release: Path, work: Path, turns: int) -> bool:
    if part == "idle":
        (work / "wiki").mkdir()
        wiki = MediaWiki(work / "wiki")
        try:
            wiki.edit("Quiet", article())
            (wiki.folder / "list.txt").write_text("Quiet")
            ratios = compare(part, lambda *places: idle_cost(*places, wiki), release, work, turns)
        finally:
            wiki.stop()
        return ratios.megabytes <= MOST_IDLE_MEMORY
    words = (
        ["scan", DATA / "whole-wikis" / "pap.xml.xz"]
        if part == "scan"
        else ["analyze", "--export", export_of("Microsoft")]
    )
    ratios = compare(part, lambda *places: command_cost(*places, *words), release, work, turns)
    return ratios.cpu_seconds <= MOST_CPU[part] and (part == "scan" or ratios.largest_megabytes <= 1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="+", choices=["scan", "analyze", "idle"])
    parser.add_argument("--turns", type=int, default=1, help="runs of each version")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        source = release_in(Path(folder), RELEASE)
        missed = [part for part in options.parts if not meets_target(part, source, Path(folder), options.turns)]
    if missed:
        raise SystemExit(f"Missed the target: {', '.join(missed)}.")
