import pytest

from tests.support.command import Command


@pytest.fixture
def harris(tmp_path, monkeypatch, capfd):
    """The command with no Prefect server, which a review must not need."""
    monkeypatch.chdir(tmp_path)
    return Command(tmp_path, None, monkeypatch, capfd)
