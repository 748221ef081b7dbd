from ipaddress import ip_address
from itertools import count

import pytest

from tests.support.watching import TOPICS, Watcher, essay

ADDRESSES = (str(ip_address("192.0.2.0") + number) for number in count(1))


@pytest.fixture
def new_address(wiki, monkeypatch):
    """Call it to have the next logged-out edits come from an address that no test has used, and so no vandal."""
    return lambda: monkeypatch.setattr(wiki, "address", next(ADDRESSES))


@pytest.fixture
def watcher(tmp_path, proxy, wiki, title, monkeypatch, new_address):
    """Of a list with one article, before its first check."""
    new_address()
    wiki.edit(title, essay(*TOPICS))
    watching = Watcher(tmp_path, proxy, monkeypatch)
    watching.watch(title)
    yield watching
    watching.webhook.stop()
