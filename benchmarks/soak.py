"""The real monitor on its real schedule, while edits, outages, slow receivers and kills come at seeded random.

It starts a MediaWiki, and exits with 1 if a promise is broken. A run of four minutes meets each trouble about once.
Prefect's database levels off only once old runs are deleted, so to judge that takes about ten.
With --scan it carries on from a scan of an old dump, and also meets deletions, restorations, marks and a second scan.
"""

import argparse
import os
import random
import re
import sqlite3
import subprocess
import tempfile
import time
from collections import Counter, defaultdict
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import mean
from typing import Any

import psutil
from common import HARRIS

from flows.orchestration.deployment import KEPT_RUNS
from tests.support.mediawiki import MediaWiki, wait_for
from tests.support.proxy import ProxiedRequest, Proxy, Reply
from tests.support.watching import SECRET, TOPICS, Webhook, alerted, essay

ARTICLES, EVERY = 6, "2s"
SHORT_OUTAGE, LONG_OUTAGE = 1, 5  # checks; a message is due after 3
CALM = 3  # checks after a trouble, so that two short ones do not make a long one
SLOW_SECONDS = 6
OUTAGES = [Reply("", 503, {"Retry-After": "0"}), Reply("", 403), Reply({"error": {"code": "readapidenied"}})]
TROUBLES = ["long outage", "short outage", "slow receiver", "dead receiver", "kill check", "kill while sending"]
# Each of these starts the memory's count again, so they come early.
RESTARTS = ["kill monitor", "kill server"]
# With --scan these come first. A change of namespaces restarts the monitor too.
SCAN_TROUBLES = ["mark", "delete and restore", "change namespaces", "second scan", "change namespaces"]
HELP = "Help:Article"  # It is in the namespace that comes and goes.
LEVEL = 1.03
STORE, PREFECT_DATABASE = "data/harris.sqlite", "data/harris.sqlite.prefect/prefect.db"
# With --all, the soak ends with honest edits to other pages. For five minutes each has a row among the changes seen.
OTHER_PAGES, LAST_CHECKS, BYTES_TO_AN_EDIT = 30, 4, 150
SECRETS = {"first": SECRET, "second": "second-s3cret", "heartbeat": "heart-s3cret"}


@dataclass
class Delivery:
    """A message that the first receiver took, with the times at which it came and was answered."""

    subject: str
    body: str
    arrived: float
    answered: float


class Soak:
    """A running monitor, the troubles that are caused for it, and what it has delivered."""

    def __init__(self, wiki: MediaWiki, folder: Path, seed: int, *, all_pages: bool, with_scan: bool) -> None:
        self.with_scan, self.namespaces = with_scan, [0]
        self.marks: dict[int, str] = {}
        self.restored = Counter[int]()  # how often each planted edit came back with its page
        self.last_damage: dict[str, int] = {}
        self.all_pages, self.second_webhook = all_pages, Webhook(SECRETS["second"])
        self.others = [f"Other {number}" for number in range(OTHER_PAGES)] * all_pages
        self.store_growth = 0  # bytes, during the last honest edits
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
        for title in self.others:
            wiki.edit(title, essay(*TOPICS[:3]))
        (folder / "list.txt").write_text("\n".join(self.texts))
        if with_scan:
            self.marks[wiki.edit("Old damage", essay(*TOPICS[:3])) + 1] = "fine"
            wiki.edit("Old damage", "", anonymous=True)
            wiki.edit(HELP, essay(*TOPICS[:3]))
            self.texts[HELP] = essay(*TOPICS[:3])
            self.scan()
            self.harris("review", "--scan", "data", "--fine", *self.marks)
            self.plant(next(iter(self.texts)))  # The monitor must catch up on this one.
        self.start()

    def harris(self, *words: object) -> None:
        with (self.folder / "commands.log").open("a") as log:
            command = [HARRIS, *map(str, words)]
            subprocess.run(command, cwd=self.folder, env=self.environment, stdout=log, stderr=log, check=True)

    def scan(self) -> None:
        (self.folder / "dump.xml").write_text(self.wiki.maintain("dumpBackup.php", "--full", "--quiet"))
        self.harris("scan", "dump.xml", "--out", "data", "--cores", 1, "--top", 0)

    @property
    def environment(self) -> dict[str, str]:
        inherited = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
        return inherited | {"PREFECT_HOME": str(self.folder / "prefect")}

    def start(self) -> None:
        words = [
            "monitor",
            "--all" if self.all_pages else "list.txt",
            "--every",
            EVERY,
            "--wiki",
            self.proxy.api,
            "--cores",
            "1",
        ]
        words += ["--notify", f"{self.webhook.url},{self.second_webhook.url}"]
        words += ["--heartbeat", f"http://{self.heart.host}/{SECRETS['heartbeat']}"]
        if self.with_scan:
            words += ["--scan", "data", *(f"--namespace={number}" for number in self.namespaces)]
        environment = self.environment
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
                (
                    sum(one.memory_info().rss for one in self.long_lived_processes()) / 1e6,
                    self.database_bytes(PREFECT_DATABASE) / 1e6,
                )
            )
            if editing and self.random.random() < 0.2:
                self.edit()

    def edit(self, *, damage: bool = False) -> None:
        titles = sorted(self.texts.keys() - {HELP})
        whole = [title for title in titles if title not in self.damaged]
        title = self.random.choice(whole if damage and whole else titles)
        if title in self.damaged:
            self.damaged.remove(title)
            self.wiki.edit(title, self.texts[title], comment="rv")
            if not damage:
                return
        if damage or self.random.random() < 0.5:
            self.plant(title)
        else:
            self.texts[title] += f" One more thing, {len(self.samples)}."
            self.wiki.edit(title, self.texts[title], comment="more")

    def plant(self, title: str) -> None:
        self.damaged.add(title)
        self.last_damage[title] = self.wiki.edit(title, self.random.choice(["", "lol"]), anonymous=True)
        self.planted.append(self.last_damage[title])

    def cause_scan_trouble(self, trouble: str) -> None:
        self.happened[trouble] += 1
        self.edit(damage=True)
        title = next(title for title, rev_id in self.last_damage.items() if rev_id == self.planted[-1])
        if trouble == "mark":
            self.wait(2, editing=False)
            self.harris("review", "--scan", "data", "--damage", self.planted[-1])
            self.marks[self.planted[-1]] = "damage"
        elif trouble == "delete and restore":
            for action in ("delete", "undelete"):
                self.wait(2, editing=False)
                self.wiki.act(action, title=title)
            self.restored[self.planted[-1]] += 1
        elif trouble == "second scan":
            self.wait(2, editing=False)
            self.scan()
        else:
            self.monitor.terminate()
            self.monitor.wait(60)
            self.edit(damage=True)
            self.namespaces = [0, 12] if self.namespaces == [0] else [0]
            if 12 in self.namespaces:
                self.plant(HELP)
            self.start()
        self.wait(2, editing=False)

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

    def receive(self, request: ProxiedRequest) -> Reply | None:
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

    def query(self, path: str, statement: str) -> list[Any]:
        with closing(sqlite3.connect(f"{(self.folder / path).as_uri()}?mode=ro", uri=True, timeout=30)) as database:
            return [value for (value,) in database.execute(statement)]

    def database_bytes(self, path: str) -> int:
        return self.query(path, "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size")[0]

    def run(self, seconds: float) -> None:
        """Cause troubles until the time is up, and then let the monitor settle."""
        self.wait(2, editing=False)
        for trouble in SCAN_TROUBLES * self.with_scan:
            self.cause_scan_trouble(trouble)
        deadline, troubles = time.monotonic() + seconds, list(RESTARTS)
        while time.monotonic() < deadline:
            troubles = troubles or self.random.sample(TROUBLES, len(TROUBLES))
            self.cause_trouble(troubles.pop(0))
            self.wait(self.random.randrange(2))
        self.wait(CALM, editing=False)
        before = self.database_bytes(STORE)
        for number in range(LAST_CHECKS * self.all_pages):
            for title in self.others:
                self.wiki.edit(title, essay(*TOPICS[:3], note=f"It was built in 19{number}0."), comment="date")
            self.wait(2 if number == LAST_CHECKS - 1 else 1, editing=False)
        self.store_growth = self.database_bytes(STORE) - before

    def leaked_secrets(self) -> list[str]:
        """The receivers whose secret is in a file, in the log, or in a request to another receiver."""
        written = b"".join(path.read_bytes() for path in self.folder.rglob("*") if path.is_file())
        servers = {"first": self.webhook, "second": self.second_webhook, "heartbeat": self.heart, "wiki": self.proxy}
        sent = {
            name: repr([(one.path, one.parameters, one.headers, one.body) for one in server.requests])
            for name, server in servers.items()
        }
        return [
            name
            for name, secret in SECRETS.items()
            if secret.encode() in written or any(secret in text for other, text in sent.items() if other != name)
        ]

    def broken_promises(self) -> list[str]:
        copies = defaultdict(list)
        for delivery in self.deliveries:
            for rev_id in alerted([delivery.body]):
                copies[rev_id].append(delivery)
        repeated = [one for rev_id, its in copies.items() for one in its[self.restored[rev_id] : -1]]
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
            "the second receiver gets every damage too": set(alerted(self.second_webhook.messages)) == copies.keys(),
            "no secret is written, or sent to another": not self.leaked_secrets(),
            "no traceback is printed": not re.search("Traceback|Harris failed", self.log),
        }
        if len(self.samples) >= 2 * KEPT_RUNS:
            promises["Prefect's database levels off"] = database <= LEVEL * database_before
        else:
            print(f"not judged, with under {2 * KEPT_RUNS} checks: whether Prefect's database levels off")
        if unmet := [trouble for trouble in RESTARTS + TROUBLES if not self.happened[trouble]]:
            print(f"not met, for lack of time: {', '.join(unmet)}")
        if self.all_pages:
            edits, stored = LAST_CHECKS * OTHER_PAGES, set(self.query(STORE, "SELECT title FROM pages"))
            print(f"store: {len(stored)} pages; it grew by {self.store_growth:,} bytes with {edits} honest edits")
            promises["the store holds only damaged pages"] = stored <= {*self.texts, "Old damage"}
            promises["the store levels off"] = self.store_growth <= BYTES_TO_AN_EDIT * edits
        if self.with_scan:
            marks = dict(
                zip(*(self.query(STORE, f"SELECT {one} FROM marks") for one in ("rev_id", "mark")), strict=True)
            )
            standing = set(self.query(STORE, "SELECT rev_id FROM findings WHERE state = 'standing'"))
            print(f"marks: {len(self.marks)} made, {len(marks.items() & self.marks.items())} kept")
            print(f"queue: {len(self.damaged)} pages are damaged, and {len(standing)} findings stand")
            promises["no mark is lost"] = marks == self.marks
            promises["the queue is the damage that stands"] = standing == {
                self.last_damage[one] for one in self.damaged
            }
            promises["restored damage alerts again"] = all(len(copies[one]) > n for one, n in self.restored.items())
        return [promise for promise, is_kept in promises.items() if not is_kept]


def is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=900, help="start no new trouble after this long")
    parser.add_argument("--all", action="store_true", help="watch the whole wiki, and not a list")
    parser.add_argument("--scan", action="store_true", help="watch the whole wiki from the folder of a scan")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, help="a new folder for the monitor's files and its log")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as wiki_folder, tempfile.TemporaryDirectory() as temporary:
        folder = (options.keep or Path(temporary)).absolute()
        folder.mkdir(exist_ok=True)
        wiki = MediaWiki(Path(wiki_folder))
        try:
            soak = Soak(wiki, folder, options.seed, all_pages=options.all or options.scan, with_scan=options.scan)
            try:
                soak.run(options.seconds)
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
