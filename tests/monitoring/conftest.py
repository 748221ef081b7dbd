import pytest

from tests.support.watching import TOPICS, Watcher, essay


@pytest.fixture
def watcher(tmp_path, proxy, wiki, title, monkeypatch):
    """Of a list with one article, before its first check."""
    wiki.edit(title, essay(*TOPICS))
    watching = Watcher(tmp_path, proxy, monkeypatch)
    watching.watch(title)
    yield watching
    watching.webhook.stop()
