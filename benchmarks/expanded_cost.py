"""One whole history with `--render expanded` and with `--render wiki`: requests, time, memory and agreement."""

import argparse
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from common import one_prefect_server, run, table

from tests.support.proxy import Proxy


def measure(renderer: str, title: str, wiki: str, folder: Path) -> tuple[int, float]:
    """Analyse an article with one renderer, and return the requests and the seconds that it took."""
    proxy = Proxy(wiki)
    try:
        seconds, megabytes = run("analyze", title, "--wiki", proxy.api, "--render", renderer, folder=folder)
    finally:
        proxy.stop()
    kinds = dict(Counter(request.parameters.get("action") for request in proxy.requests))
    print(f"{renderer}: {len(proxy.requests):,} requests {kinds}, {seconds:.1f} s, {megabytes:.0f} MB", flush=True)
    return len(proxy.requests), seconds


def main(work: Path) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wiki", required=True, help="the api.php of a local MediaWiki with the article and templates")
    parser.add_argument("--title", default="CRISPR")
    given = parser.parse_args()
    quick, slow = (measure(renderer, given.title, given.wiki, work / renderer) for renderer in ("expanded", "wiki"))
    print(f"{slow[0] / quick[0]:.1f} times fewer requests, {slow[1] / quick[1]:.1f} times less time")

    ours, theirs = (table(work / renderer / "reports", given.title) for renderer in ("expanded", "wiki"))
    errors = (ours["lambda_hat"] / theirs["lambda_hat"] - 1).abs().dropna().to_numpy()
    for some in (errors, errors[np.linspace(0, len(errors) - 1, 200).astype(int)]):
        median, high, worst = np.percentile(some, [50, 95, 100])
        print(f"{len(some):,} revisions: error median {median:.3%}, 95th percentile {high:.3%}, largest {worst:.3%}")
    print(f"candidates: {ours['candidate'].sum()}, of which {(ours['candidate'] & theirs['candidate']).sum()}", end="")
    print(f" are among the wiki's {theirs['candidate'].sum()}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, one_prefect_server():
        main(Path(folder))
