"""Failures are reported, so that silence means that all is well."""

import os
import re
import resource
import time
from datetime import datetime, timedelta

import pytest
from filelock import FileLock

from harris.monitoring.config import MonitorConfig
from tests.support.proxy import Proxy, Reply, listing
from tests.support.watching import SECRET, TOPICS, Webhook, alerted, essay


def wiki_down(watcher, proxy):
    proxy.fail(Reply("", 503), times=999)
    return lambda: proxy.fail(None)


def login_expired(watcher, proxy):
    proxy.fail(Reply({"error": {"code": "mwoauth-invalid-authorization"}}), times=999)
    return lambda: proxy.fail(None)


def histories_refused(watcher, proxy):
    proxy.fail(Reply("", 403), when=listing, times=999)
    return lambda: proxy.fail(None)


def list_gone(watcher, proxy):
    moved = watcher.options["watchlist"].rename(watcher.folder / "elsewhere")
    return lambda: moved.rename(watcher.options["watchlist"])


def disk_full(watcher, proxy):
    """No file may grow past the size of the one that counts failures."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    real = watcher.check

    def check(**options):
        resource.setrlimit(resource.RLIMIT_FSIZE, (8192, before[1]))
        try:
            return real(**options)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)

    watcher.check = check
    return lambda: setattr(watcher, "check", real)


def folder_gone(watcher, proxy):
    data = watcher.folder / "data"
    moved = data.rename(watcher.folder / "unmounted")
    data.write_text("not a folder")
    return lambda: (data.unlink(), moved.rename(data))


@pytest.mark.parametrize(
    ("trouble", "cause_and_remedy"),
    [
        (wiki_down, "HTTP 503.*whether the wiki is up"),
        (login_expired, "valid login.*HARRIS_OAUTH_TOKEN"),
        (histories_refused, "HTTP 403.*ask its operators"),
        (list_gone, "list.txt.*Check"),
        (disk_full, "cannot use the store.*room"),
        (folder_gone, "cannot use .*data.*writable"),
    ],
)
def test_lasting_trouble_gives_one_message_and_one_recovery(watcher, wiki, proxy, title, trouble, cause_and_remedy):
    watcher.check()
    blanking = wiki.edit(title, "")
    mend = trouble(watcher, proxy)
    sent = [watcher.check(fails=True) for _ in range(5)]
    assert [len(messages) for messages in sent] == [0, 0, 1, 0, 0]
    assert re.search(cause_and_remedy, sent[2][0])
    mend()
    alert, recovery = watcher.check()
    assert alerted([alert]) == [blanking] and "recovered" in recovery
    assert watcher.check() == []


def test_short_outages_say_nothing_and_one_that_cut_the_network_is_told_afterwards(watcher, proxy):
    for _ in range(2):
        mend = wiki_down(watcher, proxy)
        assert watcher.check(fails=True) == watcher.check(fails=True) == []
        mend()
        assert watcher.check() == []
    mend = wiki_down(watcher, proxy)
    watcher.webhook.fail(Reply("", 502), times=99)
    for _ in range(4):
        watcher.check(fails=True)
    mend()
    watcher.webhook.fault = watcher.webhook.receive
    [recovery] = watcher.check()
    assert "lasted 4 checks" in recovery and "HTTP 503" in recovery


def test_a_wrong_title_is_told_once_and_hides_no_later_outage(watcher, proxy, title):
    watcher.watch(title, "No such page")
    assert "“No such page” does not exist" in [watcher.check(fails=True) for _ in range(3)][2][0]
    mend = wiki_down(watcher, proxy)
    assert [len(watcher.check(fails=True)) for _ in range(3)] == [0, 0, 1]
    mend()
    assert "Another trouble remains" in watcher.check(fails=True)[0]
    assert watcher.check(fails=True) == []


def test_a_check_that_finds_no_page_at_all_is_not_a_good_one(watcher):
    watcher.watch("No such page")
    [warning] = [watcher.check(fails=True) for _ in range(3)][2]
    assert "Check the spelling" in warning and "No article is being watched" in warning
    assert "no good check yet" in watcher.index


def test_the_heartbeat_and_the_index_follow_the_good_checks(watcher, proxy, monkeypatch):
    def overdue_at():
        return datetime.fromisoformat(re.search(r'data-overdue-at="(.+?)"', watcher.index)[1])

    heart = Proxy()
    monkeypatch.setenv("HARRIS_HEARTBEAT", f"http://{heart.host}/{SECRET}")
    watcher.check(every_seconds=1800)
    due = overdue_at()
    assert timedelta(minutes=89) < due - datetime.now(due.tzinfo) < timedelta(minutes=95)
    assert "last good check" in watcher.index and "every 30 minutes" in watcher.index
    mend = wiki_down(watcher, proxy)
    watcher.check(fails=True, every_seconds=7200)
    assert [request.path for request in heart.requests] == [f"/{SECRET}"]
    assert overdue_at() == due and "HTTP 503" in watcher.index
    mend()
    heart.stop()
    watcher.check(fails=True)
    assert "heartbeat could not be sent: the connection was refused" in watcher.complaints
    assert SECRET.encode() not in watcher.bytes_written() + watcher.complaints.encode()


def test_checks_never_overlap_and_a_stuck_one_is_a_failure(watcher, proxy):
    watcher.check()
    config, before = MonitorConfig(**watcher.options), len(proxy.requests)
    with FileLock(config.own_file("lock")):
        watcher.check()
        assert "skipped" in watcher.said and len(proxy.requests) == before
        os.utime(config.own_file("started"), (0, time.time() - 86_400))
        watcher.check(fails=True)
    assert "24 hours" in watcher.complaints


def test_a_receiver_that_fails_is_told_later_and_the_other_only_once(watcher, wiki, title, monkeypatch):
    other = Webhook()
    monkeypatch.setenv("HARRIS_NOTIFY", f"{watcher.webhook.url} {other.url}")
    watcher.check()
    blanking = wiki.edit(title, "")
    watcher.webhook.fail(Reply(SECRET, 404), times=99)
    for _ in range(3):
        watcher.check(fails=True)
    assert "1 alert could not be sent to notification URL 1 (JSON): it answered HTTP 404" in watcher.complaints
    assert SECRET not in watcher.complaints + watcher.index and "HTTP 404" in watcher.index
    watcher.webhook.fault = watcher.webhook.receive
    [late] = watcher.check()
    other.stop()
    assert alerted([late]) == alerted(other.messages) == [blanking]
    assert ["are failing" in subject for subject in other.subjects] == [False, True, False]


def test_a_bad_cell_costs_only_its_own_line_and_loses_nothing(watcher, wiki, title):
    wiki.edit(other := f"{title} 2", essay(*TOPICS))
    watcher.watch("title,sensitivity", f"{title},high", f"{other},", name="list.csv")
    watcher.check()
    watcher.watch("title,sensitivity", f"{title},hihg", f"{other},", name="list.csv")
    waiting, blanking = wiki.edit(title, ""), wiki.edit(other, "")
    assert alerted(watcher.check(fails=True)) == [blanking]
    assert "line 2: “hihg”" in watcher.complaints and "line 2" in watcher.index
    watcher.watch("title,sensitivity", f"{title},high", f"{other},", name="list.csv")
    assert alerted(watcher.check()) == [waiting]
