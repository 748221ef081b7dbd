"""What the tests of the commands share."""

import pytest


@pytest.fixture
def no_figures(monkeypatch):
    """Reports are written without their figures, which take most of a small run's time and are tested elsewhere."""
    monkeypatch.setattr("harris.report.article.page._figures", lambda *_: dict.fromkeys(["monthly", "revisions"], b""))
