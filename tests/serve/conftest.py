import shutil
from contextlib import ExitStack

import pytest
from axe_playwright_python.sync_playwright import Axe

from harris.pipeline.progress import SILENT
from harris.scan.run import scan_dumps
from harris.scan.storage.workspace import ScanSettings
from harris.store import Store
from tests.report.conftest import browser  # noqa: F401
from tests.review.support import INSULT, damaged_page
from tests.support.histories import export, page, revision, saved
from tests.support.prose import essay, paragraph, without
from tests.support.serving import Server

HOSTILE = '"><img src=x onerror=alert(1)></script>'
RIGHT_TO_LEFT = "کٲشُر زَبان"


def faults(tab):
    """What axe finds wrong with a page, of any severity, and whether it is wider than the screen."""
    found = [(one["id"], one["nodes"][0]["html"]) for one in Axe().run(tab).response["violations"]]
    return found + ["too wide"] * tab.evaluate("document.documentElement.scrollWidth > innerWidth")


def insulted(title, number, words=INSULT, **options):
    before = essay(lead=paragraph("lead"))
    return damaged_page(title, number, essay(lead=f"{paragraph('lead')} {words}"), before=before, **options)


@pytest.fixture(scope="session")
def made_up_scan(tmp_path_factory):
    """Five findings: three by one editor, one whose every text is hostile, and one in a right-to-left script."""
    folder = tmp_path_factory.mktemp("made-up")
    redirect = page(
        "Forest giraffe", [revision(701, "#REDIRECT [[Okapi]]")], page_id=7, head='<ns>0</ns><redirect title="Okapi"/>'
    )
    pages = [
        damaged_page("Okapi", 1, without("Design", "Uses", "Safety")),
        insulted("Zebra", 2),
        insulted("Quagga", 3),
        insulted(f"Evil {HOSTILE}", 4, f"{INSULT} <nowiki>{HOSTILE}</nowiki>", user="192.0.2.4", comment=HOSTILE),
        insulted(RIGHT_TO_LEFT, 5, user="192.0.2.5"),
        page("Sound", [revision(601, essay())], page_id=6),
        redirect,
    ]
    site = "<base>https://wiki.invalid/wiki/Main_Page</base>"
    scan_dumps([saved(folder, export(*pages, site=site))], folder / "scan", ScanSettings(), SILENT, top=0, cores=0)
    return folder


@pytest.fixture(scope="module")
def _running(made_up_scan, tmp_path_factory):
    folder = shutil.copytree(made_up_scan, tmp_path_factory.mktemp("served") / "here")
    with Server(folder, "--scan", "scan") as server:
        yield server


@pytest.fixture
def server(_running):
    """A server of the made-up wiki, with no marks."""
    with Store(_running.folder / "scan" / "harris.sqlite") as store:
        for mark in store.marks.all():
            store.marks.clear(mark.site, [mark.rev_id])
    return _running


@pytest.fixture
def visit(browser):  # noqa: F811
    """Opens a link in a browser of its own. The test fails on a script's error, a dialog or a breach of the policy."""
    troubles = []

    def note_breach(message):
        if "Content Security Policy" in message.text:
            troubles.append(message.text)

    def open_link(link, **options):
        context = stack.enter_context(browser.new_context(**options))
        context.set_default_timeout(60_000)
        tab = context.new_page()
        tab.on("console", note_breach)
        for event in ("pageerror", "dialog"):
            tab.on(event, lambda trouble: troubles.append(trouble))
        tab.goto(link)
        return tab

    with ExitStack() as stack:
        yield open_link
    assert not troubles
