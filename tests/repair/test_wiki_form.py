"""A repair's button, pressed in Chromium, on a real MediaWiki."""

import pytest
from playwright.sync_api import expect

from harris.records.repair import Repair, Replacement
from harris.report.templating import render_template
from tests.repair.support import WHOLE
from tests.support.mediawiki import PASSWORD

GOOD = f'\n{WHOLE}\n"Ōtaru" <b>&amp;</b> 水獺 😀\t</textarea>'


@pytest.fixture(scope="module")
def tab(browser, wiki):
    """Logged in. The cookies are strict at once, as Chromium makes them after their first two minutes."""
    with browser.new_context(java_script_enabled=False) as context:
        context.route("**/load.php*", lambda route: route.abort())
        tab = context.new_page()
        tab.goto(wiki.api.replace("api.php", "index.php?title=Special:UserLogin"))
        tab.fill("#wpName1", "Admin")
        tab.fill("#wpPassword1", PASSWORD)
        tab.click("#wpLoginAttempt")
        expect(tab.locator("#pt-userpage")).to_be_attached()
        context.add_cookies([cookie | {"sameSite": "Lax"} for cookie in context.cookies()])
        yield tab


@pytest.fixture
def repair(wiki, title):
    wiki.edit(title, GOOD)
    damaged = GOOD.replace("fish", "pizza")
    rev_id, url = wiki.edit(title, damaged, anonymous=True), wiki.api.replace("api.php", f"index.php?title={title}")
    return Repair(
        "edit",
        "",
        url,
        "Repair it",
        rev_id,
        latest(wiki, title)["timestamp"],
        damaged,
        [Replacement(0, len(damaged), GOOD)],
    )


def latest(wiki, title):
    reply = wiki.call(action="query", titles=title, prop="revisions", rvprop="content|user|comment|timestamp")
    return reply["query"]["pages"][0]["revisions"][0]


def press_the_button(tab, folder, repair):
    (folder / "repair.html").write_text(render_template("templates/repair_page.html", title="Otter", repair=repair))
    tab.goto((folder / "repair.html").as_uri())
    tab.get_by_text(repair.form.label).click()


def test_the_editor_opens_at_the_change_and_saves_it_under_the_persons_name(tab, wiki, title, repair, tmp_path):
    press_the_button(tab, tmp_path, repair)
    expect(tab.locator(".diffchange")).to_have_text(["pizza", "fish"])
    assert "pizza" in latest(wiki, title)["content"]
    tab.click("#wpDiff")
    expect(tab.locator("#pt-userpage")).to_be_attached()
    tab.click("#wpSave")
    expect(tab.locator("#wpTextbox1")).to_have_count(0)
    saved = latest(wiki, title)
    assert (saved["content"], saved["user"], saved["comment"]) == (GOOD, "Admin", "Repair it")


def test_even_the_persons_own_edit_meanwhile_gives_a_conflict(tab, wiki, title, repair, tmp_path):
    wiki.edit(title, meanwhile := GOOD.replace("fish", "eels"))
    press_the_button(tab, tmp_path, repair)
    tab.click("#wpSave")  # The wiki has not seen the cookies yet, so it only asks again, and saves under no address.
    expect(tab.locator("#pt-userpage")).to_be_attached()
    tab.click("#wpSave")
    expect(tab.locator("h1")).to_contain_text("Edit conflict")
    assert latest(wiki, title)["content"] == meanwhile


def test_a_junk_page_opens_the_deletion_form_with_a_reason(tab, repair, tmp_path):
    press_the_button(tab, tmp_path, repair._replace(action="delete", summary="No usable content"))
    expect(tab.locator("input[name=wpReason]")).to_have_value("No usable content")
