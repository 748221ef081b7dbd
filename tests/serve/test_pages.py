"""The served pages, in Chromium."""

import re

import pytest
from playwright.sync_api import expect

from tests.serve.conftest import HOSTILE, RIGHT_TO_LEFT, faults
from tests.support.mediawiki import wait_for

PHONE = {"viewport": {"width": 375, "height": 667}, "has_touch": True, "is_mobile": True}

expect.set_options(timeout=30_000)


def queue_of(server, link=None, query=""):
    return (link or server.link).replace("?", f"queue?{query}&")


def marks(server):
    return {title: row["mark"] for title, row in server.findings().items() if row["mark"]}


def test_the_keys_mark_skip_and_take_back(server, visit):
    order, tab = list(server.findings()), visit(queue_of(server))
    assert "token" not in tab.url

    def press(key, then):
        tab.keyboard.press(key)
        expect(tab.locator("#finding-title")).to_have_text(order[then])

    press("d", 1)
    press("s", 2)
    tab.keyboard.type("na quotation\n")
    press("f", 3)
    wait_for(lambda: marks(server) == {order[0]: "damage", order[2]: "fine"})
    press("ArrowLeft", 2)
    expect(tab.locator("#marks")).to_contain_text(re.compile("You marked it as fine.*“a quotation”"))
    press("d", 3)
    press("u", 2)  # The earlier mark comes back.
    expect(tab.locator("#status")).to_contain_text("Took back")
    assert marks(server)[order[2]] == "fine"
    press("u", 2)
    press("u", 0)
    wait_for(lambda: not marks(server))
    expect(tab.locator("#rows .left, #rows .saving")).to_have_count(0)
    for place in range(1, 5):
        press("d", place)
    tab.keyboard.press("d")
    expect(tab.locator("#end h2")).to_have_text("Nothing is left to review.")
    tab.get_by_role("link", name="Go on to the repairs (5)").press("Enter")
    expect(tab.locator("#rows .title")).to_have_text(order)


def test_on_a_phone_filters_survive_back_and_an_editor_is_marked_at_once(server, visit):
    tab = visit(queue_of(server), **PHONE)
    tab.get_by_role("button", name="Show the list").tap()
    tab.get_by_text("Filter", exact=True).tap()
    tab.get_by_label("Editor").fill("192.0.2.1")
    tab.get_by_role("button", name="Apply").tap()
    tab.wait_for_url("**editor=192.0.2.1*")
    tab.get_by_role("link", name="To repair").tap()
    tab.wait_for_url("**to-repair")
    tab.go_back()
    expect(tab.locator("#rows li")).to_have_count(3)
    expect(tab.get_by_label("Editor")).to_have_value("192.0.2.1")
    tab.get_by_role("button", name="All fine").tap()
    expect(tab.locator("#end")).to_be_visible()
    assert marks(server) == dict.fromkeys(["Okapi", "Zebra", "Quagga"], "fine")
    tab.get_by_role("button", name="Take back").tap()
    wait_for(lambda: not marks(server))


def test_colleagues_see_each_others_marks_until_a_link_is_revoked(server, visit):
    olga, ana = visit(queue_of(server)), visit(queue_of(server, server.command("--invite", "Ana")))
    title, place = olga.locator("#finding-title").text_content(), olga.locator(".evidence").bounding_box()
    ana.keyboard.press("f")
    expect(olga.locator("#marks")).to_contain_text("Ana marked it as fine")
    assert (olga.locator("#finding-title").text_content(), olga.locator(".evidence").bounding_box()) == (title, place)
    olga.keyboard.press("d")
    for tab in (olga, ana):
        expect(tab.locator("#rows li").first).to_contain_text("disputed")
        expect(tab.get_by_role("link", name="Disputed 1", exact=True)).to_be_visible()

    server.command("--revoke", "Ana")
    ana.keyboard.press("f")
    expect(ana.get_by_role("alert")).to_contain_text("was not saved. You need a link")
    assert marks(server) == {title: "damage"}

    server.stop()
    expect(olga.get_by_role("alert")).to_have_text("The server does not answer.")
    server.restart()
    expect(olga.get_by_role("alert")).to_be_hidden()
    olga.keyboard.press("f")
    wait_for(lambda: len(marks(server)) == 2)


def test_a_search_leads_through_a_redirect_to_a_report_that_works(server, visit):
    tab = visit(server.link)
    tab.keyboard.type("/GIRAF")
    expect(tab.locator("#suggestions a")).to_have_text(["Okapi from Forest giraffe"])
    tab.keyboard.press("ArrowDown")
    tab.keyboard.press("Enter")
    expect(tab.locator("#timeline canvas")).to_be_visible(timeout=90_000)
    assert tab.locator(".bands").bounding_box()["height"] > 100  # A style attribute sets it.
    assert not faults(tab)
    tab.goto(f"{tab.url}#edit-106")
    expect(tab.locator("dialog .wikitext del").first).to_contain_text("Design")
    assert "standing" in tab.request.get(tab.url.replace("index.html", "findings.csv")).text()


@pytest.mark.parametrize(
    "screen", [{"color_scheme": "light"}, {"color_scheme": "dark", **PHONE}], ids=["light", "dark"]
)
def test_every_page_is_accessible_and_keeps_hostile_text_as_text(server, visit, screen):
    server.ask("api/marks", {"rev_id": 406, "mark": "damage", "note": HOSTILE})
    tab = visit(queue_of(server, query="state=to-repair"), **screen)
    expect(tab.locator("#finding-title")).to_have_text(f"Evil {HOSTILE}")
    for part in (".evidence", "#finding header", "#marks"):
        expect(tab.locator(part)).to_contain_text(HOSTILE)
    for path in ["queue?state=standing", "", f"search?q={HOSTILE[:6]}", "nothing"]:
        tab.goto(server.url + path)
        assert not tab.locator("img[src=x]").count()
        assert not faults(tab), path
    tab.goto(f"{server.url}queue?editor=192.0.2.5")
    assert tab.locator("#finding-title").get_by_text(RIGHT_TO_LEFT).evaluate("title => title.matches(':dir(rtl)')")
