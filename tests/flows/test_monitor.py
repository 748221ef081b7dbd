"""`harris monitor` as a user runs it: the command, its schedule, and what kills and a dead Prefect server do."""

import errno
import importlib
import io
import os
import re
import signal
import subprocess
import sys
import threading
from contextlib import redirect_stderr, suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from unittest import mock

import psutil
import pytest
import requests
from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.states import Completed, Running, Scheduled

import flows
from flows.monitor import monitor
from flows.orchestration import deployment
from flows.orchestration.deployment import MonitorDeployment, delete_old_runs
from harris.monitoring.config import MonitorConfig
from tests.support.command import hurried
from tests.support.histories import saved
from tests.support.mediawiki import free_port, wait_for
from tests.support.proxy import Proxy, Reply, parsing
from tests.support.watching import SECRET, TOPICS, Webhook, alerted, essay


@pytest.fixture
def webhook():
    receiver = Webhook()
    yield receiver
    receiver.stop()


@pytest.fixture
def command(harris, proxy, wiki, title, webhook, no_figures):
    wiki.edit(title, essay(*TOPICS))
    saved(harris.folder, title, "list.txt")
    return ["monitor", "list.txt", "--wiki", proxy.api, "--notify", webhook.url]


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.parametrize(
    "arguments",
    [
        ["list.txt", "--every", "soon"],
        ["list.txt", "--once", "--every", "1h"],
        ["list.txt", "--notify", f"https://x.invalid/{SECRET}"],
        ["list.txt", "--heartbeat", SECRET],
        ["--test-notify"],
        ["--once"],
    ],
)
def test_wrong_usage_exits_2(harris, monkeypatch, arguments):
    monkeypatch.setenv("HARRIS_HEARTBEAT", "")
    assert SECRET not in harris("monitor", *arguments, status=2).err


def test_a_sample_goes_to_each_url_and_each_outcome_is_told(harris, webhook):
    broken = Proxy()
    broken.fail(Reply("", 401))
    urls = ["--notify", webhook.url, "--notify", f"json://{broken.host}/{SECRET}"]
    outcome = harris("monitor", "--test-notify", *urls, status=1)
    broken.stop()
    assert "This is a test" in webhook.messages[0] and "sent to notification URL 1" in outcome.out
    assert "URL 2 (JSON): it answered HTTP 401 Unauthorized; check the token" in outcome.err
    assert SECRET not in outcome.out + outcome.err


def test_under_cron_a_list_that_cannot_be_read_is_told_of_even_with_no_room_for_the_log(harris, webhook):
    class FullDisk(io.StringIO):
        def flush(self):
            raise OSError(errno.ENOSPC, "No space left on device")

    command = ["monitor", "list.txt", "--once", "--notify", webhook.url]
    assert "list.txt" in harris(*command, status=1).err
    with redirect_stderr(FullDisk()):
        for _ in range(3):
            harris(*command, status=1)
    assert webhook.subjects == ["Harris: checks of list.txt are failing"]


def test_a_check_is_made_though_the_users_prefect_server_is_down(harris, command):
    from prefect.settings import PREFECT_API_URL, temporary_settings

    with temporary_settings({PREFECT_API_URL: f"http://127.0.0.1:{free_port()}/api"}):
        outcome = harris(*command, "--once", status=1)
    assert "does not answer" in outcome.err and "1 article checked, 0 changed, 0 alerts" in outcome.out
    assert "1 article checked" in harris(*command, "--once").out and (harris.article() / "index.html").exists()


@pytest.mark.parametrize(
    "variables",
    [
        {"HTTP_PROXY": "http://{}"},
        {"all_proxy": "socks://{}"},
        {"http_proxy": "{}", "NO_PROXY": "10.0.0.0/8, .corp,[::1],fd00::/8"},
    ],
)
def test_prefect_is_reached_whatever_the_proxy(prefect_api, variables):
    proxy = Proxy()
    others = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
    proxies = {name: value.format(proxy.host) for name, value in variables.items()}
    with mock.patch.dict(os.environ, others | proxies, clear=True):
        importlib.reload(flows)
        with SyncPrefectClient(prefect_api) as client:
            assert client.api_healthcheck() is None and not proxy.requests
    proxy.stop()


WITH_SYSTEM_PROXY = """
import sys, urllib.request
urllib.request.getproxies = lambda: urllib.request.getproxies_environment() or {"http": sys.argv[1]}  # as on Windows
import flows, requests
from prefect.client.orchestration import SyncPrefectClient
from websockets.sync.client import connect
events = sys.argv[2].replace("http", "ws") + "/events/in"
with SyncPrefectClient(sys.argv[2]) as client, connect(events, subprotocols=["prefect"]):
    assert client.api_healthcheck() is None
assert requests.utils.get_environ_proxies("http://wiki.invalid/")["http"] == sys.argv[1]
"""


def test_the_systems_proxy_is_used_for_the_wiki_and_not_for_prefect(prefect_api):
    proxy, others = Proxy(), {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
    subprocess.run(
        [sys.executable, "-c", WITH_SYSTEM_PROXY, f"http://{proxy.host}", prefect_api], env=others, check=True
    )
    proxy.stop()
    assert not proxy.requests


def test_each_monitor_has_its_own_deployment_and_no_run_outlives_its_start(prefect_api, tmp_path):
    config = MonitorConfig(tmp_path / "a" / "list.txt", store=tmp_path / "store.sqlite", every_seconds=3600)
    with get_client(sync_client=True) as client:
        unhashed = monitor.to_deployment("list-txt", parameters=config.parameters).apply()
        first, other = (
            MonitorDeployment(client, config),
            MonitorDeployment(client, replace(config, watchlist=tmp_path / "list.txt")),
        )
        assert first.id != other.id and unhashed not in [one.id for one in client.read_deployments()]

        an_hour_ago = datetime.now(UTC) - timedelta(hours=1)
        client.create_flow_run_from_deployment(first.id, state=Scheduled(scheduled_time=an_hour_ago))
        cut_short = client.create_flow_run_from_deployment(first.id, state=Running())
        first.pause()
        again = MonitorDeployment(client, replace(config, score=0.9))
        assert again.id == first.id and not again.is_paused() and not again.runs_due(datetime.now(UTC))
        assert client.read_flow_run(cut_short.id).state.is_crashed()
        assert again.new_run().parameters["score"] == 0.9


def test_old_runs_are_forgotten_and_nobody_elses(prefect_api, tmp_path, monkeypatch):
    monkeypatch.setattr(deployment, "KEPT_RUNS", 2)
    config = MonitorConfig(tmp_path / "list.txt", store=tmp_path / "store.sqlite")
    with get_client(sync_client=True) as client:
        tags = [["theirs"], *[[deployment.deployment_name(config)]] * 4]
        runs = [client.create_flow_run(monitor, tags=some, state=Completed()).id for some in tags]
        delete_old_runs(client, config)
        left = {run.id for run in client.read_flow_runs()}
    assert [run in left for run in runs] == [True, False, False, True, True]


def test_the_schedule_outlasts_its_server_and_a_kill_leaves_nothing(
    harris, command, webhook, wiki, proxy, title, monkeypatch
):
    (harris.folder / "flows").mkdir()  # a Prefect user's own
    (harris.folder / "flows" / "__init__.py").touch()
    with monkeypatch.context() as environment:
        for name in ("HTTP_PROXY", "http_proxy"):
            environment.setenv(name, f"http://127.0.0.1:{free_port()}")
        for name in ("NO_PROXY", "no_proxy"):
            environment.delenv(name, raising=False)
        quick = hurried(schedule={"_POLL_SECONDS": 0.5})
        run = harris.start(*command, "--every", "3s", own_server=True, environment=quick)
    release = threading.Event()
    try:
        wait_for(lambda: harris.log.count("1 article checked") >= 2, 180)
        address = re.search(r"UI: (\S+)", harris.log)[1]
        assert "<html" in requests.get(address, headers={"Accept": "text/html"}).text
        assert list(harris.store.parent.glob("*.prefect/ui/*/index.html"))  # and not in Prefect's own package
        assert any(
            one["auto_scheduled"] and one["start_time"]
            for one in requests.post(f"{address}/api/flow_runs/filter").json()
        )

        [server] = [one for one in psutil.Process(run.pid).children() if "flows.orchestration.server" in one.cmdline()]
        server.kill()
        first = wiki.edit(title, "")
        wait_for(lambda: "1 changed, 1 alert" in harris.log)
        wait_for(lambda: "answers again" in harris.log, 120)

        before = proxy.count(parsing)
        proxy.fault = lambda request: (parsing(request) and release.wait(60) and None) or None
        wiki.edit(title, essay(*TOPICS, note="Mended."))
        second = wiki.edit(title, "lol")
        wait_for(lambda: proxy.count(parsing) > before)
        family = psutil.Process(run.pid).children(recursive=True)
        run.kill()
        wait_for(lambda: all(map(has_ended, family)), 30)
    finally:
        release.set()
        if run.poll() is None:
            os.killpg(run.pid, signal.SIGKILL)
        run.wait()
    assert len(family) >= 3 and "Traceback" not in harris.log and not re.search("Warning|Error", harris.log)

    proxy.fail(None)
    assert "1 changed, 1 alert" in harris(*command, "--once").out
    assert alerted(webhook.messages) == [first, second]
    assert SECRET.encode() not in harris.bytes_written()
