"""`harris scan` beside the release, on one worker and two, killed and resumed, and what a whole Wikipedia would take.

The whole run takes about twelve minutes, and `workers` needs two cores with nothing else on them.
"""

import argparse
import hashlib
import lzma
import re
import tempfile
import time
from collections import deque
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pyarrow.parquet as pq
import zstandard
from common import DATA, export_of, one_prefect_server, printed_by, release_in, side_by_side
from lxml import etree
from scan_runs import dask_cluster, measured

from harris.analysis.article import SCHEMAS
from harris.analysis.columns import from_frame
from harris.report.tables import as_csv
from harris.scan.storage.workspace import DATASETS
from harris.store.folders import folder_name

CHAMORRO = DATA / "dumps" / "chwiki-pages-meta-history.xml.xz"
# Round assumptions about the articles' histories: revisions, and bytes of XML.
WIKIPEDIAS = {"Simple English": (7e6, 40e9), "English": (800e6, 20e12)}

_READ_AND_RENDER = """
import json, sys, time
from pathlib import Path
from harris.store import Store
try:
    from harris.pipeline import load_exports as exports
    from harris.pipeline.progress import SILENT
    from harris.pipeline.workers import Workers
    from harris.records.history import View
    told = {"progress": SILENT}
except ImportError:  # the release
    from flows.stages import exports
    from flows.stages.workers import Workers
    from harris.records import View
    told = {}
with Store(sys.argv[2], create=True) as store, Workers(cores=1) as workers:
    started = time.process_time()
    pages, _ = exports.load_exports(store, [Path(sys.argv[1])], View("local"), titles=[], namespaces=[0], **told)
    read = time.process_time()
    exports.render_stored(store, pages, workers, **told)
    print(json.dumps([read - started, time.process_time() - read]))
"""


def datasets(out: Path) -> dict[str, pd.DataFrame]:
    frames = {name: pd.read_parquet(out / name) for name in DATASETS}
    return {name: frame.sort_values("page_id", kind="stable", ignore_index=True) for name, frame in frames.items()}


def are_same(one: Path, other: Path) -> bool:
    return all(map(pd.DataFrame.equals, datasets(one).values(), datasets(other).values()))


def release(work: Path, dump: Path) -> None:
    """One core against the release's analyze, and the values against this version's."""

    def analyze(name: str, **options: Path) -> float:
        places = ["--store", work / name / "store", "--out", work / name]
        return measured("analyze", "--export", dump, "--cores", 1, "--top", 0, *places, **options).cpu

    theirs, scans = side_by_side(
        partial(analyze, "theirs", source=release_in(work)),
        lambda turn: measured("scan", dump, *alone(work / f"scan{turn}")),
    )
    scan, start_up = np.mean([(one.cpu, one.start_up_cpu) for one in scans], axis=0)
    print(f"CPU seconds, after {start_up:.1f} to start Prefect: the release's analyze {theirs:.1f}, ", end="")
    print(f"scan {scan:.1f} ({scan / theirs:.2f} of the release's), analyze {analyze('ours'):.1f}")
    found, same = datasets(work / "scan0"), 0
    for wiki, page_id, title in found["pages"][["wiki", "page_id", "title"]].itertuples(index=False):
        folder = work / "ours" / folder_name(wiki, page_id, title)
        same += all(
            as_csv(from_frame(found[name].loc[found[name].page_id == page_id, list(schema)]))
            == (folder / f"{name}.csv").read_bytes().decode()
            for name, schema in SCHEMAS.items()
        )
    print(f"  pages whose four tables are analyze's: {same} of {len(list(work.glob('ours/*/*/revisions.csv')))}")


def alone(out: Path) -> list[object]:
    return ["--cores", 1, "--top", 0, "--out", out]


def copies(work: Path, dump: Path, count: int) -> list[Path]:
    """Each in a file, with ids and titles of its own."""
    xml, paths = lzma.decompress(dump.read_bytes()), [work / f"copy-{number}.xml.zst" for number in range(count)]
    for number, path in enumerate(paths, 11):
        own = re.sub(rb"<(?:parent)?id>", rb"\g<0>%d" % number, xml).replace(b"</title>", b" %d</title>" % number)
        path.write_bytes(zstandard.compress(own))
    return paths


def workers(work: Path, dump: Path) -> None:
    """Ten times the dump, in ten files."""
    paths, runs = copies(work, dump, 10), {}
    once = measured("scan", paths[0], *alone(work / "once"))
    for count in (1, 2):
        runs["local", count] = measured("scan", *paths, "--cores", count, "--top", 0, "--out", work / f"local{count}")
        with dask_cluster(count) as (address, cluster):
            where = ["--dask", address, "--top", 0, "--out", work / f"dask{count}"]
            runs["Dask", count] = measured("scan", *paths, *where, cluster=cluster)
    for kind in ("local", "Dask"):
        one, two = runs[kind, 1], runs[kind, 2]
        print(f"{kind}: two workers are {one.seconds / two.seconds:.2f} times as quick as one")
        print(f"  {one.seconds:.1f} and {two.seconds:.1f} seconds; {one.cpu:.0f} and {two.cpu:.0f} of CPU")
        print(f"  with two, the process that was started has {two.own_cpu / two.cpu:.1%} of the CPU time")
    tenfold = runs["local", 1]
    print(f"tenfold: {tenfold.seconds / once.seconds:.1f} times the time, {tenfold.cpu / once.cpu:.1f} times the CPU")
    print(f"  largest process: {max(run.peak_mb for run in runs.values()):.0f} MB")
    print(f"  same datasets: {all(are_same(work / 'local1', work / name) for name in ('local2', 'dask1', 'dask2'))}")


def kills(work: Path, dump: Path) -> None:
    """Each kill falls when the first part is finished."""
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
        print(f"{out.name}: killed: {bool(victims)}; same datasets: {are_same(out, work / 'calm')}")

    def busiest_child(process: psutil.Process) -> psutil.Process:
        return max(process.children(), key=lambda child: child.cpu_times().user)

    killed(work / "kill -9, and the same command", lambda process: process, "--cores", 2)
    killed(work / "a local worker", busiest_child, "--cores", 2)
    with dask_cluster(2) as (address, cluster):
        killed(work / "a Dask worker", lambda process: cluster[0], "--dask", address)


def microsoft(work: Path, dump: Path) -> None:
    """Through the store, as analyze does it."""
    timed = partial(printed_by, _READ_AND_RENDER, export_of("Microsoft"))
    theirs, turns = side_by_side(
        partial(timed, work / "theirs.sqlite", source=release_in(work)), lambda turn: timed(work / f"{turn}.sqlite")
    )
    ours = np.mean(turns, axis=0)
    print("Microsoft, CPU seconds to read and to render: {:.1f} and {:.1f}; the release, ".format(*ours), end="")
    print("{:.1f} and {:.1f}".format(*theirs), f"({sum(ours) / sum(theirs):.2f} of the release's)")


def rates(work: Path, dump: Path) -> None:
    """In the articles' revisions, though the whole file is read."""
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
    for name, path in [("Chamorro", dump), ("Microsoft", export_of("Microsoft"))]:
        run = measured("scan", path, *alone(work / name))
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
    """The wiki's page, from the dump's rows repeated."""
    from harris.report.wiki.page import write_wiki_page
    from harris.report.wiki.totals import wiki_totals

    measured("scan", dump, "--top", 0, "--out", work / "small")
    times = -(-1_000_000 // len(pd.read_parquet(work / "small" / "pages")))
    for name in ("pages", "incidents", "losses"):
        (work / "large" / name).mkdir(parents=True)
        rows = pa.concat_tables([pq.read_table(work / "small" / name)] * times)
        pq.write_table(rows, work / "large" / name / "part-0.parquet", row_group_size=100_000)
    started = time.process_time()
    write_wiki_page(totals := wiki_totals(work / "large"), work / "large", {}, [])
    took, size = time.process_time() - started, (work / "large" / "index.html").stat().st_size
    print(f"the page of {totals.counts['pages']:,} pages: {took:.1f} CPU seconds, {size / 1e3:.0f} kB")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (release, microsoft, workers, kills, rates, million)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--dump", type=Path, default=CHAMORRO, help="an .xml.xz, in place of the Chamorro Wikipedia")
    chosen = parser.parse_args()
    with one_prefect_server():
        for part in chosen.only:
            with tempfile.TemporaryDirectory() as folder:
                parts[part](Path(folder), chosen.dump)
