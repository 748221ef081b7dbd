"""The server with a real wiki: from a vandal's edit to its repair, and from a pasted address to a watched article."""

import re

import pytest
from playwright.sync_api import expect

from harris.monitoring.watchlist.editing import add_to_watchlist
from harris.monitoring.watchlist.entries import EntrySettings, read_watchlist
from harris.records.history import AnalysisSettings
from harris.wiki.address import parse_wiki
from tests.review.support import INSULT
from tests.serve.conftest import faults
from tests.support import mediawiki, require
from tests.support.command import hurried
from tests.support.serving import Server
from tests.support.watching import TOPICS, essay, prose

SLOW = 180_000  # milliseconds, for a scan or a check on a busy machine

expect.set_options(timeout=30_000)


@pytest.fixture
def own_wiki(tmp_path_factory):
    """A wiki of its own, since the whole of it is scanned."""
    require(mediawiki.installed(), mediawiki.HOW_TO_INSTALL)
    server = mediawiki.MediaWiki(tmp_path_factory.mktemp("wiki"))
    yield server
    server.stop()


def text_of(wiki, title):
    reply = wiki.call(action="query", titles=title, prop="revisions", rvprop="content", rvslots="main")
    return reply["query"]["pages"][0]["revisions"][0]["slots"]["main"]["content"]


def open_repair(tab):
    tab.wait_for_url("**finding=*")  # The script puts it there, once it listens to the keys.
    with tab.context.expect_page() as opened:
        tab.keyboard.press("r")
    return opened.value


def test_two_reviewers_take_damage_from_the_edit_to_its_repair(own_wiki, prefect_api, visit, tmp_path):
    wiki, sound, later = own_wiki, essay(*TOPICS[:3]), f"\n== Later ==\n{prose('later')}"
    for title in ("Okapi", "Zebra"):
        wiki.edit(title, sound, at="2020-01-01T00:00:00Z")
    spoiled = essay(*TOPICS[:3], note=INSULT)
    wiki.edit("Okapi", spoiled, anonymous=True, at="2021-01-01T00:00:00Z")
    wiki.edit("Okapi", spoiled + later, comment="expand", at="2022-01-01T00:00:00Z")
    arguments = ["--all", "--wiki", wiki.api, "--every", "4s", "--cores", 1]
    # The tests' Prefect server has no scheduler, so the monitor starts each check itself once it is late.
    environment = {"PREFECT_API_URL": prefect_api} | hurried(schedule={"_LATE": 0, "_POLL_SECONDS": 0.5})
    with Server(tmp_path, *arguments, environment=environment) as server:
        olga = visit(server.link.replace("?", "queue?"))
        expect(olga.locator("#activity")).to_contain_text("Scanning the wiki")
        expect(olga.locator("#finding-title")).to_have_text("Okapi", timeout=SLOW)
        wiki.edit("Zebra", spoiled, anonymous=True)
        expect(olga.locator("#rows .title")).to_have_text(["Okapi", "Zebra"], timeout=SLOW)
        expect(olga.locator("#finding-title")).to_have_text("Okapi")

        ana = visit(server.command("--invite", "Ana").replace("?", "queue?state=to-repair&"))
        olga.keyboard.press("d")
        expect(ana.locator("#marks")).to_contain_text("Olga marked it as damage")
        form = open_repair(ana)
        expect(form.locator("#wikiDiff")).to_contain_text("STUPID")
        expect(form.locator("#wpSummary")).to_have_value(re.compile("revision"))
        assert INSULT in text_of(wiki, "Okapi")  # Harris has saved nothing.
        form.locator("#wpSave").click()
        form.wait_for_url(lambda url: "action=" not in url)
        assert text_of(wiki, "Okapi").split() == (sound + later).split()
        for tab in (ana, olga):
            expect(tab.locator("#rows li").first).to_contain_text("repaired", timeout=SLOW)
        assert not server.findings("state=to-repair")

        # An edit that is saved while the form is open is not overwritten.
        form = open_repair(olga)
        expect(form.locator("#wpSave")).to_be_visible()
        wiki.edit("Zebra", meanwhile := spoiled.replace(INSULT, f"{INSULT} It has stripes."))
        form.locator("#wpSave").click()
        expect(form.locator("#firstHeading")).to_contain_text("Edit conflict")
        assert text_of(wiki, "Zebra") == meanwhile


def test_a_pasted_address_is_fetched_and_watched_and_a_repair_is_for_the_live_page(
    wiki, title, prefect_api, visit, tmp_path, monkeypatch
):
    monkeypatch.setattr(wiki, "address", "192.0.2.7")  # A vandal who repairs their own damage leaves no finding.
    wiki.edit(title, essay(*TOPICS[:3]), at="2020-01-01T00:00:00Z")
    wiki.edit(title, spoiled := essay(*TOPICS[:3], note=INSULT), anonymous=True)
    with Server(tmp_path, "--wiki", wiki.api, environment={"PREFECT_API_URL": prefect_api}) as server:
        tab = visit(server.link)
        tab.keyboard.type(f"/{wiki.api.replace('api.php', 'index.php')}?title={title.replace(' ', '_')}\n")
        tab.get_by_role("button", name="Fetch it from").click()
        expect(tab.get_by_role("link", name="1 finding")).to_be_visible(timeout=SLOW)
        watching = tab.url
        assert not faults(tab)
        tab.get_by_role("link", name="1 finding").click()
        expect(tab.locator("#finding-title")).to_have_text(title)

        wiki.edit(title, f"{spoiled}\n== Later ==\n{prose('later')}", comment="expand")
        repair = open_repair(tab)
        expect(repair.locator(".notice")).to_contain_text("edited since")
        assert not faults(repair)
        repair.get_by_role("button", name="Open the repair").click()
        expect(repair.locator("#wpTextbox1")).to_have_value(re.compile("== Later =="))
        repair.locator("#wpSave").click()
        repair.wait_for_url(lambda url: "action=" not in url)
        tab.evaluate("dispatchEvent(new Event('focus'))")  # No monitor runs: coming back is what tells Harris.
        expect(tab.locator("#marks")).to_contain_text("Repaired on the wiki", timeout=SLOW)

        [folder] = tmp_path.glob("reports/*/Page_*")  # Alerts link to this.
        report = server.ask(f"{folder.parent.name}/{folder.name}/index.html")
        assert title in report.text

        tab.goto(watching)
        tab.get_by_role("button", name="Watch this article").click()
        expect(tab.get_by_role("status")).to_contain_text("watched.txt")
        mediawiki.wait_for(lambda: "watched.txt</bdi>: last good check" in server.ask("").text, SLOW / 1000)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("list.txt", b"Okapi"),
        ("list.txt", "Okapi\r\n".encode("utf-16")),
        ("list.csv", b"note;title;sensitivity\nmine;Okapi;high\n"),
        ("list.toml", b'titles = ["Okapi"]\n[defaults]\nsensitivity = "high"'),
    ],
)
def test_an_article_is_added_to_a_watchlist_of_any_form(tmp_path, name, content):
    (path := tmp_path / name).write_bytes(content)
    for _ in range(2):
        add_to_watchlist(path, "https://fr.wikipedia.org/w/index.php?title=Z%C3%A8bre%2C_le")
    watchlist = read_watchlist(path, EntrySettings(parse_wiki("en"), AnalysisSettings()))
    assert watchlist.names == {("en.wikipedia.org", "Okapi"), ("fr.wikipedia.org", "Zèbre, le")}
    assert not watchlist.faults and path.read_bytes().startswith(content) and path.read_bytes().count(b"%") == 3
