from ipaddress import ip_address
from itertools import count

import pytest

ADDRESSES = map(ip_address("192.0.2.0").__add__, count(1))


@pytest.fixture(autouse=True)
def own_address(wiki, monkeypatch):
    """One test's logged-out edits must not be taken for the other edits of another test's vandal."""
    monkeypatch.setattr(wiki, "address", str(next(ADDRESSES)))
