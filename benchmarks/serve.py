"""How quick `harris serve` is with 20,000 findings and 100,000 pages while checks run, against the demo; and whether
ten reviewers lose a mark to `kill -9`. It needs MediaWiki and Chromium.
"""

import random
import shutil
import signal
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path

import numpy as np
import requests
from common import arguments, one_prefect_server, run
from playwright.sync_api import sync_playwright

from harris.store import Store
from harris.store.access import AccessTable
from tests.support.mediawiki import MediaWiki, wait_for
from tests.support.serving import Server
from tests.support.watching import TOPICS, essay

PAGES, FINDINGS, EDITORS = 100_000, 20_000, 3_000
ROUNDS, REVIEWERS = 200, 10
FIRST_ID = 1_000_000
STORE = Path("data/harris.sqlite")
chance = random.Random(1)


def word() -> str:
    return "".join(chance.choices("bdfgklmnprstaeiouaeiou", k=chance.randint(4, 9)))


def enlarge(folder: Path) -> None:
    """Add made-up pages to a copy of the demo's store, with copies of its findings on a fifth of them."""
    with Store(folder / STORE) as store, store.database.transaction():
        items = [entry.item for entry in store.queue.find()]
        for number in range(FIRST_ID, FIRST_ID + PAGES):
            item, title = chance.choice(items), f"{word()} {word()}".capitalize()
            page = store.wiki_pages.save(item.site, number, title, known_until=item.timestamp)
            if number % (PAGES // FINDINGS) == 0:
                user = f"Editor {int(EDITORS ** chance.random())}"  # A few editors have a thousand findings.
                changes = {"title": title, "page_id": number, "rev_ids": [number], "rank": chance.random()}
                store.queue.replace_findings(page, [item._replace(user=user, **changes)])


def requests_of(server: Server) -> dict[str, Callable[[], requests.Response]]:
    """What a reviewer's browser asks for, over one connection."""
    session = requests.Session()
    session.headers["Authorization"] = f"Bearer {server.token}"
    with Store(server.folder / STORE) as store:
        entries = store.queue.find(limit=ROUNDS)

    def search() -> requests.Response:
        """Part of a title, or letters that no title has, which is the slowest."""
        text = chance.choice([chance.choice(entries).item.title[1:7], f"{word()}x"])
        return session.get(f"{server.url}search-suggestions", params={"q": text})

    def mark() -> requests.Response:
        body = {"findings": [chance.choice(entries).id], "mark": chance.choice(["fine", "damage", None, None, None])}
        return session.post(f"{server.url}queue-marks", json=body)

    return {
        "the queue": lambda: session.get(f"{server.url}queue"),
        "a finding": lambda: session.get(f"{server.url}queue-finding?finding={chance.choice(entries).id}"),
        "a search": search,
        "a mark": mark,
    }


def compare(demo: Server, large: Server) -> None:
    """The two servers take turns, since a machine's speed drifts."""
    asked, took = {"demo": requests_of(demo), "large": requests_of(large)}, defaultdict(list)
    for _ in range(ROUNDS):
        for name in asked["demo"]:
            for size in asked:
                started = time.perf_counter()
                asked[size][name]().raise_for_status()
                took[name, size].append(1000 * (time.perf_counter() - started))
        time.sleep(0.1)
    for name in asked["demo"]:
        (small_median, small), (median, slow) = (np.percentile(took[name, size], [50, 95]) for size in asked)
        print(f"{name}: 95% within {slow:.0f} ms, {slow / small:.1f} times the demo's {small:.0f} ms", end="")
        print(f" (medians {median:.0f} and {small_median:.0f} ms)")


def time_next_finding(server: Server) -> None:
    """From a key's press until the next finding is in the page, at two marks a second."""
    measure = """async () => {
      const pane = document.getElementById("finding"), started = performance.now();
      const changed = new Promise((resolve) => new MutationObserver(resolve).observe(pane, { childList: true }));
      pane.dispatchEvent(new KeyboardEvent("keydown", { key: "d", bubbles: true }));
      await changed;
      return performance.now() - started;
    }"""
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        tab = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet).new_page()
        tab.goto(server.link.replace("?", "queue?"))
        took = [tab.wait_for_timeout(500) or tab.evaluate(measure) for _ in range(60)]
    print(f"the next finding, in Chromium: 95% within {np.percentile(took, 95):.0f} ms")


def kill_while_marking(server: Server) -> None:
    with Store(server.folder / STORE) as store:
        tokens = {f"Reviewer {n}": AccessTable(store.database).invite(f"Reviewer {n}") for n in range(REVIEWERS)}
    acknowledged, refused = [], []

    def review(name: str, rev_ids: range) -> None:
        with suppress(requests.RequestException):
            for rev_id in rev_ids:
                answer = server.ask("api/marks", {"rev_id": rev_id, "mark": "fine"}, token=tokens[name])
                (acknowledged if answer.ok else refused).append((rev_id, name))

    step = PAGES // FINDINGS
    shares = {name: range(FIRST_ID + at * step, FIRST_ID + PAGES, REVIEWERS * step) for at, name in enumerate(tokens)}
    threads = [threading.Thread(target=review, args=share) for share in shares.items()]
    for thread in threads:
        thread.start()
    wait_for(lambda: len(acknowledged) >= 1000, 600)
    server.stop(signal.SIGKILL)
    for thread in threads:
        thread.join()
    with Store(server.folder / STORE) as store:
        saved = {(mark.rev_id, mark.by) for mark in store.marks.all()}
    lost = set(acknowledged) - saved
    print(f"kill -9: {len(acknowledged):,} marks acknowledged, {len(lost)} lost, {len(refused)} refused")


def keep_editing(wiki: MediaWiki, titles: list[str], done: threading.Event) -> None:
    for turn in count():
        if done.wait(1):
            return
        wiki.edit(chance.choice(titles), essay(*TOPICS[: chance.randint(1, 8)], note=f"Note {turn}."), anonymous=True)


def main(work: Path) -> None:
    run("demo", folder=work / "demo")
    enlarge(large_folder := shutil.copytree(work / "demo", work / "large"))
    (work / "wiki").mkdir()
    wiki, titles, done = MediaWiki(work / "wiki"), [f"Watched {n}" for n in range(5)], threading.Event()
    for title in titles:
        wiki.edit(title, essay(*TOPICS))
    (large_folder / "list.txt").write_text("\n".join(titles))
    editing = threading.Thread(target=keep_editing, args=(wiki, titles, done))
    editing.start()
    try:
        with (
            Server(work / "demo") as demo,
            Server(large_folder, "list.txt", "--wiki", wiki.api, "--every", "1s") as large,
        ):
            wait_for(lambda: "checked" in large.log, 600)
            compare(demo, large)
            time_next_finding(large)
            kill_while_marking(large)
            print(f"{large.log.count(' checked')} checks ran, one after another")
    finally:
        done.set()
        editing.join()
        wiki.stop()


if __name__ == "__main__":
    arguments(__doc__)
    with tempfile.TemporaryDirectory() as scratch, one_prefect_server():
        main(Path(scratch))
