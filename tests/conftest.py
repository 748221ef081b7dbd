import gc
import hashlib
import os
from pathlib import Path

import pytest
from hypothesis import settings

from flows.orchestration.connection import deliver_logs_and_events
from flows.orchestration.server import OwnServer
from harris.exports.http import editions
from tests.support import mediawiki, require
from tests.support.command import Command
from tests.support.proxy import Proxy

os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "CRITICAL"  # as the command sets it
editions.DUMPS_URL = "unset in tests"  # A test that forgets --dumps-url is refused, and never reaches Wikimedia.

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Spare the garbage collector the imported libraries, as the command does."""
    gc.freeze()
    gc.set_threshold(200_000)


@pytest.fixture(scope="session")
def shared_data():
    folder = Path(os.environ.get("HARRIS_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("needs the real histories and their right answers: set HARRIS_TEST_DATA")
    return folder


@pytest.fixture(scope="session")
def wiki(tmp_path_factory):
    require(mediawiki.installed(), mediawiki.HOW_TO_INSTALL)
    server = mediawiki.MediaWiki(tmp_path_factory.mktemp("wiki"))
    yield server
    server.stop()


@pytest.fixture
def proxy(wiki):
    server = Proxy(wiki.api)
    yield server
    server.stop()


@pytest.fixture
def title(request):
    """A title that no other test uses."""
    return "Page " + hashlib.sha1(request.node.nodeid.encode()).hexdigest()[:8]


@pytest.fixture
def no_figures(monkeypatch):
    """Reports are written without their figures, which take most of a small run's time and are tested elsewhere."""
    monkeypatch.setattr("harris.report.article.page._figures", lambda *_: dict.fromkeys(["monthly", "revisions"], b""))
    for module in ("trends.charts", "research.evaluation_page"):
        monkeypatch.setattr(f"harris.report.{module}.save_figure", lambda *_, **__: b"")


@pytest.fixture(scope="session")
def prefect_api():
    """The URL of a Prefect server that the commands of every test take for the user's."""
    with OwnServer() as server:
        server.start()
        from prefect.settings import temporary_settings

        with temporary_settings(server.client_settings):
            server.wait_until_up()
            yield f"{server.address}/api"
            deliver_logs_and_events()


@pytest.fixture
def harris(prefect_api, tmp_path, monkeypatch, capfd):
    """The command, run in a folder of its own."""
    monkeypatch.chdir(tmp_path)
    for name in ["CONTACT", "NOTIFY", "OAUTH_TOKEN", "BOT_USER", "BOT_PASSWORD"]:
        monkeypatch.setenv(f"HARRIS_{name}", "")
    return Command(tmp_path, prefect_api, monkeypatch, capfd)
