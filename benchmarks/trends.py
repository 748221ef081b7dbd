"""Measure the time series: their error rates on simulated wikis, and `wiki_monthly` and the answers on real ones."""

import argparse
import lzma
import os
import re
import shutil
import subprocess
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from common import DATA, HARRIS

from harris.analysis.series.repair_time import compare_repairs
from harris.pipeline.series.wiki_monthly import wiki_monthly
from harris.report.trends.saved import read_trends
from tests.support.plain_monthly import assert_wiki_monthly_is_plain
from tests.support.simulated_wikis import MEDIAN_REPAIR, simulated_wiki

RUNS = 1000
SIMULATIONS = {
    "campaigns": {"waves": 0},
    "campaigns and waves": {},
    "strong waves": {"waves": 0.8},
    "ten times the size": {"edits": 1400},
    "ten times the size, slow waves": {"edits": 1400, "memory": 0.7},
    "a doubling, campaigns": {"growth": 2, "waves": 0},
    "a doubling, campaigns and waves": {"growth": 2},
}


def simulate() -> None:
    """Print how often a change is claimed, and how often the interval holds the true time to repair."""
    generator = np.random.default_rng(2024)
    for name, options in SIMULATIONS.items():
        rows = []
        for wiki in (simulated_wiki(generator, **options) for _ in range(RUNS)):
            factor, median = wiki.trend.factor, wiki.repairs.median()
            repairs_changed = compare_repairs(*wiki.repair_periods[1:]) != 0
            rows.append(
                [factor.low > 1 or factor.high < 1, median.low <= MEDIAN_REPAIR <= median.high, repairs_changed]
            )
        print("{}: trend {:.1%}, median covered {:.1%}, repairs changed {:.1%}".format(name, *np.mean(rows, axis=0)))


def scan(dump: Path, out: Path, cores: int = 1) -> Path:
    """Scan a dump with no page reports, unless that folder already has a scan."""
    if not (out / "wiki_monthly").exists():
        subprocess.run([HARRIS, "scan", dump, "--out", out, "--top", "0", "--cores", str(cores)], check=True)
    return out


def agreement(folder: Path) -> None:
    """Check `wiki_monthly` against the plain computation on each whole wiki, and on two workers against one."""
    for dump in sorted((DATA / "whole-wikis").glob("*.xml.xz")):
        shutil.rmtree(out := folder / dump.name.split(".")[0], ignore_errors=True)
        before = os.times().children_user
        months = len(assert_wiki_monthly_is_plain(scan(dump, out)))
        scanning, started = os.times().children_user - before, time.process_time()
        wiki_monthly(out)
        summing = time.process_time() - started
        print(
            f"{out.name}: all {months} months agree; {summing:.2f} s of the scan's {scanning:.0f} s of CPU", flush=True
        )
    two = scan(DATA / "whole-wikis" / "sm.xml.xz", folder / "sm-two", cores=2)
    pd.testing.assert_frame_equal(
        *(pd.read_parquet(out / "wiki_monthly") for out in (folder / "sm", two)), check_exact=True
    )
    print("two workers give the same table as one")


def memory(folder: Path) -> None:
    """Print the peak memory of `wiki_monthly` on more and more copies of one wiki's pages."""
    original = scan(DATA / "whole-wikis" / "pap.xml.xz", folder / "pap")
    for copies in (4, 32, 256):
        with tempfile.TemporaryDirectory() as scratch:
            for dataset in ("revisions", "findings"):
                Path(scratch, dataset).mkdir()
                for copy in range(copies):
                    for path in (original / dataset).glob("*.parquet"):
                        Path(scratch, dataset, f"{path.stem}-{copy}.parquet").symlink_to(path.absolute())
            tracemalloc.start()
            [table] = wiki_monthly(Path(scratch)).values()
            peaks = tracemalloc.get_traced_memory()[1] / 1e6, pa.default_memory_pool().max_memory() / 1e6
            tracemalloc.stop()
        print("{:,} pages: {:.0f} MB in numpy and Python, {:.0f} MB in Arrow".format(table["pages"][-1], *peaks))


def spree(folder: Path) -> None:
    """Print the Samoan wiki's answers, and those of a dump without its largest campaign and the reverts of that."""
    dump = DATA / "whole-wikis" / "sm.xml.xz"
    [whole] = read_trends(scan(dump, folder / "sm"))
    findings, revisions = (pd.read_parquet(folder / "sm" / name) for name in ("findings", "revisions"))
    dropped = set(revisions.rev_id[revisions.user == whole.campaigns[0].user])
    dropped |= set(findings.repaired_by[findings.campaign == whole.campaigns[0].id].dropna())
    revision = re.compile(r"<revision>\s*<id>(\d+)</id>.*?</revision>", re.DOTALL)
    text = revision.sub(
        lambda one: "" if int(one[1]) in dropped else one[0], lzma.decompress(dump.read_bytes()).decode()
    )
    (folder / "calm.xml").write_text(text)
    shutil.rmtree(folder / "calm", ignore_errors=True)
    [calm] = read_trends(scan(folder / "calm.xml", folder / "calm"))
    for name, trends in [("whole", whole), (f"without {len(dropped)} revisions", calm)]:
        print(f"{name}: {trends.campaigns_in_words}", *(" ".join(answer) for answer in trends.answers), sep="\n  ")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["simulate", "agreement", "memory", "spree"])
    parser.add_argument("--scans", type=Path, default=Path("scans"), help="where the wikis' scans are kept")
    chosen = parser.parse_args()
    if chosen.part == "simulate":
        simulate()
    else:
        {"agreement": agreement, "memory": memory, "spree": spree}[chosen.part](chosen.scans)
