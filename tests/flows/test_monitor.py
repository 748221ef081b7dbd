"""`harris monitor` against a real MediaWiki, with a webhook receiver."""

import json
import os
import re
import signal
import threading

import pytest
import requests
from filelock import FileLock
from lxml import etree

from harris.monitoring import backlog
from harris.store import Store
from harris.wiki import pacing
from tests.support.histories import article, saved, steady
from tests.support.mediawiki import listening, wait_for
from tests.support.proxy import Proxy, Reply, parsing

SECRET = "hook-s3cret"


class Watcher:
    def __init__(self, harris, proxy):
        self.harris, self.receiver, self.messages = harris, Proxy(), []
        self.receiver.fault = self.receive
        self.command = ["monitor", "list.txt", "--wiki", proxy.api, "--notify", f"json://{self.receiver.host}/{SECRET}"]

    def receive(self, request):
        self.messages.append(json.loads(request.body)["message"])

    def watch(self, *titles):
        saved(self.harris.folder, "\n".join(titles), "list.txt")

    def check(self, *arguments, **options):
        """The messages that one check sends."""
        before = len(self.messages)
        self.outcome = self.harris(*self.command, "--once", *arguments, **options)
        return self.messages[before:]


@pytest.fixture
def watcher(harris, proxy, wiki, title, monkeypatch):
    monkeypatch.setattr(pacing, "LOOPBACK", pacing.Limits(None, 1, first_retry_wait=0.001))
    wiki.edit(f"Template:{title}", "A box.")
    for text in [article(), "", *steady(2)]:
        wiki.edit(title, text and boxed(title, text))
    watching = Watcher(harris, proxy)
    watching.watch(title)
    yield watching
    watching.receiver.stop()


def boxed(title, text):
    return f"{{{{{title}}}}}\n{text}\n[[Category:{title}]]"


def test_only_damage_raises_an_alert_and_only_once(watcher, harris, wiki, proxy, title):
    assert watcher.check() == []  # the blanking in its past raises none
    blanking = wiki.edit(title, "")
    [message] = watcher.check()
    assert message == (
        f"{title} ({proxy.host}): 74 of 75 elements removed, with 12 sections. Still live. "
        f"http://{proxy.host}/index.php?diff=prev&oldid={blanking}"
    )
    assert f"ALERT {message}" in watcher.outcome.out

    wiki.edit(title, boxed(title, article(note="Note 1.")))
    wiki.edit(title, boxed(title, article(13)))
    assert watcher.check() == []
    [entry] = etree.parse(harris.folder / "reports" / "alerts.atom").iterfind("{*}entry")
    assert "No longer live" in entry.findtext("{*}content")
    assert len(harris.table("revisions")) == 7
    assert SECRET.encode() not in harris.bytes_written()


def test_a_changed_template_is_not_an_edit(watcher, harris, wiki, title):
    watcher.check()
    wiki.edit(f"Template:{title}", "\n* [[x]]" * 300)
    wiki.edit(title, boxed(title, article(note="An ordinary edit.")))
    assert watcher.check() == []
    assert [row["reverted"] for row in harris.table("candidates")] == ["false"]  # only the old blanking
    wiki.edit(f"Template:{title}", "Small again.")
    wiki.edit(title, boxed(title, article(3)))
    assert "54 of 75 elements removed" in watcher.check()[0]


def test_nothing_is_lost_to_a_dead_wiki_a_dead_receiver_or_a_kill(watcher, harris, wiki, proxy, title):
    watcher.check()
    first = wiki.edit(title, "")
    proxy.fail(Reply("", 503), times=999)
    assert watcher.check(status=1) == []
    assert "HTTP 503" in (harris.folder / "reports" / "index.html").read_text()

    proxy.fault, watcher.receiver.fault = lambda request: None, lambda request: Reply("", 500)
    watcher.check(status=1)
    assert "1 alert could not be sent" in watcher.outcome.err and SECRET not in "".join(watcher.outcome[1:])

    wiki.edit(title, boxed(title, article(note="Mended.")))
    second = wiki.edit(title, "lol")
    release, before = threading.Event(), proxy.count(parsing)
    proxy.fault = lambda request: (proxy.count(parsing) == before + 2 and release.wait(60) and None) or None
    run = harris.start(*watcher.command, "--once")
    wait_for(lambda: proxy.count(parsing) == before + 2)
    run.kill()
    run.wait()
    release.set()

    watcher.receiver.fault = watcher.receive
    [burst] = watcher.check()
    assert sorted(map(int, re.findall(r"oldid=(\d+)", burst))) == [first, second]
    assert watcher.check() == []
    assert [row["status"] for row in harris.table("revisions")] == ["ok"] * 7


def test_one_revision_that_fails_holds_back_no_alert(watcher, wiki, proxy, title):
    watcher.check("--backlog", "0")
    stuck, blanking = wiki.edit(title, boxed(title, article(note="Stuck."))), wiki.edit(title, "")
    proxy.fail(Reply("", 500), when=lambda request: request.parameters.get("oldid") == str(stuck), times=999)
    assert f"oldid={blanking}" in watcher.check(status=1)[0]
    proxy.fault = lambda request: None
    assert watcher.check() == []


def test_moves_are_followed_and_a_deletion_is_told_once(watcher, wiki, title):
    watcher.watch("No such page", title)
    watcher.check(status=1)
    assert "“No such page” does not exist" in watcher.outcome.err
    watcher.watch(title)
    moved = f"@everyone *{title}* evil.example"
    wiki.act("move", **{"from": title}, to=moved)
    assert watcher.check() == [] and f"has moved to {moved}" in watcher.outcome.out
    wiki.act("delete", title=moved)
    [message] = watcher.check()
    assert message.startswith(f"＠everyone ∗{title}∗ evil․example") and "has been deleted" in message
    assert watcher.check() == []


def test_a_blanking_that_leaves_its_category_is_caught(watcher, wiki, title):
    watcher.watch(f"category:{title}")
    watcher.check("--render", "local")
    wiki.edit(title, "")
    assert "elements removed" in watcher.check("--render", "local")[0]
    watcher.check("--render", "local", status=1)
    assert "has no pages" in watcher.outcome.err


def test_scores_alert_only_when_asked(watcher, wiki, title):
    watcher.check()
    clean = boxed(title, article(note="Note 1."))
    wiki.edit(title, clean.replace("Note 1.", "Note 1. POOOOOP lolol!!!"), anonymous=True)
    wiki.edit(title, clean, comment="rv")
    assert watcher.check() == []
    wiki.edit(title, clean.replace("Note 1.", "Note 1. POOOOOOP haha!!!"), anonymous=True)
    assert re.search(r"a score of [01]\.\d\d \(.+\)\. Still live", watcher.check("--score", "0.8")[0])


def test_the_backlog_waits_for_its_budget_and_a_quiet_check_does_nothing(
    watcher, harris, wiki, proxy, title, monkeypatch
):
    monkeypatch.setattr(backlog, "RECENT", 2)
    watcher.check("--backlog", "0")
    assert [row["status"] for row in harris.table("revisions")] == ["pending", "pending", "ok", "ok"]
    watcher.check()
    assert {row["status"] for row in harris.table("revisions")} == {"ok"}

    written, before = {path: path.stat().st_mtime_ns for path in harris.article().iterdir()}, len(proxy.requests)
    watcher.check()
    assert len(proxy.requests) == before + 2
    assert written == {path: path.stat().st_mtime_ns for path in harris.article().iterdir()}

    wiki.hide(harris.table("revisions")[0]["rev_id"])
    with Store(harris.store) as store:
        store.database.run("UPDATE pages SET listed_at = '2020-01-01T00:00:00Z'")
    watcher.check()
    assert harris.table("revisions")[0]["status"] == "hidden"


def test_checks_never_overlap(watcher, harris, proxy):
    with FileLock(f"{harris.store}.list.txt.lock"):
        watcher.check()
    assert "skipped" in watcher.outcome.out and not proxy.requests


@pytest.mark.parametrize(
    "arguments",
    [
        ["--every", "soon"],
        ["--cron", "often"],
        ["--once", "--every", "1h"],
        ["--notify", f"https://x.invalid/{SECRET}"],
    ],
)
def test_wrong_usage_exits_2(harris, arguments):
    assert SECRET not in harris("monitor", "list.txt", *arguments, status=2).err


def test_the_schedule_really_fires(watcher, harris, wiki, proxy, title):
    (harris.folder / "flows").mkdir()  # a Prefect user's own
    (harris.folder / "flows" / "__init__.py").touch()
    run = harris.start(*watcher.command, "--every", "8s", own_server=True)
    try:
        wait_for(lambda: "1 article checked" in harris.log, 180)
        address = re.search(r"UI: (http://127\.0\.0\.1:(\d+))", harris.log)
        assert "<html" in requests.get(address[1], headers={"Accept": "text/html"}).text
        wiki.edit(title, "")
        wait_for(lambda: "1 changed, 1 alert" in harris.log, 120)
        wait_for(lambda: len(requests.post(f"{address[1]}/api/artifacts/filter").json()) >= 2)
        run.terminate()
        assert run.wait(60) == 0
    finally:
        if run.poll() is None:
            os.killpg(run.pid, signal.SIGKILL)
    assert len(watcher.messages) == 1
    assert not listening(int(address[2]))
    assert harris.log.endswith("carries on from here.\n")
    assert "Traceback" not in harris.log and "Warning" not in harris.log
    assert SECRET.encode() not in harris.bytes_written()
