"""`harris monitor --all`, as a user runs it."""

import pytest

from tests.support.watching import TOPICS, essay


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        ("--all", "--all needs a wiki"),
        ("list.txt --all --wiki {api}", "either a watchlist"),
        ("list.txt --namespace 4 --wiki {api}", "--namespace goes with --all"),
        ("--all --wiki {api} --namespace -1", "Give 0 or more"),
    ],
)
def test_wrong_usage_names_the_remedy(harris, proxy, arguments, remedy):
    assert remedy in harris("monitor", "--once", *arguments.format(api=proxy.api).split(), status=2).err
    assert not proxy.requests


def test_a_finding_goes_from_an_alert_to_the_index_and_is_dismissed_in_a_review(
    harris, wiki, title, new_address, no_figures
):
    new_address()
    wiki.edit(title, essay(*TOPICS[:3]))
    command = ["monitor", "--all", "--wiki", wiki.api, "--once", "--cores", 1]
    assert "Watching every page" in harris(*command).out
    blanking = wiki.edit(title, "", anonymous=True)
    assert f"ALERT {title}" in harris(*command).out
    index = harris.folder / "reports" / "index.html"
    assert f"--fine {blanking}" in index.read_text() and f"--fine {blanking}" in harris.page(title)
    harris("review", "--fine", blanking)
    assert [row["state"] for row in harris.table("findings", title)] == ["dismissed"]
    assert f"--fine {blanking}" not in index.read_text() and "still live" not in index.read_text()
