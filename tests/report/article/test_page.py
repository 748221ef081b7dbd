"""An article's page in headless Chromium."""

import base64
import gzip
import random
import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from harris.pipeline.progress import SILENT
from harris.pipeline.publish import publish, publish_index
from harris.pipeline.workers import WorkerPool
from harris.store import Store
from tests.support.histories import article, export, load, page, revision, saved, steady

HOSTILE = "</script><img src=x onerror=alert(1)>"
INSULT = "Kevin is a stupid fucking idiot & he smells lol"
HIDDEN = '<text deleted="deleted"/>'
WIKI = "http://wiki.test/index.php"
PHONE = {"viewport": {"width": 360, "height": 700}, "has_touch": True}


def prose(name, words=90):
    return " ".join(f"{name}{n}" for n in range(words))


# It is in the page's own words, since a removal of another language is taken for a clean-up.
HABITS = " ".join(f"See this thing {n} and this part." for n in range(14))


def essay(*without, note=""):
    """Long enough that losing a section moves λ̂ too little to be a candidate."""
    extra = {"Origins": prose("origin", 400), "Habits": f"{HABITS} <nowiki>{HOSTILE}</nowiki>\n* two  spaces"}
    kept = "".join(f"\n== {title} ==\n{text}" for title, text in extra.items() if title not in without)
    return article(30, note) + kept


def story():
    """Revision 21 blanks the page, 42 floods it, and 63, the last, halves it."""
    texts = [*steady(20), "", *steady(20, start=19), article(40) + f"\n== <nowiki>{HOSTILE}</nowiki> ==\n{HOSTILE}"]
    texts += [*steady(20, start=38), article(6)]
    comments = {21: HOSTILE, 42: "/* Part 3 */ [[WP:AES|←]]Replaced [[it]]"}
    users = {21: HOSTILE, 42: "192.0.2.1", 63: "192.0.2.2"}
    return [revision(n, text, comment=comments.get(n, ""), user=users.get(n, "Ann")) for n, text in enumerate(texts, 1)]


def losses():
    """“Origins” is missing from revision 21 to 31, and “Habits” from 41 on."""
    gone = [()] * 20 + [("Origins",)] * 10 + [()] * 10 + [("Habits",)] * 5
    vandals = {21: "192.0.2.1", 41: "192.0.2.2"}
    return [
        revision(n, essay(*titles, note=f"Note {n - (n in vandals)}."), user=vandals.get(n, f"Editor {n % 3}"))
        for n, titles in enumerate(gone, 1)
    ]


def scrawled():
    """Revision 6 adds an insult, which stays."""
    texts = [*steady(5), article(note=f"Note 4. {INSULT}")]
    return [revision(n, text, user="192.0.2.1" if n == 6 else "Ann") for n, text in enumerate(texts, 1)]


def flooded():
    """Two megabytes that do not compress, in one line and in many; then an editor mends their own slip."""
    noise = base64.b64encode(random.Random(0).randbytes(1_500_000)).decode()
    texts = [*steady(4), f"{noise}\n{article(2)}", *steady(4, start=3), "\n".join(re.findall(".{1,80}", noise))]
    revisions = [revision(n, text, user="Ann" if len(text) < 9999 else "192.0.2.1") for n, text in enumerate(texts, 1)]
    revisions += [revision(n, text) for n, text in enumerate(steady(4, start=6), 11)]
    slip = [(15, article(1), "10:00"), (16, article(note="Oops."), "10:05"), (17, article(note="Done."), "12:00")]
    return revisions + [revision(n, text, user="Bob", at=f"2020-02-01T{time}:00Z") for n, text, time in slip]


def attacked():
    """One editor replaces the page in revision 21, and adds a word in 22. Revision 23 reverts both."""
    texts = [*steady(20), "hi", "hi there", *steady(10, start=19)]
    return [revision(n, text, user="192.0.2.1" if n in (21, 22) else "Ann") for n, text in enumerate(texts, 1)]


def write_reports(folder, *pages):
    load(folder, saved(folder, export(*pages, site=f"<base>{WIKI}</base>")))
    with Store(folder / "store.sqlite") as store, WorkerPool(cores=1) as workers:
        summaries = publish(store, store.pages(), folder / "out", workers, SILENT)
        index = publish_index(store, folder / "out")
    return {"index": index} | {one.title.split()[0]: folder / "out" / one.folder / "index.html" for one in summaries}


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    return write_reports(
        tmp_path_factory.mktemp("pages"),
        page(f"Story {HOSTILE}", story()),
        page("أورشليم 火箭", [article()], page_id=2),
        page("Hidden", [revision(n, "", xml=HIDDEN) for n in (1, 2)], page_id=3),
        page("Losses", losses(), page_id=4),
        page("Flooded", flooded(), page_id=5),
        page("Scrawled", scrawled(), page_id=6),
        page("Attacked", attacked(), page_id=7),
    )


def blanking_on(tab):
    """It is the highest point, and revision 21 of 63 daily ones."""
    canvas = tab.locator("#timeline canvas")
    expect(canvas).to_be_visible()
    return canvas, {"x": 46 + (canvas.bounding_box()["width"] - 58) * (20 + 62 / 60) / (62 + 62 / 30), "y": 22}


def press_on(tab, name):
    """Tab to the first link or button with these words, and press Enter."""
    for _ in range(40):
        tab.keyboard.press("Tab")
        if name in tab.evaluate(
            "document.activeElement.matches('a, button, summary') ? document.activeElement.textContent : ''"
        ):
            return tab.keyboard.press("Enter")
    pytest.fail(f"the keyboard does not reach “{name}”")


def serious_faults(tab):
    found = Axe().run(tab).response["violations"]
    return [(one["id"], one["nodes"][0]["html"]) for one in found if one["impact"] in ("serious", "critical")]


@pytest.mark.parametrize("screen", [{}, PHONE], ids=["desktop", "phone"])
def test_three_actions_of_the_keyboard_lead_from_the_index_to_the_lost_words(opened, reports, screen):
    with opened(reports["index"], **screen) as tab:
        assert serious_faults(tab) == []
        with tab.expect_navigation():
            press_on(tab, "Losses")
        expect(tab.locator("dialog")).to_be_hidden()
        press_on(tab, "Origins")
        removed = tab.locator("dialog .wikitext del")
        expect(removed).to_contain_text("origin0 origin1")
        expect(removed).not_to_contain_text("origin200 ", use_inner_text=True)
        press_on(tab, "more characters")
        expect(removed).to_contain_text("origin200 ", use_inner_text=True)
        expect(tab.locator("dialog .section")).to_have_text(["Origins"])
        expect(tab.locator(".outline .went")).to_have_text(["Origins3gone"])
        assert serious_faults(tab) == []
        tab.keyboard.press("Escape")
        expect(tab).to_have_url(reports["Losses"].as_uri())
        expect(tab.locator(":focus")).to_contain_text("“Origins”")
        assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert serious_faults(tab) == []


def test_the_page_leads_with_what_is_still_missing(opened, reports):
    lost = f"== Habits ==\n{HABITS} <nowiki>{HOSTILE}</nowiki>\n* two  spaces"
    with opened(reports["Losses"], permissions=["clipboard-read", "clipboard-write"]) as tab:
        expect(tab.locator("h2").first).to_have_text("Likely damage still stands: 1 finding")
        expect(tab.locator("#likely h3")).to_contain_text(["“Habits”"])
        expect(tab.locator("#findings .outcome")).to_have_text(["standing", "repairedafter 10 days"])
        tab.get_by_role("button", name="Copy the text").click()
        expect(tab.get_by_role("button", name="Copied")).to_be_visible()
        assert tab.evaluate("navigator.clipboard.readText()") == lost
        expect(tab.locator("#likely").get_by_role("link", name="missing.txt")).to_have_attribute("href", "missing.txt")
        assert tab.locator("#likely [name=wpTextbox1]").input_value() == essay(note="Note 45.")
    assert lost in reports["Losses"].with_name("missing.txt").read_text()


@pytest.mark.parametrize("screen", [{}, PHONE], ids=["desktop", "phone"])
def test_standing_graffiti_is_quoted_on_the_first_screen(opened, reports, screen):
    with opened(reports["Scrawled"], **screen) as tab:
        expect(tab.locator("#likely .quoted")).to_contain_text([INSULT])
        expect(tab.locator("#likely .quoted")).to_be_in_viewport()
        tab.get_by_role("link", name="Show the edit").click()
        expect(tab.locator(".account")).to_have_text("Added 9 words.")


def test_the_picture_names_its_sections(opened, reports):
    with opened(reports["Story"]) as tab:
        expect(tab.locator("#bands canvas")).to_be_visible()
        expect(tab.locator(".names bdi:visible")).to_have_text(["(lead)", *(f"Part {n}" for n in range(12))])
        tab.locator(".names bdi:visible", has_text="Part 7").hover(force=True)
        expect(tab.locator(".bands .tip")).to_contain_text("Part 76 elements on 2020-0")


def test_a_spike_opens_its_diff_and_back_closes_it(opened, reports):
    with opened(reports["Story"]) as tab:
        canvas, place = blanking_on(tab)
        canvas.hover(position=place)
        for words in ("revision 21", "blanked", HOSTILE):
            expect(tab.locator("#timeline .tip")).to_contain_text(words)
        canvas.click(position=place)
        expect(tab.locator(".edit-facts")).to_contain_text(f"{HOSTILE} · {HOSTILE}")
        expect(tab.get_by_role("link", name="See it on the wiki")).to_have_attribute(
            "href", f"{WIKI}?diff=prev&oldid=21"
        )
        expect(tab.locator("dialog .wikitext del")).to_contain_text("== Part 8 ==\nSee [[a8]]")
        expect(tab.locator(".outline .went")).to_have_count(12)
        tab.go_back()
        expect(tab.locator("dialog")).to_be_hidden()


def test_the_keyboard_opens_a_spike_and_closing_it_keeps_the_place(opened, reports):
    with opened(reports["Story"], color_scheme="dark") as tab:
        tab.locator("#bands canvas").press("ArrowDown")
        expect(tab.locator("#bands .tip")).to_contain_text("(lead)")
        tab.locator("#timeline canvas").press("ArrowRight")
        expect(tab.locator("#timeline .tip")).to_contain_text("revision 21")
        tab.keyboard.press("Enter")
        expect(tab.locator("#edit-title")).to_contain_text("blanked")
        assert serious_faults(tab) == []
        tab.keyboard.press("Escape")
        expect(tab).to_have_url(reports["Story"].as_uri())

        tab.get_by_role("link", name="All articles").focus()
        tab.locator("#changes").scroll_into_view_if_needed()
        place = tab.evaluate("(location.hash = '#edit-42', scrollY)")
        tab.get_by_role("button", name="Close").click()
        expect(tab).to_have_url(reports["Story"].as_uri())
        assert tab.evaluate("scrollY") == place > 1000
        assert serious_faults(tab) == []


def test_an_attack_of_several_edits_opens_under_headings_of_the_changes_shown(opened, reports):
    with opened(reports["Attacked"]) as tab:
        # The taller spike is revision 22, which only added a word to the blanked page.
        tab.locator("#timeline canvas").press("ArrowRight")
        tab.keyboard.press("ArrowRight")
        expect(tab.locator("#timeline .tip")).to_contain_text("Off its course since revision 21")
        tab.keyboard.press("Enter")
        expect(tab.locator("dialog .revisions")).to_have_text("Revision 21.")
        expect(tab.locator(".outline .went")).to_have_count(12)
        tab.locator("dialog .related").get_by_role("link", name="22").click()
        expect(tab.locator("#edit-title")).to_contain_text("Added 1 word")
        expect(tab.locator("dialog .wikitext ins")).to_have_text(["there"])
        tab.evaluate("location.hash = '#edit-3'")
        expect(tab.locator("#edit-title")).to_have_text("This report has no diff of that edit")
        expect(tab.locator("dialog a")).to_have_attribute("href", f"{WIKI}?diff=prev&oldid=3")


def test_script_stays_text_and_summaries_read_as_on_the_wiki(opened, reports):
    with opened(reports["Story"], "#edit-42") as tab:
        expect(tab.locator(".edit-facts")).to_contain_text("→Part 3: ←Replaced it")
        expect(tab.locator("dialog .wikitext ins").last).to_contain_text(HOSTILE)
        expect(tab.locator(".outline .came").last).to_contain_text("</script><img")
        tab.get_by_role("button", name="Close").click()
        expect(tab).to_have_url(reports["Story"].as_uri())
        expect(tab.locator("#incidents")).to_contain_text("→Part 3: ←Replaced it")
        assert tab.locator("img[src=x]").count() == 0
        assert serious_faults(tab) == []
    assert "[[WP:AES|←]]" in reports["Story"].with_name("revisions.csv").read_text()


def test_floods_leave_the_page_light_and_own_work_is_set_apart(opened, reports):
    assert reports["Flooded"].stat().st_size < 400_000
    for rev_id in (5, 10):
        with opened(reports["Flooded"], f"#edit-{rev_id}") as tab:
            expect(tab.locator(".outline .went").last).to_contain_text("Part 11")
            expect(tab.locator("dialog ins .fold")).to_contain_text(re.compile(r"\d{3} more char.*on the wiki", re.S))
            expect(tab.locator("#incidents .when div")).to_have_text(["10", "5"])
            expect(tab.locator("#own-work .when div")).to_have_text(["15"])
            expect(tab.locator("#incidents-title")).to_have_text("3 candidates, in 3 incidents")


def test_the_charts_zoom_together(opened, reports):
    with opened(reports["Story"]) as tab:
        canvas, shown = tab.locator("#timeline canvas"), tab.locator("#timeline output")
        expect(shown).to_have_text("2020-01-02 to 2020-03-04")
        before, sections_before = canvas.screenshot(), tab.locator("#bands .ticks").inner_text()
        canvas.drag_to(canvas, source_position={"x": 300, "y": 150}, target_position={"x": 450, "y": 150})
        expect(shown).to_have_text("2020-01-17 to 2020-01-27")
        assert canvas.screenshot() != before
        expect(tab.locator("figure output")).to_have_text(["2020-01-17 to 2020-01-27"] * 3)
        assert tab.locator("#bands .ticks").inner_text() != sections_before
        tab.locator("#timeline").get_by_role("button", name="Reset").click()
        expect(shown).to_have_text("2020-01-02 to 2020-03-04")


def test_a_long_list_starts_short_and_sorts_and_filters(opened, tmp_path, no_figures):
    texts = [text for n in range(15) for text in (*steady(2, start=n), article(n % 5))] + steady(2, start=15)
    edits = [revision(n, text, comment=f"try{n}.") for n, text in enumerate(texts, 1)]
    with opened(write_reports(tmp_path, page("Often", edits))["Often"]) as tab:
        ids = tab.locator("#incidents .when div:visible")
        expect(ids).to_have_text([str(n) for n in range(45, 15, -3)])
        tab.locator("#incidents").get_by_role("button", name="Jump in λ̂").click()
        expect(ids.first).to_have_text(re.compile("15|30|45"))  # those that left most of the page
        tab.get_by_role("button", name="Show all 15").click()
        expect(ids).to_have_count(15)
        tab.get_by_label("Filter the incidents").fill("TRY6.")
        expect(ids).to_have_text(["6"])
        tab.get_by_label("Kind of incidents").select_option("unreverted")
        expect(ids).to_have_count(0)
        tab.get_by_label("Kind of incidents").select_option("reverted")
        tab.goto("about:blank")
        tab.go_back()
        expect(tab.get_by_label("Filter the incidents")).to_have_value("TRY6.")
        expect(ids).to_have_text(["6"])


def test_on_a_phone_a_tap_shows_the_revision(opened, reports):
    with opened(reports["Story"], **PHONE) as tab:
        canvas, place = blanking_on(tab)
        assert tab.evaluate("document.documentElement.scrollWidth") == 360
        canvas.tap(position=place)
        tab.get_by_role("link", name="Open the diff").tap()
        expect(tab.locator("#edit-title")).to_contain_text("blanked")


def test_without_scripts_and_in_print_there_are_pictures(opened, reports):
    with opened(reports["Story"], java_script_enabled=False) as tab:
        expect(tab.locator("img:visible")).to_have_count(3)
        expect(tab.locator("#story")).to_contain_text("3 revisions are candidates; 2 were reverted")
        expect(tab.locator("#likely .finding")).to_contain_text(["revision 63"])
    with opened(reports["Story"]) as tab:
        expect(tab.locator("#timeline canvas")).to_be_visible()
        tab.emulate_media(media="print")
        expect(tab.locator("img:visible")).to_have_count(3)
        expect(tab.locator("canvas:visible")).to_have_count(0)


@pytest.mark.parametrize(
    ("title", "verdict", "why"),
    [("أورشليم", "Harris cannot see a false fact", "Only one revision"), ("Hidden", "Not known", "hidden by the wiki")],
)
def test_an_article_with_nothing_to_compare_is_not_called_clean(opened, reports, title, verdict, why):
    with opened(reports[title]) as tab:
        expect(tab.locator("#standing")).to_contain_text(verdict)
        expect(tab.locator("#unread")).to_contain_text(why)
        expect(tab.locator(".answer")).to_have_count(0)


def test_a_junk_page_shows_its_first_edit_and_leads_to_the_deletion_form(opened, tmp_path):
    junk = page("Kevin", [revision(1, INSULT, user="192.0.2.1")])
    with opened(write_reports(tmp_path, junk)["Kevin"], "#edit-1") as tab:
        expect(tab.locator("dialog .wikitext ins")).to_have_text([INSULT])
        expect(tab.locator("a.wiki-form")).to_have_attribute("href", re.compile("action=delete"))


def test_personal_details_show_only_in_the_diff(tmp_path, no_figures):
    details = "Ring Sam on +44 7700 900123."
    leak = revision(6, article(note=f"Note 4. {details}"), user="192.0.2.1", comment=details)
    html = write_reports(tmp_path, page("Thing", [*steady(5), leak]))["Thing"].read_text()
    assert "Added a phone number" in html and "Ring Sam on [withheld]" in html and "900123" not in html


def test_what_the_wiki_hides_later_leaves_every_file(tmp_path):
    def everything():
        content = b"".join(path.read_bytes() for path in (tmp_path / "out").rglob("*") if path.is_file())
        packs = re.findall(rb'id="packed-\w+">([^<]+)', content)
        return content + b"".join(gzip.decompress(base64.b64decode(pack)) for pack in packs)

    secret, vandal = f"{article()}\n== Secretheading ==\n{prose('secretword')}", {"user": "192.0.2.77"}
    texts = [revision(n, f"{secret}\n\nNote {n}.", user=f"Editor {n % 2}") for n in range(1, 21)]
    texts.append(revision(21, f"{secret}\n\nSecretname is a stupid fucking idiot lol", user="192.0.2.76"))
    after = [revision(22, article(), comment="/* secretsummary */", **vandal), revision(23, article(note="Later."))]
    write_reports(tmp_path, page("Thing", [*texts, *after]))
    assert all(word in everything() for word in (b"Secretheading", b"secretword7", b"secretsummary"))
    assert "Secretname" in next(tmp_path.glob("out/*/*/findings.csv")).read_text()

    after[0] = after[0].replace("<comment>/* secretsummary */</comment>", '<comment deleted="deleted"/>')
    write_reports(tmp_path, page("Thing", [*(revision(n, "", xml=HIDDEN) for n in range(1, 22)), *after]))
    assert b"secret" not in everything().lower()
