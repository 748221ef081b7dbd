"""`harris scan` on a tenfold wiki, killed and resumed, and what a whole Wikipedia would take.

Choose parts with --only. `local` and `dask` compare wall times, so they need two idle cores, and each takes as long as
sixteen scans of the dump. The other parts take a minute or two each.
"""

import argparse
import hashlib
import lzma
import os
import re
import tempfile
import time
from collections import deque
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pyarrow.parquet as pq
import zstandard
from common import DATA, export_of, one_prefect_server
from lxml import etree
from scan_runs import CommandCost, dask_cluster, measured

from harris.scan.storage.workspace import DATASETS

PAPIAMENTO = DATA / "whole-wikis" / "pap.xml.xz"
# Round assumptions about the articles' histories: revisions, and bytes of XML.
WIKIPEDIAS = {"Simple English": (7e6, 40e9), "English": (800e6, 20e12)}
ONE_CORE = ["--cores", 1, "--top", 0]


def have_same_datasets(one: Path, other: Path) -> bool:
    """Whether two scans have the same rows in every dataset."""

    def rows(dataset: Path) -> pd.DataFrame:
        return pd.read_parquet(dataset).sort_values("page_id", kind="stable", ignore_index=True)

    return all(rows(one / name).equals(rows(other / name)) for name in DATASETS)


def multiplied(folder: Path, dump: Path, count: int) -> list[Path]:
    """A wiki `count` times as large, in as many files. Each copy of a page has its own title and ids."""
    xml, paths = lzma.decompress(dump.read_bytes()), [folder / f"{at}-of-{count}.xml.zst" for at in range(count)]
    for at, path in enumerate(paths):
        own = re.sub(rb"(?<=id>)[1-9]\d*(?=</)", lambda old, at=at: b"%d" % (int(old[0]) * count + at), xml)
        path.write_bytes(zstandard.compress(own.replace(b"</title>", b" %d</title>" % at)))
    return paths


def local(work: Path, dump: Path) -> None:
    """Ten times the dump against the dump itself, and on two local workers against one."""
    once = measured("scan", *multiplied(work, dump, 1), *ONE_CORE, "--out", work / "once")
    paths = multiplied(work, dump, 10)
    one, two = (measured("scan", *paths, "--cores", count, "--top", 0, "--out", work / str(count)) for count in (1, 2))
    print(f"tenfold: {one.seconds / once.seconds:.1f} times the time, {one.cpu / once.cpu:.1f} times the CPU time")
    print_speed_up("local", one, two, work)


def dask(work: Path, dump: Path) -> None:
    """Ten times the dump, on two Dask workers against one."""
    paths, costs = multiplied(work, dump, 10), []
    for count in (1, 2):
        with dask_cluster(count) as (address, cluster):
            options = ["--dask", address, "--top", 0, "--out", work / str(count)]
            costs.append(measured("scan", *paths, *options, cluster=cluster))
    print_speed_up("Dask", *costs, work)


def print_speed_up(kind: str, one: CommandCost, two: CommandCost, work: Path) -> None:
    """Compare the scans on one worker and on two, which are in the folders `1` and `2`."""
    print(f"{kind}: two workers are {one.seconds / two.seconds:.2f} times as quick as one")
    print(f"  {one.seconds:.1f} and {two.seconds:.1f} seconds; {one.cpu:.0f} and {two.cpu:.0f} of CPU")
    print(f"  with two, the process that was started has {two.own_cpu / two.cpu:.1%} of the CPU time")
    print(f"  largest process: {max(one.peak_mb, two.peak_mb):.0f} MB")
    print(f"  same datasets: {have_same_datasets(work / '1', work / '2')}")


def editors(work: Path, dump: Path) -> None:
    """Counting the editors of made-up wikis, from their lists of edits. Memory must not grow with the wiki."""
    from harris.pipeline.progress import SILENT
    from harris.pipeline.workers import WorkerPool
    from harris.scan.stages.editors import count_wiki
    from harris.scan.stages.task_queue import TaskQueue
    from harris.scan.storage.edit_tables import EDIT, write_sorted
    from harris.scan.storage.text_sample import TextSample
    from harris.scan.storage.workspace import EditList, ScanSettings, open_workspace

    random, size = np.random.default_rng(0), ScanSettings().partition_edits
    for files in (2, 20):
        with open_workspace(work / str(files), ScanSettings()) as workspace, WorkerPool(cores=1) as pool:
            TextSample().write(workspace, workspace.editors / "sample")
            for at in range(files):
                rows = np.zeros(size, EDIT)
                # The multiplication spreads small numbers over all the keys, as a hash would.
                for column, distinct in (("key", files * size // 4), ("page", files * size // 20)):
                    rows[column] = random.integers(1, distinct, size) * 0x1E3779B97F4A7C15 & (2**63 - 1)
                rows["rev_id"], rows["seconds"] = np.arange(size) + at * size, random.integers(0, 10**9, size)
                write_sorted(workspace, workspace.editors / str(at), rows)
            lists = [EditList([str(at)], "sample", size // 20, size, files * size, "") for at in range(files)]
            assert count_wiki(workspace, TaskQueue(workspace, pool), lists, SILENT)
            worker = Path("/proc", str(pid := pool.submit(os.getpid).result()), "status").read_text()
            peak, cpu = int(re.search(r"VmHWM:\s*(\d+)", worker)[1]) / 1e3, sum(psutil.Process(pid).cpu_times()[:2])
        print(f"{files * size:,} edits by {files * size // 4:,} editors: {cpu:.0f} CPU seconds, at most {peak:.0f} MB")


def kills(work: Path, dump: Path) -> None:
    """Kill the command, a local worker and a Dask worker, each once the first batch is done, and compare the rows."""
    measured("scan", dump, "--cores", 2, "--top", 0, "--out", work / "calm")

    def killed(out: Path, victim, *where: object) -> None:
        victims = []

        def meddle(process: psutil.Process) -> None:
            if not victims and any(out.glob(".scan/kept/*.batches/*")):
                victims.append(victim(process))
                victims[0].kill()

        command = ["scan", dump, *where, "--top", 0, "--out", out]
        if not measured(*command, meddle=meddle):
            measured(*command)
        print(f"{out.name}: killed: {bool(victims)}; same datasets: {have_same_datasets(out, work / 'calm')}")

    def busiest_child(process: psutil.Process) -> psutil.Process:
        return max(process.children(), key=lambda child: child.cpu_times().user)

    killed(work / "kill -9, and the same command", lambda process: process, "--cores", 2)
    killed(work / "a local worker", busiest_child, "--cores", 2)
    with dask_cluster(2) as (address, cluster):
        killed(work / "a Dask worker", lambda process: cluster[0], "--dask", address)


def rates(work: Path, dump: Path) -> None:
    """The articles' revisions in a CPU second, beside two simpler readers, and an estimate for whole Wikipedias."""
    import mwreverts
    import mwxml

    def floor(path: Path) -> None:
        with lzma.open(path) as xml:
            deque((element.clear() for _, element in etree.iterparse(xml, tag="{*}revision", huge_tree=True)), 0)

    def reverts(path: Path) -> None:
        with lzma.open(path) as xml:
            for page in mwxml.Dump.from_file(xml):
                if page.namespace == 0:
                    deque(
                        mwreverts.detect((hashlib.sha1((one.text or "").encode()).digest(), one.id) for one in page), 0
                    )

    def cpu(work_on, path: Path) -> float:
        started = time.process_time()
        work_on(path)
        return time.process_time() - started

    amounts, costs = [], []
    for name, path in [(dump.name, dump), ("Microsoft", export_of("Microsoft"))]:
        run = measured("scan", path, *ONE_CORE, "--out", work / name)
        sizes = pd.read_parquet(work / name / "revisions", columns=["size"])["size"]
        print(f"{name}, revisions a CPU second: scan {len(sizes) / run.cpu:,.0f} (in {run.peak_mb:.0f} MB), ", end="")
        print(
            f"the floor {len(sizes) / cpu(floor, path):,.0f}, "
            f"mwxml with mwreverts {len(sizes) / cpu(reverts, path):,.0f}"
        )
        amounts.append((len(sizes), sizes.sum()))
        costs.append(run.cpu)
    each = np.maximum(0, np.linalg.solve(np.array(amounts, float), costs))
    print(f"  as {each[0] * 1e3:.2f} ms a revision and {each[1] * 1e9:.0f} s a GB of text, an estimate in core-hours:")
    print("  " + "; ".join(f"{name} {np.dot(each, amount) / 3600:,.1f}" for name, amount in WIKIPEDIAS.items()))


def million(work: Path, dump: Path) -> None:
    """The time to sum up the wiki's figures for a million pages, made by repeating the dump's rows."""
    from harris.report.scan_totals import scan_figures

    measured("scan", dump, "--top", 0, "--out", work / "small")
    times = -(-1_000_000 // len(pd.read_parquet(work / "small" / "pages")))
    for name in ("pages", "findings"):
        (work / "large" / name).mkdir(parents=True)
        rows = pa.concat_tables([pq.read_table(work / "small" / name)] * times)
        pq.write_table(rows, work / "large" / name / "part-0.parquet", row_group_size=100_000)
    started = time.process_time()
    figures = scan_figures(work / "large", [])
    print(f"the figures of {figures.pages:,} pages: {time.process_time() - started:.1f} CPU seconds")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (local, dask, editors, kills, rates, million)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument(
        "--dump", type=Path, default=PAPIAMENTO, help="an .xml.xz, in place of the Papiamento Wikipedia"
    )
    chosen = parser.parse_args()
    with one_prefect_server():
        for part in chosen.only:
            with tempfile.TemporaryDirectory() as folder:
                parts[part](Path(folder), chosen.dump)
