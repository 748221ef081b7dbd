"""Living beside a user's own Prefect: its home, its defaults, its server and its UI."""

import re
import signal
import socket
import threading
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from urllib.parse import urlsplit

import pandas as pd
import pytest
from prefect.client.orchestration import get_client
from prefect.settings import PREFECT_API_URL, temporary_settings
from prefect.states import Cancelling, Paused, Suspended

from flows.orchestration import schedule
from tests.support.command import hurried
from tests.support.histories import export, page, saved, steady
from tests.support.mediawiki import wait_for
from tests.support.proxy import Proxy, Reply
from tests.support.watching import SECRET, TOPICS, Webhook, essay


@pytest.fixture
def monitor(harris, proxy, wiki, title):
    wiki.edit(title, essay(*TOPICS))
    saved(harris.folder, title, "list.txt")
    return ["monitor", "list.txt", "--wiki", proxy.api]


@pytest.fixture
def gateway(prefect_api):
    """A proxy in front of the Prefect server, which the command then takes for the user's."""
    server = Proxy(prefect_api.removesuffix("/api"))
    with temporary_settings({PREFECT_API_URL: f"http://me:{SECRET}@{server.host}/api"}):
        yield server
    server.stop()


@pytest.fixture
def stop_at_check(monkeypatch):
    """Skips the monitor's checks, and stops it at the one with this number, as a service manager would."""

    def arrange(number):
        left = iter(range(number - 1))
        monkeypatch.setattr(schedule, "prepare_for_checks", lambda config: None)
        monkeypatch.setattr(
            schedule._ScheduleLoop,
            "_check",
            lambda *_: next(left, None) is None and signal.raise_signal(signal.SIGTERM),
        )

    before = signal.getsignal(signal.SIGTERM)
    yield arrange
    signal.signal(signal.SIGTERM, before)


@contextmanager
def ended_afterwards(process):
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def test_harriss_own_server_takes_nothing_from_the_users_prefect(harris, monitor, tmp_path):
    (tmp_path / "prefect").mkdir()
    (tmp_path / "tmp").mkdir()
    theirs = saved(tmp_path, b"", "prefect/prefect.db")
    saved(tmp_path, 'active = "a"\n[profiles.a]\nPREFECT_SERVER_API_BASE_PATH = "/x"', "prefect/profiles.toml")
    saved(tmp_path, f"PREFECT_SERVER_DATABASE_CONNECTION_URL=sqlite+aiosqlite:///{tmp_path}/named.db", ".env")
    saved(tmp_path, '[results]\ndefault_storage_block = "s3/absent"', "prefect.toml")
    settings = {"PREFECT_SERVER_API_AUTH_STRING": "me:password", "TMPDIR": str(tmp_path / "tmp")}
    with ended_afterwards(harris.start(*monitor, "--once", own_server=True, environment=settings)) as run:
        assert run.wait(120) == 0 and "1 article checked" in harris.log and "error" not in harris.log
    assert theirs.read_bytes() == b"" and not (tmp_path / "named.db").exists()
    assert sorted(path.name for path in theirs.parent.iterdir()) == ["prefect.db", "profiles.toml"]
    assert not list((tmp_path / "tmp").iterdir())


def test_the_flows_ignore_the_users_defaults(harris, monitor, proxy):
    proxy.fail(Reply("", 403), times=99)
    webhook = Webhook()
    defaults = {f"PREFECT_{name}_DEFAULT_RETRIES": "2" for name in ("FLOWS", "TASKS")}
    defaults["PREFECT_LOGGING_LOG_PRINTS"] = "true"
    with ended_afterwards(harris.start(*monitor, "--once", "--notify", webhook.url, environment=defaults)) as run:
        assert run.wait(120) == 1
    webhook.stop()
    assert harris.log.count("0 articles checked") == 1 and webhook.messages == []


@pytest.mark.parametrize(
    ("path", "reply", "cause"),
    [
        ("", Reply({"exception_message": "Unauthorized"}, 401), "refused the login .*PREFECT_API_AUTH_STRING"),
        ("/admin/version", Reply('"2.20.0"'), r"is version 2\.20\.0, and Harris needs 3\.\d+ or later. Upgrade"),
        ("", Reply("<html>"), "is not a Prefect server's API.*ends in /api"),
        ("/flows/", Reply({"exception_detail": [{"loc": ["body", "x"], "msg": "Odd"}]}, 422), r"422 \(x: Odd\)"),
    ],
)
def test_an_error_from_the_users_server_gets_its_real_cause(harris, gateway, path, reply, cause):
    gateway.fail(reply, when=lambda request: path in request.path and "health" not in request.path, times=99)
    [line] = harris("demo", status=1).err.splitlines()
    assert re.search(cause, line) and SECRET not in line


def test_a_refused_schedule_is_explained_once_and_the_checks_go_on(harris, monitor, gateway, stop_at_check):
    refusal = Reply({"detail": "You have the maximum number of deployments."}, 403)
    gateway.fail(refusal, when=lambda request: request.path.endswith("/deployments/"), times=99)
    stop_at_check(3)
    [line] = harris(*monitor, "--every", "1s").err.splitlines()
    assert "HTTP 403 (You have the maximum number of deployments)" in line and "checks go on" in line


@contextmanager
def dying_server(api, last_request, *, freezes):
    """The URL of a relay to the server, which ends or ignores every connection once it has seen this request."""
    is_frozen = threading.Event()
    listener, connections = socket.create_server(("127.0.0.1", 0)), []

    def die():
        for connection in [listener, *connections]:
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def copy(source, sink):
        with suppress(OSError), source:
            while data := source.recv(65536):
                if last_request in data:
                    is_frozen.set() if freezes else die()
                elif not is_frozen.is_set():
                    sink.sendall(data)

    def accept():
        with suppress(OSError):
            while True:
                pair = listener.accept()[0], socket.create_connection(("127.0.0.1", urlsplit(api).port))
                connections.extend(pair)
                for ends in (pair, pair[::-1]):
                    threading.Thread(target=copy, args=ends, daemon=True).start()

    threading.Thread(target=accept, daemon=True).start()
    with listener:
        yield f"http://127.0.0.1:{listener.getsockname()[1]}/api"
        die()


@pytest.mark.parametrize("freezes", [False, True])
def test_a_scan_outlasts_the_users_server_and_then_ends(harris, prefect_api, tmp_path, freezes):
    dump = saved(tmp_path, export(page("Thing", steady(4))))
    # The first task opens the stream of events.
    with dying_server(prefect_api, b"/events/in", freezes=freezes) as api:
        settings = {"PREFECT_API_URL": api} | hurried(
            patience={"SILENT_SECONDS": 1}, supervision={"_POLL_SECONDS": 0.3}, connection={"_DRAIN_SECONDS": 0.5}
        )
        with ended_afterwards(harris.start("scan", dump, "--cores", 1, "--top", 0, environment=settings)) as run:
            assert run.wait(90) == 1
    assert "does not answer" in harris.log and "work was done" in harris.log
    assert not re.search("Traceback|Error", harris.log)
    assert len(pd.read_parquet(tmp_path / "reports" / "scan" / "revisions")) == 4


def test_the_ui_can_cancel_suspend_and_resume_a_check_and_is_told_what_it_cannot(harris, monitor, proxy):
    release = threading.Event()
    proxy.fault = lambda request: (release.wait(120) and None) or None

    def state(run):
        return client.read_flow_run(run.id).state

    # At this interval the checks are forked from one process, which has made their imports.
    quick = hurried(schedule={"_POLL_SECONDS": 0.3}, supervision={"_POLL_SECONDS": 0.3})
    process = harris.start(*monitor, "--every", "2m", environment=quick)
    with ended_afterwards(process), get_client(sync_client=True) as client:
        try:
            wait_for(lambda: proxy.requests, 120)
            [first] = [run for run in client.read_flow_runs() if run.parameters.get("store") == str(harris.store)]
            custom = client.create_flow_run_from_deployment(first.deployment_id, parameters={"sensitivity": 3})
            second = client.create_flow_run_from_deployment(first.deployment_id)

            client.set_flow_run_state(first.id, Cancelling())
            wait_for(lambda: state(first).is_cancelled() and len(proxy.requests) == 2, 30)
            assert state(custom).is_failed() and "(sensitivity) are not supported" in state(custom).message

            client.set_flow_run_state(second.id, Paused())
            assert "Pause is not supported" in wait_for(lambda: state(second).is_running() and state(second).message)
            client.set_flow_run_state(second.id, Suspended())
            wait_for(lambda: "was suspended" in harris.log, 30)
            assert state(second).is_paused()
        finally:
            release.set()
        client.resume_flow_run(second.id)
        wait_for(lambda: state(second).is_completed())
    assert harris.log.count("1 article checked") == 1 and "memory" not in harris.log and "Traceback" not in harris.log


@pytest.mark.parametrize(
    ("expression", "is_due"),
    [
        ("57 * * * * *", lambda time: time.minute == 57),  # Prefect has the seconds last.
        ("0 9 */2 * MON", lambda time: time.hour == 9 and time.minute == 0 and (time.day % 2 or time.weekday() == 0)),
    ],
)
def test_the_next_times_of_a_cron_expression_are_those_that_prefect_runs(
    harris, monitor, stop_at_check, expression, is_due
):
    stop_at_check(1)
    before = datetime.now(UTC).replace(tzinfo=None, microsecond=0)
    said = harris(*monitor, "--cron", expression).out
    times = list(map(datetime.fromisoformat, re.findall(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d", said)))
    assert len(times) == 3 and all(map(is_due, times))
    step = timedelta(seconds=1) if len(expression.split()) == 6 else timedelta(days=1)
    assert times == [time for at in range(7200) if is_due(time := times[0] + at * step)][:3] and times[0] > before
    assert said.endswith("carries on from here.\n")
    with get_client(sync_client=True) as client:
        ours = [one for one in client.read_deployments() if one.parameters["store"] == str(harris.store)]
    assert [one.paused for one in ours] == [True]


@pytest.mark.parametrize("expression", ["often", "0 0 30 2 *", "0 0 12 * * 75", "0 0 LW * *", "R * * * *"])
def test_a_cron_expression_that_prefect_cannot_run_is_refused_at_once(harris, expression):
    assert "is not a cron expression" in harris("monitor", "list.txt", "--cron", expression, status=2).err
