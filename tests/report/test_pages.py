"""The pages in headless Chromium."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from harris.pipeline.progress import SILENT
from harris.pipeline.publish import publish, publish_index
from harris.pipeline.workers import Workers
from harris.store import Store
from tests.support import require
from tests.support.histories import article, export, load, page, revision, saved, steady

HOSTILE = "</script><img src=x onerror=alert(1)>"
HIDDEN = '<text deleted="deleted"/>'
ORIGIN = "http://127.0.0.1:9"  # the browser's requests to it are answered by the test, never sent


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    texts = [
        *steady(20),
        "",
        *steady(20, start=19),
        article(40) + f"\n== <nowiki>{HOSTILE}</nowiki> ==",
        *steady(20, start=38),
        article(6),
    ]
    story = [
        revision(n, text, comment=HOSTILE * (not text), user="Ann" if text else HOSTILE)
        for n, text in enumerate(texts, 1)
    ]
    pages = [page(f"Story {HOSTILE}", story), page("أورشليم 火箭", [article()], page_id=2)]
    pages.append(page("Hidden", [revision(n, "", xml=HIDDEN) for n in (1, 2)], page_id=3))
    load(folder, saved(folder, export(*pages, site=f"<base>{ORIGIN}/index.php</base>")))
    with Store(folder / "store.sqlite") as store, Workers(cores=1) as workers:
        publish(store, store.pages(), folder / "out", workers, SILENT)
        publish_index(store, folder / "out")
    return folder / "out"


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    require(program, "needs Chromium: apt-get install chromium")
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
        yield playwright.chromium.launch(executable_path=program, args=quiet)


@contextmanager
def opened(browser, reports, pattern="*/Story*/index.html", **options):
    """Fails on any console message, dialog or request, except for a diff that was asked for."""
    with browser.new_context(**options) as context:
        troubles = []
        context.route(f"{ORIGIN}/**", lambda route: route.fulfill(body="a diff"))
        tab = context.new_page()
        for event in ("console", "pageerror", "dialog"):
            tab.on(event, lambda trouble: troubles.append(trouble))
        tab.on("request", lambda request: request.is_navigation_request() or troubles.append(request))
        tab.goto(next(reports.glob(pattern)).as_uri())
        yield tab
        assert not troubles


def blanking_on(tab):
    """It is the highest point, and revision 21 of 63 daily ones."""
    canvas = tab.locator("#timeline canvas")
    return canvas, {"x": 46 + (canvas.bounding_box()["width"] - 58) * (20 + 62 / 60) / (62 + 62 / 30), "y": 22}


def test_the_timeline_shows_a_revision_and_opens_its_diff(browser, reports):
    with opened(browser, reports) as tab:
        canvas, place = blanking_on(tab)
        canvas.hover(position=place)
        for words in ("revision 21", "74 of 75 elements removed", HOSTILE):
            expect(tab.locator("#timeline .tip")).to_contain_text(words)
        with tab.context.expect_page() as popup:
            canvas.click(position=place)
        expect(popup.value).to_have_url(f"{ORIGIN}/index.php?diff=prev&oldid=21")


def test_the_timeline_zooms(browser, reports):
    with opened(browser, reports) as tab:
        canvas, shown = tab.locator("#timeline canvas"), tab.locator("#timeline output")
        expect(shown).to_have_text("2020-01-02 to 2020-03-04")
        before = canvas.screenshot()
        canvas.drag_to(canvas, source_position={"x": 300, "y": 150}, target_position={"x": 450, "y": 150})
        expect(shown).to_have_text("2020-01-17 to 2020-01-27")
        assert canvas.screenshot() != before
        tab.locator("#timeline").get_by_role("button", name="Reset").click()
        expect(shown).to_have_text("2020-01-02 to 2020-03-04")


def test_the_candidates_sort_filter_and_link(browser, reports):
    with opened(browser, reports) as tab:
        links = tab.locator("#candidates tbody tr:visible a")
        expect(links).to_have_text(["21", "42", "63"])
        tab.locator("#candidates").get_by_role("button", name="Deviation").click()
        expect(links).to_have_text(["63", "42", "21"])
        tab.get_by_label("Kind of candidate").select_option("reverted")
        expect(links).to_have_text(["42", "21"])
        tab.get_by_role("searchbox").fill("ONERROR")
        expect(links).to_have_text(["21"])
        expect(tab.locator("#candidates tbody tr:visible")).to_contain_text(HOSTILE)
        assert tab.locator("img[src=x]").count() == 0
        links.click()
        expect(tab).to_have_url(f"{ORIGIN}/index.php?diff=prev&oldid=21")


def test_on_a_phone_a_tap_shows_the_revision(browser, reports):
    with opened(browser, reports, viewport={"width": 360, "height": 700}, has_touch=True) as tab:
        assert tab.evaluate("document.documentElement.scrollWidth") == 360
        canvas, place = blanking_on(tab)
        canvas.tap(position=place)
        expect(tab.get_by_role("link", name="Open the diff")).to_be_visible()


def test_without_scripts_and_in_print_there_are_pictures(browser, reports):
    with opened(browser, reports, java_script_enabled=False) as tab:
        expect(tab.locator("img:visible")).to_have_count(3)
        expect(tab.locator(".lead")).to_contain_text("3 revisions are vandalism candidates; 2 were reverted")
        expect(tab.locator(".lead")).to_contain_text("1 is still live")
        expect(tab.locator(".card").first).to_contain_text("Went: “Part 0”")
    with opened(browser, reports) as tab:
        tab.emulate_media(media="print")
        expect(tab.locator("img:visible")).to_have_count(3)
        expect(tab.locator("canvas:visible")).to_have_count(0)


@pytest.mark.parametrize(
    ("pattern", "words"), [("*/*火箭*/index.html", "Only one revision"), ("*/Hidden*/index.html", "hidden by the wiki")]
)
def test_articles_with_nothing_to_compare(browser, reports, pattern, words):
    with opened(browser, reports, pattern) as tab:
        expect(tab.locator(".lead")).to_contain_text(words)


def test_the_index_compares_and_leads_to_the_articles(browser, reports):
    with opened(browser, reports, "index.html") as tab:
        expect(tab.locator("#articles tbody tr")).to_have_count(3)
        expect(tab.locator(".spark")).to_have_count(2)
        expect(tab.locator("td[data-label=Open]")).to_have_text(["1", "0", "0"])
        tab.get_by_role("checkbox").first.uncheck()
        expect(tab.locator(".overlay polyline:not([hidden])")).to_have_count(1)
        tab.get_by_role("link", name="火箭").click()
        expect(tab.locator("h1")).to_have_text("أورشليم 火箭")
