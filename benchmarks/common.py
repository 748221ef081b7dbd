"""What the benchmarks share: the real data, running the command, and measuring."""

import argparse
import compileall
import contextlib
import io
import json
import os
import subprocess
import sys
import tarfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd
import psutil

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("HARRIS_TEST_DATA", ROOT.parent / "shared" / "data"))
HARRIS = Path(sys.executable).with_name("harris")
ARTICLES = ["Rocket", "Holy Grail", "Microsoft"]
RELEASE = "2f51a43"

sys.path.append(str(ROOT))  # for the tests' MediaWiki and proxy


def arguments(description: str | None, **wikis: str) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    for name, serving in wikis.items():
        parser.add_argument(f"--{name}", required=True, help=f"the api.php of a local MediaWiki with {serving}")
    return parser.parse_args()


def export_of(title: str, language: str = "en") -> Path:
    return DATA / "histories" / f"{language}_{title.replace(' ', '_')}.xml.xz"


def reference(title: str) -> pd.DataFrame:
    return pd.read_csv(DATA / "reference" / f"en_{title.replace(' ', '_')}.csv")


def table(out: Path, title: str, name: str = "revisions") -> pd.DataFrame:
    [path] = out.glob(f"*/{title.replace(' ', '_')}-*/{name}.csv")
    return pd.read_csv(path)


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()):
        work()
    return time.perf_counter() - started


def side_by_side(slow: Callable[[], Any], quick: Callable[[int], Any]) -> tuple[Any, list[Any]]:
    """`quick` is given its turn's number, and repeated while `slow` runs: a machine's speed drifts from run to run."""
    with ThreadPoolExecutor(1) as thread:
        running, results = thread.submit(slow), [quick(0)]
        while not running.done():
            results.append(quick(len(results)))
    return running.result(), results[:-1] or results


@contextlib.contextmanager
def one_prefect_server() -> Iterator[None]:
    """Started once for all the commands, so that its start-up is counted apart."""
    from flows.orchestration.connection import prefect_server

    with prefect_server() as address:
        if address:
            os.environ["PREFECT_API_URL"] = f"{address}/api"
        yield


def run(*words: object, folder: Path) -> tuple[float, float]:
    """Run `harris` in a folder. Its seconds, and the peak memory of its largest process in MB."""
    folder.mkdir(parents=True, exist_ok=True)
    started, peak = time.perf_counter(), 0
    with psutil.Popen([HARRIS, *map(str, words)], cwd=folder, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, *(one.memory_info().rss for one in [process, *process.children(recursive=True)]))
            time.sleep(0.1)
    if process.returncode:
        raise SystemExit(f"harris {words} failed")
    return time.perf_counter() - started, peak / 1e6


def tables(out: Path) -> dict[Path, bytes]:
    return {path.relative_to(out): path.read_bytes() for path in out.rglob("*.csv")}


def release_in(folder: Path, commit: str = RELEASE) -> Path:
    """The source of a release, which speed is compared with."""
    archive = subprocess.run(["git", "-C", ROOT, "archive", commit], check=True, stdout=subprocess.PIPE).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as source:
        source.extractall(folder / "release", filter="data")
    for package in product((folder / "release", ROOT), ("harris", "flows")):
        compileall.compile_dir(Path(*package), quiet=1)  # both as they are once installed
    return folder / "release"


def printed_by(program: str, *words: object, source: Path = ROOT) -> Any:
    """Runs a program on this version's source. Its last line is JSON."""
    command, environment = [sys.executable, "-P", "-c", program, *map(str, words)], {"PYTHONPATH": str(source)}
    lines = subprocess.run(command, env=os.environ | environment, check=True, stdout=subprocess.PIPE).stdout
    return json.loads(lines.splitlines()[-1])
