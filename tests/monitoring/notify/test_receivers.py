"""What reaches a receiver, with Apprise's own services pointed at webhooks on loopback."""

import hashlib
import json
import logging
import re
import sqlite3
import time
from contextlib import closing

import apprise
import pytest
from apprise.manager_plugins import NotificationManager

from tests.support.mediawiki import free_port
from tests.support.proxy import Proxy, Reply
from tests.support.watching import SECRET, Webhook

SERVICES = NotificationManager()
# For each: its URL, the field that holds the text, and the limit that the service documents.
LIMITED = {
    "discord": ("discord://1234567890/" + "t" * 64, "content", 2000),
    "tgram": ("tgram://123456789:abcdefg_hijklmnop/12345", "text", 4096),
    "mmost": ("mmost://{host}/" + "t" * 26, "text", 4000),
    "bulksms": ("bulksms://user:password@15551230000", "body", 160),
}


@pytest.fixture
def other():
    receiver = Webhook()
    yield receiver
    receiver.stop()


@pytest.fixture
def queue(watcher):
    """Queues an alert with each of these reasons. Real edits would take a second each."""
    watcher.check()

    def add(*reasons):
        with closing(sqlite3.connect(watcher.options["store"])) as store, store:
            store.executemany(
                "INSERT INTO alerts (watchlist, page, kind, reason, raised_at, live) "
                "SELECT watchlist, page, 'blanking', ?, '2030-01-01T00:00:00Z', 0 FROM watches",
                [[reason] for reason in reasons],
            )

    return add


@pytest.fixture
def limited(request, other, monkeypatch):
    """Makes one of `LIMITED` the receiver. Gives its limit, and a function for the texts that it has been sent."""
    url, field, limit = LIMITED[request.param]
    monkeypatch.setattr(SERVICES[request.param], "notify_url", f"http://{other.host}/", raising=False)
    monkeypatch.setattr(SERVICES[request.param], "request_rate_per_sec", 0)
    monkeypatch.setenv("HARRIS_NOTIFY", url.format(host=other.host))
    other.fault = lambda request: Reply({}, 201 if field == "body" else 200)
    return limit, lambda: [json.loads(request.body)[field] for request in other.requests]


def numbers(messages):
    """The numbers of the alerts “Loss N” that the messages hold."""
    return sorted(int(number) for number in re.findall(r"Loss (\d+)", " ".join(messages)))


def test_an_alert_is_delivered_only_if_a_redirect_keeps_its_body(watcher, queue, other, request):
    """It fails if Apprise's requests are no longer seen. The statuses must not depend on anyone's log."""
    logging.disable()
    request.addfinalizer(lambda: logging.disable(logging.NOTSET))
    queue("Loss 1")
    other.fault = lambda request: Reply() if not request.body else other.receive(request)
    watcher.webhook.fault = lambda request: Reply("", 302, {"Location": f"http://{other.host}/"})
    watcher.check(fails=True)
    assert "HTTP 302 Found; give the address that it redirects to" in watcher.complaints and not other.requests

    watcher.webhook.fault = lambda request: (
        Reply("", 302, {"Location": f"http://{other.host}/"})
        if request.path == "/moved"
        else Reply("", 307, {"Location": "/moved"})
    )
    watcher.check(fails=True)
    watcher.webhook.fault = lambda request: Reply("", 308, {"Location": f"http://{other.host}/"})
    watcher.check()
    assert numbers(other.messages) == [1]


@pytest.mark.parametrize("between", [" ", ", "])
def test_two_urls_in_one_option_are_two_receivers(harris, other, between):
    first = Webhook()
    harris("monitor", "--test-notify", "--notify", f"json://{first.host}/one?:by=Harris Bot{between}{other.url}")
    first.stop()
    [request] = first.requests
    assert request.path == "/one" and json.loads(request.body)["by"] == "Harris Bot"
    assert len(other.messages) == 1 and SECRET not in str(request)


def test_of_a_comma_separated_list_each_receiver_has_an_alert_once(watcher, queue, other, monkeypatch):
    monkeypatch.setenv("HARRIS_NOTIFY", f"{watcher.webhook.url},{other.url}")
    queue("Loss 1")
    other.fail(Reply("", 503), times=9)
    assert [numbers(watcher.check(fails=True)) for _ in range(2)] == [[1], []]
    other.fault = other.receive
    assert watcher.check() == [] and numbers(other.messages) == [1]


def test_a_delivery_that_a_release_recorded_for_a_whole_list_is_not_repeated(watcher, queue, other, monkeypatch):
    monkeypatch.setenv("HARRIS_NOTIFY", both := f"{watcher.webhook.url},{other.url}")
    queue("Loss 1", "Loss 2")
    with closing(sqlite3.connect(watcher.options["store"])) as store, store:
        target = hashlib.sha256(both.encode()).hexdigest()[:16]
        store.execute("INSERT INTO deliveries SELECT min(id), ? FROM alerts", [target])
    assert numbers(watcher.check() + watcher.check()) == numbers(other.messages) == [2]


@pytest.mark.parametrize("limited", LIMITED, indirect=True)
def test_a_burst_fits_what_is_really_sent_and_every_alert_is_named_or_counted(watcher, queue, limited):
    limit, texts = limited
    queue("So long " * (limit // 8))
    watcher.check()
    assert len(texts()[0]) <= limit and "So long" in texts()[0] and "Special:Log" in texts()[0]

    queue(*(f'Loss {number} of "a" "b" "c" "d"' for number in range(60)))
    watcher.check()
    assert max(map(len, texts())) <= limit and len(texts()) <= 1 + 10
    named, counted = numbers(texts()), re.findall(r"And (\d+) more", texts()[-1])
    assert named == list(range(len(named))) and len(named) + sum(map(int, counted)) == 60
    assert bool(counted) == (limit == 160)


@pytest.mark.parametrize("limited", ["bulksms"], indirect=True)
def test_health_messages_fit_and_keep_the_cause(watcher, proxy, limited):
    limit, texts = limited
    proxy.fail(Reply("", 503), times=999)
    for _ in range(3):
        watcher.check(fails=True)
    proxy.fail(None)
    watcher.check()
    warning, recovery = texts()
    assert max(len(warning), len(recovery)) <= limit and "HTTP 503" in warning and "recovered" in recovery


def refusing(webhook, word, status):
    webhook.fault = lambda request: Reply("", status) if word.encode() in request.body else webhook.receive(request)


def test_a_refused_alert_goes_in_plain_words_and_holds_up_no_other(watcher, queue):
    refusing(watcher.webhook, "banned", 400)
    queue("Loss 1", "Loss 2 of a banned word", "Loss 3", "Loss 4")
    messages = watcher.check()
    assert numbers(messages) == [1, 3, 4] and sum("refused its words" in message for message in messages) == 1
    assert watcher.check() == []


def test_an_alert_that_a_receiver_fails_on_waits_and_holds_up_no_later_one(watcher, queue):
    refusing(watcher.webhook, "banned", 500)
    queue("Loss 1 of a banned word")
    assert watcher.check(fails=True) == []
    queue("Loss 2")
    assert numbers(watcher.check(fails=True)) == [2]
    watcher.webhook.fault = watcher.webhook.receive
    assert numbers(watcher.check()) == [1]


def test_a_receiver_that_refuses_everything_is_asked_few_times_and_loses_nothing(watcher, queue):
    watcher.webhook.fail(Reply("", 400), times=999)
    queue(*(f"Loss {number}" for number in range(64)))
    watcher.check(fails=True)
    assert len(watcher.webhook.requests) < 20 and "64 alerts could not be sent" in watcher.complaints
    watcher.webhook.fault = watcher.webhook.receive
    assert numbers(watcher.check()) == list(range(64))


def test_a_slow_receiver_has_the_time_that_its_url_gives(harris, monkeypatch):
    # Apprise's limits of 4 s for an answer and 60 s for a whole delivery, made short.
    monkeypatch.setattr(apprise.URLBase, "socket_read_timeout", 0.1)
    monkeypatch.setattr(apprise.AppriseAsset, "_service_timeout", 0.1)
    slow = Proxy()
    slow.fault = lambda request: time.sleep(0.6)
    urls = [f"json://{slow.host}/{options}" for options in ("", "?rto=90", "?rto=0.1")]
    monkeypatch.setenv("HARRIS_NOTIFY", " ".join([*urls, f"json://127.0.0.1:{free_port()}/"]))
    outcome = harris("monitor", "--test-notify", status=1)
    slow.stop()
    assert re.findall(r"sent to notification URL (\d)", outcome.out) == ["1", "2"]
    assert "3 (JSON): it timed out" in outcome.err and "4 (JSON): the connection was refused" in outcome.err


@pytest.mark.parametrize(
    ("url", "reason"),
    [
        (f"json://127.0.0.1/?method={SECRET}", "The method specified is invalid"),
        (f"slack://{SECRET}!/a/b", "invalid Slack.* Token"),
        (f"tgram://{SECRET}/123", "not in the form that Telegram needs"),
        (f"mqtt://user:{SECRET}@127.0.0.1/topic", "cannot use here.*pip install.*paho"),
        (f"nosuch://{SECRET}", "not one that Apprise knows"),
    ],
)
def test_a_rejected_url_gets_apprises_reason_without_its_secret(harris, monkeypatch, url, reason):
    monkeypatch.setattr(SERVICES["mqtt"], "enabled", False)  # as it is without its library
    error = harris("monitor", "--notify", url, status=2).err
    assert re.search(reason, error) and SECRET not in error.lower()


def test_no_secret_is_logged_even_at_the_debug_level(watcher, queue, other, monkeypatch, caplog):
    other.fault = lambda request: None
    monkeypatch.setenv("HARRIS_HEARTBEAT", f"http://{other.host}/{SECRET}")
    queue("Loss 1")
    with caplog.at_level(logging.DEBUG), caplog.at_level(logging.DEBUG, "urllib3"):
        assert numbers(watcher.check()) == [1] and other.requests
    assert "api.php" in caplog.text and SECRET not in caplog.text
