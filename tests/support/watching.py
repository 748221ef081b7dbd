"""A monitor's checks without Prefect, with a webhook that keeps what it is sent."""

import json
import re
from functools import partial

from lxml import etree

from harris.monitoring.check import check
from harris.monitoring.config import MonitorConfig
from harris.pipeline import publish
from harris.pipeline.progress import Progress, ProgressMessage
from harris.records.queue import QueueFilter
from harris.store import Store
from harris.wiki import rate_limits
from tests.support.command import read_csv
from tests.support.proxy import Proxy

SECRET = "hook-s3cret"


class Webhook(Proxy):
    """A receiver on loopback that keeps the messages that it is sent."""

    def __init__(self, secret=SECRET):
        super().__init__()
        self.url, self.messages, self.subjects = f"json://{self.host}/{secret}", [], []
        self.fault = self.receive

    def receive(self, request):
        sent = json.loads(request.body)
        self.messages.append(sent["message"])
        self.subjects.append(sent["title"])


class Watcher:
    """Runs a monitor's checks in a folder, and reads what they wrote."""

    def __init__(self, folder, proxy, monkeypatch):
        self.folder, self.webhook, self.out = folder, Webhook(), folder / "reports"
        self.options = {"wiki": proxy.api, "store": folder / "data" / "harris.sqlite", "out": self.out, "cores": 1}
        self.options["watchlist"] = folder / "list.txt"
        monkeypatch.setenv("HARRIS_NOTIFY", self.webhook.url)
        monkeypatch.setenv("HARRIS_HEARTBEAT", "")
        monkeypatch.setattr(rate_limits, "LOOPBACK", rate_limits.RateLimits(None, 1, first_retry_wait=0.001))
        monkeypatch.setattr(publish, "publish", partial(publish.publish, most_full=0))  # figures take a second each

    def watch(self, *lines, name="list.txt"):
        self.options["watchlist"] = path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_text("\n".join(lines), "utf-8")
        return path

    def watch_all(self, **options):
        """Watch the whole wiki in place of a list."""
        self.options |= {"watchlist": None, "all_pages": True, **options}

    def watch_scan(self, folder):
        """Watch the whole wiki that was scanned into a folder."""
        self.out = folder
        self.watch_all(scan=folder, store=folder / "harris.sqlite")

    def check(self, *, fails=False, **options):
        """Run a check and return the messages that it sent. `said` and `complaints` are then the terminal's text."""
        before, events = len(self.webhook.messages), []
        self.recorded, failures = check(MonitorConfig(**self.options | options), Progress(events.append))
        lines = [event for event in events if isinstance(event, ProgressMessage)]
        self.said, self.complaints = ("\n".join(one.text for one in lines if one.is_failure == kind) for kind in (0, 1))
        assert fails is None or bool(failures) == fails, self.complaints
        return self.webhook.messages[before:]

    @property
    def index(self):
        return (self.out / "index.html").read_text()

    def feed(self, field="content"):
        return [entry.findtext("{*}" + field) for entry in etree.parse(self.out / "alerts.atom").iterfind("{*}entry")]

    def findings(self):
        """The state of each finding in the reports, by the revision that began it."""
        rows = [row for table in self.out.glob("*/*/findings.csv") for row in read_csv(table)]
        return {int(row["rev_id"]): row["state"] for row in rows}

    def standing(self):
        """The revisions that began the queue's standing findings."""
        with Store(self.options["store"]) as store:
            return {entry.item.rev_id for entry in store.queue.find(QueueFilter("standing"))}

    def mark(self, rev_id, mark):
        with Store(self.options["store"]) as store:
            [site] = store.wiki_pages.sites()
            store.marks.save(site, [rev_id], mark)

    def stored_titles(self):
        with Store(self.options["store"]) as store:
            return [page.title for page in store.pages()]

    def revisions(self):
        [table] = self.out.glob("*/*/revisions.csv")
        return read_csv(table)

    def statuses(self):
        return [row["status"] for row in self.revisions()]

    def bytes_written(self):
        return b"".join(path.read_bytes() for path in self.folder.rglob("*") if path.is_file())


def alerted(messages):
    """The ids of the revisions whose diffs these messages link to."""
    return sorted(int(rev_id) for message in messages for rev_id in re.findall(r"diff=prev&oldid=(\d+)", message))


def prose(topic, words=60):
    """A paragraph that shares no run of words with any other topic's."""
    return " ".join(f"{topic.lower()}{chr(97 + n % 26)}{chr(97 + n // 26)}" for n in range(words)) + "."


def essay(*topics, note=""):
    """An article with a section for each topic, and `note` at the end of its lead."""
    sections = (f"\n== {topic} ==\nSee [[{topic}]] and ''this''. {prose(topic)}" for topic in topics)
    return f"A '''thing'''. {prose('lead', 20)} {note}{''.join(sections)}"


TOPICS = ["History", "Design", "Uses", "Safety", "Costs", "Makers", "Culture", "Future"]
