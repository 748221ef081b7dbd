"""The real monitor on its real schedule, while edits, outages, slow receivers and kills come at seeded random.

It starts a MediaWiki, and exits with 1 if a promise is broken. 200 checks take about a quarter of an hour.
"""

import argparse
import os
import random
import re
import sqlite3
import tempfile
import time
from collections import defaultdict
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

import psutil
from common import HARRIS

from tests.support.mediawiki import MediaWiki, wait_for
from tests.support.proxy import Proxy, Reply, Request
from tests.support.watching import TOPICS, Webhook, alerted, essay

ARTICLES, EVERY = 6, "2s"
SHORT_OUTAGE, LONG_OUTAGE = 1, 5  # checks; a message is due after 3
CALM = 3  # checks after a trouble, so that two short ones do not make a long one
SLOW_SECONDS = 6
OUTAGES = [Reply("", 503, {"Retry-After": "0"}), Reply("", 403), Reply({"error": {"code": "readapidenied"}})]
TROUBLES = ["long outage", "short outage", "slow receiver", "dead receiver", "kill check", "kill while sending"]
# Each of these starts the memory's count again, so they come early.
RESTARTS = ["kill monitor", "kill server", "kill monitor"]
LEVEL = 1.03


@dataclass
class Delivery:
    subject: str
    body: str
    arrived: float
    answered: float


class Soak:
    def __init__(self, wiki: MediaWiki, folder: Path, seed: int) -> None:
        self.wiki, self.folder, self.random = wiki, folder, random.Random(seed)
        self.proxy, self.webhook, self.heart = Proxy(wiki.api), Webhook(), Proxy()
        self.webhook.fault = self.receive
        self.receiver_will: str | None = None
        self.texts = {f"Article {number}": essay(*TOPICS[:3]) for number in range(ARTICLES)}
        self.damaged: set[str] = set()
        self.planted: list[int] = []
        self.deliveries: list[Delivery] = []
        self.kills: list[float] = []
        self.happened: defaultdict[str, int] = defaultdict(int)
        self.samples: list[tuple[float, float]] = []  # MB of memory and of Prefect's database, after each check
        for title, text in self.texts.items():
            wiki.edit(title, text)
        (folder / "list.txt").write_text("\n".join(self.texts))
        self.start()

    def start(self) -> None:
        words = ["monitor", "list.txt", "--every", EVERY, "--wiki", self.proxy.api, "--cores", "1"]
        words += ["--notify", self.webhook.url, "--heartbeat", f"http://{self.heart.host}/"]
        environment = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
        environment["PREFECT_HOME"] = str(self.folder / "prefect")
        with (self.folder / "log").open("a") as log:
            self.monitor = psutil.Popen([HARRIS, *words], cwd=self.folder, env=environment, stdout=log, stderr=log)

    @property
    def log(self) -> str:
        return (self.folder / "log").read_text()

    def wait(self, checks: int = 1, *, editing: bool = True) -> None:
        for _ in range(checks):
            done = self.log.count(" checked, ")
            wait_for(lambda done=done: self.log.count(" checked, ") > done, 300)
            self.samples.append(
                (sum(one.memory_info().rss for one in self.long_lived_processes()) / 1e6, self.database_bytes() / 1e6)
            )
            if editing and self.random.random() < 0.2:
                self.edit()

    def edit(self, *, damage: bool = False) -> None:
        whole = sorted(self.texts.keys() - self.damaged)
        title = self.random.choice(whole if damage and whole else sorted(self.texts))
        if title in self.damaged:
            self.damaged.remove(title)
            self.wiki.edit(title, self.texts[title], comment="rv")
            if not damage:
                return
        if damage or self.random.random() < 0.5:
            self.damaged.add(title)
            self.planted.append(self.wiki.edit(title, self.random.choice(["", "lol"]), anonymous=True))
        else:
            self.texts[title] += f" One more thing, {len(self.samples)}."
            self.wiki.edit(title, self.texts[title], comment="more")

    def cause_trouble(self, trouble: str) -> None:
        self.happened[trouble] += 1
        self.receiver_will = trouble if "receiver" in trouble or "sending" in trouble else None
        self.edit(damage=True)
        if "outage" in trouble:
            self.proxy.fail(self.random.choice(OUTAGES), times=9999)
            self.wait(LONG_OUTAGE if "long" in trouble else SHORT_OUTAGE)
            self.proxy.fail(None)
        elif trouble == "kill server":
            self.kill([one for one in self.long_lived_processes() if "flows.orchestration.server" in one.cmdline()])
            returns = self.log.count("answers again")
            while self.log.count("answers again") == returns:
                self.wait()
        elif trouble in ("kill check", "kill monitor"):
            time.sleep(3 * self.random.random())
            running = wait_for(self.check_processes, 60)
            family = self.monitor.children(recursive=True)
            self.kill(running if trouble == "kill check" else [self.monitor])
            if trouble == "kill monitor":
                self.monitor.wait()
                wait_for(lambda: not any(map(is_alive, family)), 60)
                self.start()
        self.wait(CALM)

    def receive(self, request: Request) -> Reply | None:
        arrived, (will, self.receiver_will) = time.monotonic(), (self.receiver_will, None)
        if will == "dead receiver":
            return Reply("", 500)
        self.webhook.receive(request)
        if will == "slow receiver":
            time.sleep(SLOW_SECONDS)
        elif will == "kill while sending":
            self.kill(self.check_processes())
        self.deliveries.append(
            Delivery(self.webhook.subjects[-1], self.webhook.messages[-1], arrived, time.monotonic())
        )
        return None

    def kill(self, processes: list[psutil.Process]) -> None:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.kill()
                self.kills.append(time.monotonic())

    def long_lived_processes(self) -> list[psutil.Process]:
        return [self.monitor, *filter(is_alive, self.monitor.children())]

    def check_processes(self) -> list[psutil.Process]:
        return [check for child in self.long_lived_processes()[1:] for check in child.children()]

    def database_bytes(self) -> int:
        path = self.folder / "data" / "harris.sqlite.prefect" / "prefect.db"
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True, timeout=30)) as database:
            return database.execute(
                "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
            ).fetchone()[0]

    def run(self, checks: int) -> None:
        self.wait(2, editing=False)
        restarts = RESTARTS[: max(checks // 50, 1)]
        rounds: list[str] = []
        while len(self.samples) < checks:
            rounds = rounds or self.random.sample(TROUBLES, len(TROUBLES))
            self.cause_trouble(restarts.pop(0) if restarts and self.random.random() < 0.6 else rounds.pop())
            self.wait(self.random.randrange(4))
        self.wait(CALM, editing=False)

    def broken_promises(self) -> list[str]:
        copies = defaultdict(list)
        for delivery in self.deliveries:
            for rev_id in alerted([delivery.body]):
                copies[rev_id].append(delivery)
        repeated = [delivery for deliveries in copies.values() for delivery in deliveries[:-1]]
        unexcused = [one for one in repeated if not any(one.arrived <= at <= one.answered + 0.5 for at in self.kills)]
        health = "".join(
            "F" if "failing" in one.subject else "R" for one in self.deliveries if "checks of" in one.subject
        )
        quarter = len(self.samples) // 4
        third, last = self.samples[-2 * quarter : -quarter], self.samples[-quarter:]
        (memory_before, database_before), (memory, database) = (
            map(mean, zip(*part, strict=True)) for part in (third, last)
        )

        print(
            f"{len(self.samples)} checks, {len(self.heart.requests)} heartbeats; {dict(sorted(self.happened.items()))}"
        )
        print(f"damage: {len(self.planted)} planted, {len(copies.keys() & self.planted)} delivered")
        print(f"duplicates: {len(repeated)}, of which {len(unexcused)} without a kill between sending and recording")
        outages = self.happened["long outage"]
        print(f"long outages: {outages}; {health.count('F')} messages, {health.count('R')} recoveries")
        print(f"memory, third and last quarter: {memory_before:.0f} and {memory:.0f} MB")
        print(f"Prefect's database, likewise: {database_before:.2f} and {database:.2f} MB")
        promises = {
            "every damage is delivered, and nothing else": copies.keys() == set(self.planted),
            "only a kill makes a duplicate": not unexcused,
            "a long outage gives one message and one recovery": health == "FR" * outages,
            "memory levels off": memory <= LEVEL * memory_before,
            "the database levels off": database <= LEVEL * database_before,
            "no traceback is printed": not re.search("Traceback|Harris failed", self.log),
        }
        return [promise for promise, is_kept in promises.items() if not is_kept]


def is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--checks", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, help="a new folder for the monitor's files and its log")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as wiki_folder, tempfile.TemporaryDirectory() as temporary:
        folder = (options.keep or Path(temporary)).absolute()
        folder.mkdir(exist_ok=True)
        wiki = MediaWiki(Path(wiki_folder))
        try:
            soak = Soak(wiki, folder, options.seed)
            try:
                soak.run(options.checks)
            finally:
                with suppress(psutil.NoSuchProcess):
                    soak.monitor.terminate()
                    soak.monitor.wait(60)
        finally:
            wiki.stop()
        if broken := soak.broken_promises():
            raise SystemExit(f"Broken: {'; '.join(broken)}.")


if __name__ == "__main__":
    main()
