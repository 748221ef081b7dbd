"""Large exports, exports in parts, and a Dask cluster that loses a worker."""

import gzip
import lzma
import os
import re
import signal
import sqlite3
import tempfile
import threading
import time
from contextlib import closing, suppress
from pathlib import Path

from common import DATA, arguments, export_of, one_prefect_server, run, table, tables
from distributed import LocalCluster


def tenfold(path: Path, *, as_one_page: bool, copies: int) -> Path:
    """Rocket again and again, each copy with its own ids, years and lines, so that nothing is shared."""
    xml = lzma.decompress(export_of("Rocket").read_bytes()).decode()
    head, page = xml[: xml.index("<page>")], xml[xml.index("<page>") : xml.rindex("</page>")]
    page_head, revisions = page[: page.index("<revision>")], page[page.index("<revision>") :]
    with gzip.open(path, "wt", compresslevel=1) as file:
        file.write(head + page_head * as_one_page)
        for copy in range(copies):
            own = re.sub(r"(<revision>\s*<id>)", rf"\g<1>{copy + 1}0", revisions).replace(" the ", f" th{copy} ")
            own = re.sub(r"<timestamp>(\d{4})", lambda year, n=copy: f"<timestamp>{int(year[1]) + 12 * n}", own)
            own_head = f"<page><title>Rocket {copy}</title><id>{copy + 1}</id>"
            file.write(own if as_one_page else f"{own_head}{own}</page>")
        file.write("</page>" * as_one_page + "</mediawiki>")
    return path


def growth(work: Path) -> None:
    """How the time and memory of `analyze` grow with an export ten times as large."""
    print(
        "Microsoft: {:.0f} s, {:.0f} MB".format(*run("analyze", "--export", export_of("Microsoft"), folder=work / "m"))
    )
    took, peak = run("analyze", "--export", tenfold(work / "1.gz", as_one_page=True, copies=1), folder=work / "1")
    print(f"Rocket: {took:.0f} s, {peak:.0f} MB")
    for name in ("one page", "ten pages"):
        path = tenfold(work / f"{name}.gz", as_one_page=name == "one page", copies=10)
        more_time, more_memory = run("analyze", "--export", path, folder=work / name)
        print(f"tenfold, {name}: {more_time / took:.1f} times the time, {more_memory / peak:.2f} times the memory")


def parts(work: Path) -> None:
    """Whether an export in several files gives the same tables as in one."""
    files = sorted((DATA / "export-parts").glob("*.7z"), reverse=True)
    run("analyze", *(word for path in files for word in ("--export", path)), folder=work / "parts")
    run("analyze", "--export", export_of("Rocket"), folder=work / "whole")
    counts = [len(table(work / name / "reports", "Rocket")) for name in ("parts", "whole")]
    print(f"parts and whole, {counts} revisions: same tables: {tables(work / 'parts') == tables(work / 'whole')}")


def kill_once_rendering(worker: int, store: Path) -> None:
    """Kill this process once the store holds a thousand trees."""
    rendered = 0
    while rendered < 1000:
        time.sleep(0.05)
        with suppress(sqlite3.Error), closing(sqlite3.connect(f"file:{store}?mode=ro", uri=True)) as db:
            [(rendered,)] = db.execute("SELECT count(*) FROM structures")
    os.kill(worker, signal.SIGKILL)
    print(f"  a worker was killed after {rendered:,} texts")


def dask(work: Path) -> None:
    """Whether a Dask cluster gives the same tables as this machine, even if it loses a worker."""
    command = ["analyze", "--export", DATA / "dumps" / "chwiki-pages-meta-history.xml.xz"]
    took, _ = run(*command, folder=work / "here")
    print(f"Chamorro: {len(list(work.glob('here/**/revisions.csv')))} pages in {took:.0f} s")
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        for name in ("dask", "dask, a worker killed"):
            if "killed" in name:
                victim = [next(iter(cluster.workers.values())).pid, work / name / "data" / "harris.sqlite"]
                threading.Thread(target=kill_once_rendering, args=victim, daemon=True).start()
            took, _ = run(*command, "--dask", cluster.scheduler_address, folder=work / name)
            print(f"  {name}: {took:.0f} s, same tables: {tables(work / name) == tables(work / 'here')}")


if __name__ == "__main__":
    arguments(__doc__)
    with tempfile.TemporaryDirectory() as folder, one_prefect_server():
        for measure in (growth, parts, dask):
            measure(Path(folder))
