"""How long `harris analyze` takes. Name the parts to run; each gives ratios measured in one run.

    small   Rio Grande's export, start-up included, beside a release: on a first run, and on later ones
    wiki    Rocket through the local renderer, beside one parse request for each revision (needs --wiki)
    stages  Where the time goes, for Rocket and Microsoft

It exits with 1 if `small` misses its target.
"""

import argparse
import lzma
import os
import tempfile
import time
from collections import deque
from contextlib import ExitStack
from pathlib import Path
from statistics import median
from unittest import mock

import requests
from common import ROOT, export_of, one_prefect_server, reference, release_in, run, seconds
from lxml import etree

MOST_TIME_SMALL = 0.75


def beside_release(title: str, work: Path, turns: int) -> list[list[tuple[float, float]]]:
    """The seconds and the MB of each turn, for the release and then for this version. They take turns.

    Each run has an empty store. Each version has a Prefect home of its own, which is empty at its first turn.
    """
    sources = {"release": release_in(work), "this": ROOT}
    results: dict[str, list[tuple[float, float]]] = {name: [] for name in sources}
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    for turn in range(turns):
        for name, source in sources.items():
            own = {"PYTHONPATH": str(source), "PREFECT_HOME": str(work / f"{name}-prefect")}
            with mock.patch.dict(os.environ, environment | own, clear=True):
                results[name].append(run("analyze", "--export", export_of(title), folder=work / f"{name}-{turn}"))
    return list(results.values())


def small(work: Path, turns: int) -> bool:
    """Print Rio Grande's wall times, and return whether they meet the target."""
    theirs, ours = ([took for took, _ in runs] for runs in beside_release("Rio Grande", work, 1 + turns))
    pairs = {"first run": (ours[0], theirs[0]), "later runs, median": (median(ours[1:]), median(theirs[1:]))}
    for label, (new, old) in pairs.items():
        print(f"Rio Grande, {label}: {new:.1f} s against {old:.1f} s, {new / old:.2f} of the release's")
    return all(new <= MOST_TIME_SMALL * old for new, old in pairs.values())


def baseline(api: str) -> None:
    """Ask the wiki to parse each revision of Rocket, as a simple script would."""
    with requests.Session() as session:
        for rev_id in reference("Rocket")["rev_id"]:
            options = {"action": "parse", "oldid": rev_id, "prop": "text", "disablelimitreport": 1, "disabletoc": 1}
            session.get(api, params=options | {"format": "json"}).json()


def against_baseline(api: str, work: Path) -> None:
    """Print the time and the requests of `--render local` beside the baseline's."""

    def start_prefect() -> None:
        stack.enter_context(one_prefect_server())
        from prefect import flow

        flow(lambda: None, name="empty")()

    with ExitStack() as stack:
        start_up = seconds(start_prefect)
        sent, send = [], requests.Session.send
        requests.Session.send = lambda session, request, **options: sent.append(1) or send(session, request, **options)
        started = time.perf_counter()
        from flows.analyze import analyze  # timed: none of Harris's own imports is Prefect's start-up

        analyze(["Rocket"], wiki=api, render="local", store=work / "api.sqlite", out=work / "api")
        ours, our_requests = time.perf_counter() - started, len(sent)
        print("Microsoft's page, from the store: {:.1f} s, {:.2f} MB".format(*page_from_store(work / "page")))
    theirs, their_requests = seconds(lambda: baseline(api)), len(sent) - our_requests
    print(f"Prefect's start-up: {start_up:.1f} s")
    print(f"baseline: {theirs:.0f} s, {their_requests} requests; local: {ours:.1f} s, {our_requests} requests")
    print(f"  {theirs / ours:.1f} times less time, {their_requests / our_requests:.0f} times fewer requests")


def page_from_store(folder: Path) -> tuple[float, float]:
    """The seconds that Microsoft's report takes from the store, and its page's size in MB."""
    run("analyze", "--export", export_of("Microsoft"), "--top", 0, folder=folder)
    took, _ = run("report", folder=folder)
    return took, next(folder.glob("reports/*/*/index.html")).stat().st_size / 1e6


def stages(title: str, work: Path) -> None:
    """Print the time of each stage of an export's analysis, beside that of only reading its XML."""
    from harris.analysis.article import analyse
    from harris.analysis.edits.reader import EditReader
    from harris.analysis.features import zero_delay_features
    from harris.analysis.score.model import shipped_model
    from harris.pipeline import load_exports as exports
    from harris.pipeline.progress import SILENT
    from harris.pipeline.publish import write_folder
    from harris.pipeline.workers import WorkerPool
    from harris.records.history import AnalysisSettings
    from harris.store import Store

    def floor() -> None:
        with lzma.open(export_of(title)) as xml:
            deque((element.clear() for _, element in etree.iterparse(xml, tag="{*}revision", huge_tree=True)), 0)

    with Store(work / f"{title}.sqlite", create=True) as store, WorkerPool() as workers:
        read = seconds(
            lambda: exports.load_exports(
                store, [export_of(title)], AnalysisSettings("local"), titles=[], namespaces=[0], progress=SILENT
            )
        )
        render = seconds(lambda: exports.render_stored(store, store.pages(), workers, SILENT))
        history = store.history(store.pages()[0].id)
    score = seconds(lambda: shipped_model().scores(zero_delay_features(history, EditReader(history))))
    article = analyse(history, shipped_model())
    rest = seconds(lambda: analyse(history, shipped_model())) - score
    report = seconds(lambda: write_folder(article, work / title, full=True)) + rest
    print(
        f"{title} from its export: floor {seconds(floor):.1f} s; read and store {read:.1f}, render {render:.1f}, "
        f"analyse and report {report:.1f}, features and scores {score:.1f} "
        f"(adds {score / (read + render + report):.0%})"
    )


def main() -> None:
    """Run the parts that the command line names."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="+", choices=["small", "wiki", "stages"])
    parser.add_argument("--wiki", help="the api.php of a local MediaWiki with Rocket")
    parser.add_argument("--turns", type=int, default=3, help="timed runs of each version, after its first")
    options = parser.parse_args()
    if "wiki" in options.parts and not options.wiki:
        parser.error("the part `wiki` needs --wiki")
    missed = []
    for part in options.parts:
        with tempfile.TemporaryDirectory() as folder:
            if part == "wiki":
                against_baseline(options.wiki, Path(folder))
            elif part == "stages":
                for title in ("Rocket", "Microsoft"):
                    stages(title, Path(folder))
            elif not small(Path(folder), options.turns):
                missed.append(part)
    if missed:
        raise SystemExit(f"Missed the target: {', '.join(missed)}.")


if __name__ == "__main__":
    main()
