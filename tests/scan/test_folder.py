"""A scan's folder as the wiki's one place: a second scan, another wiki, any page's history, and earlier releases."""

import sqlite3

import pandas as pd
import pytest

from harris.analysis.article import analyse
from harris.errors import InputError
from harris.pipeline.stored import load_model
from harris.records.queue import PageFindings
from harris.report.review_items import page_findings
from harris.review.queue import open_review
from harris.scan.folder import ScanFolder
from harris.scan.stages import editors
from harris.scan.storage.workspace import ScanSettings
from tests.review.support import INSULT, PAGES, damaged_page, released, standing_on
from tests.scan.support import scan
from tests.support.histories import export, page, revision, saved
from tests.support.prose import essay, paragraph

pytestmark = pytest.mark.usefixtures("no_figures")

SITE = "en.wikipedia.org"
CLEAN, INSULTED = essay(lead=paragraph("lead")), essay(lead=f"{paragraph('lead')} {INSULT}")


def insulted(title, number, *later):
    return damaged_page(title, number, INSULTED, before=CLEAN).replace("</page>", f"{''.join(later)}</page>")


def run(tmp_path, *pages, **options):
    """Scan these pages into the one folder, and return what the scan said."""
    site = {"site": options.pop("site")} if "site" in options else {}
    result = scan(tmp_path / "out", saved(tmp_path, export(*pages, **site)), **options)
    assert not result.failures
    return "\n".join(result.summary)


def queued(out):
    with ScanFolder(out) as folder:
        return {entry.item.rev_id: (entry.item.title, entry.state) for entry in folder.store.queue.find()}


def test_a_second_scan_says_what_is_new_repaired_and_unchanged(tmp_path, monkeypatch):
    first = [insulted(title, number) for number, title in enumerate(["Repaired", "Omitted", "Moved", "Left"], 1)]
    assert "Since the last scan" not in run(tmp_path, *first)
    repair = revision(107, CLEAN, at="2020-08-01T00:00:00Z", comment="rv vandalism")
    said = run(tmp_path, insulted("Repaired", 1, repair), insulted("Elsewhere", 3), first[3], insulted("Fresh", 5))
    assert "Since the last scan: 1 new finding, 1 repaired, 2 unchanged, 1 no longer found." in said
    assert "New on Fresh" in said
    assert queued(tmp_path / "out") == {
        **{106: ("Repaired", "repaired"), 306: ("Elsewhere", "standing")},
        **{406: ("Left", "standing"), 506: ("Fresh", "standing")},
    }

    # Only a dump of the whole wiki shows that a page which it lacks has been deleted.
    monkeypatch.setattr(editors, "_FEWEST_PAGES", 3)
    monkeypatch.setattr(editors, "_SMALLEST_SHARE", 0)
    run(tmp_path, insulted("Repaired", 1, repair), insulted("Elsewhere", 3), first[3])
    assert queued(tmp_path / "out")[506] == ("Fresh", "repaired")


def test_an_older_dump_does_not_undo_what_was_seen_on_the_wiki_since(tmp_path):
    pages = [insulted("Repaired", 1), insulted("Deleted", 2), insulted("Left", 3)]
    run(tmp_path, *pages)
    with ScanFolder(tmp_path / "out") as folder:
        repaired = folder.store.queue.with_edit(106)[0].item._replace(is_repaired=True)
        folder.store.queue.replace_page(
            PageFindings(SITE, 1, "Repaired", 107, "2021-01-01T00:00:00Z", None, [repaired])
        )
        folder.store.queue.delete_page(SITE, 2)
    expected = queued(tmp_path / "out")
    assert "0 new findings, 0 repaired, 1 unchanged" in run(tmp_path, *pages)
    assert queued(tmp_path / "out") == expected


def test_a_deleted_pages_report_goes_with_it(tmp_path):
    run(tmp_path, insulted("Deleted", 1), top=1)
    [report] = (tmp_path / "out").glob("*/Deleted-*")
    with ScanFolder(tmp_path / "out") as folder:
        folder.store.queue.delete_page(SITE, 1)
        folder.update_reports()
    assert not report.exists() and "STUPID" not in (tmp_path / "out" / "index.html").read_text()


def local(name, database="my_wiki"):
    return f"<sitename>{name}</sitename><dbname>{database}</dbname><base>http://localhost/wiki/Main_Page</base>"


@pytest.mark.parametrize(
    ("site", "pages"),
    [
        pytest.param("<base>https://fr.wikipedia.org/wiki/Accueil</base>", PAGES, id="another address"),
        pytest.param(local("Boats"), PAGES, id="another name"),
        pytest.param(local("Apples", "orchard"), PAGES, id="another database"),
        pytest.param(local("Apples"), [page("Pear", [revision(206, "A pear.")])], id="only other edits"),
    ],
)
def test_another_wikis_dump_is_refused_and_changes_nothing(tmp_path, site, pages):
    def files():
        return {path: path.read_bytes() for path in (tmp_path / "out").rglob("*") if path.is_file()}

    run(tmp_path, *PAGES, site=local("Apples"))
    before = files()
    with pytest.raises(InputError, match=r"holds the scan of “Apples” at localhost.*another wiki.*--out"):
        run(tmp_path, *pages, site=site)
    assert files() == before


def test_a_wiki_keeps_its_marks_when_another_at_its_address_joins_it(tmp_path):
    run(tmp_path, *PAGES, site=local("Apples"))
    with open_review(scan=tmp_path / "out") as review:
        review.mark([206], "fine")
    scan(tmp_path / "out", saved(tmp_path, export(*PAGES, site=local("Boats")), "a.xml"), tmp_path / "export.xml")
    rows = pd.read_parquet(tmp_path / "out" / "findings").query("rev_id == 206")
    assert dict(zip(rows.wiki, rows.state, strict=True)) == {"localhost": "dismissed", "localhost~my_wiki": "standing"}


def test_the_namespaces_that_were_skipped_are_named(tmp_path):
    names = {0: "", 1: "Talk", 10: "Template", 3000: "Guide"}
    site = local("Apples") + "<namespaces>{}</namespaces>".format(
        "".join(f'<namespace key="{key}">{name}</namespace>' for key, name in names.items())
    )
    pages = [
        page(f"{names[key]}:Thing {n}".lstrip(":"), [revision(n, "Text.")], page_id=n, head=f"<ns>{key}</ns>")
        for n, key in enumerate([0, 1, 10, 10, 3000], 1)
    ]
    said = run(tmp_path, *pages, site=site)
    assert "Guide (3000, 1 page) and Template (10, 2 pages)" in said and "--namespace 0 --namespace 3000" in said
    assert "Not scanned" not in run(tmp_path, *pages, site=site, settings=ScanSettings(namespaces=(0, 10, 3000)))


def test_any_pages_history_gives_the_queues_findings_with_the_scans_knowledge(tmp_path):
    """Ann's edits of talk pages make her a regular editor, which no article's history shows."""
    talk = [
        page(f"Talk:{n}", [revision(n, "Hello.", at="2019-01-01T00:00:00Z")], page_id=n, head="<ns>1</ns>")
        for n in range(400, 500)
    ]
    redirect = page("Horse", [revision(302, "#REDIRECT [[zebra#Lead]]")], page_id=4, head="<ns>0</ns><redirect/>")
    run(tmp_path, *PAGES, redirect, *talk)
    (tmp_path / "export.xml").unlink()
    with open_review(scan=tmp_path / "out") as review:
        assert len(review.scan.edits_of(SITE, "Ann")) == 100 + 5 + 5 + 2
        [horse] = review.store.wiki_pages.search("hors")
        assert (horse.redirect, review.history(horse)) == ("zebra", None)
        for entry in review.queue.find():
            known = review.store.wiki_pages.get(entry.page)
            scanned = review.history(known)
            assert not review.store.find_page(*known.name) and review.scan.load_page(known)
            stored = review.history(known)
            assert scanned.experience[scanned.revisions[0].rev_id].edits >= 100 and scanned.vocabulary_at
            for history in (scanned, stored):
                [found] = page_findings(analyse(history, load_model(None))).items
                assert found.to_json() == entry.item.to_json()
            same = set(scanned.__dataclass_fields__) - {"page", "texts", "renderings"}
            assert {name: getattr(stored, name) for name in same} == {name: getattr(scanned, name) for name in same}
        assert review.queue.count() == 2


def test_workers_never_open_the_store(tmp_path, monkeypatch):
    from harris.scan.stages import task_queue

    def run_without_sqlite(*arguments):
        with monkeypatch.context() as patch:
            patch.delattr(sqlite3, "connect")
            return run_task(*arguments)

    run_task = task_queue._run
    monkeypatch.setattr(task_queue, "_run", run_without_sqlite)
    run(tmp_path, *PAGES)
    with open_review(scan=tmp_path / "out") as review:
        review.mark([301], "damage")
    assert "3 unchanged" in run(tmp_path, *PAGES)


def test_a_scan_of_release_70dc015_opens_with_its_marks_and_can_be_reviewed_and_scanned_again(tmp_path):
    out = released(tmp_path, "70dc015")
    with open_review(scan=out) as review:
        assert {one.rev_id: one.mark for one in review.store.marks.all()} == {103: "damage", 106: "damage", 206: "fine"}
        okapi, zebra = sorted(review.queue.find(), key=lambda entry: entry.item.rev_id)
        assert (okapi.state, okapi.mark, zebra.state, zebra.item.kind) == ("standing", "damage", "dismissed", "text")
        assert zebra.item.hunks and review.store.wiki_pages.get(zebra.page).last_rev_id == 206
        review.mark([206], None)
        review.mark([106], "fine", by="Ann")
        review.update_reports()
    states = pd.read_parquet(out / "findings").set_index("rev_id").state.to_dict()
    assert states == {106: "dismissed", 206: "standing"} and "STUPID" in standing_on(out)
    assert not (out / "marks.sqlite").exists()

    with pytest.raises(InputError, match="another wiki"):
        run(tmp_path, *PAGES, site=local("Boats"))
    assert "1 unchanged" in run(tmp_path, *PAGES)
    assert {rev_id: state for rev_id, (_, state) in queued(out).items() if rev_id != 103} == states
    assert 103 in queued(out)


def test_a_scan_of_release_2f51a43_says_that_it_has_no_findings_until_it_is_scanned_again(tmp_path):
    with ScanFolder(out := released(tmp_path, "2f51a43")) as folder:
        assert folder.store.wiki_pages.count() == 3 and "Scan again" in folder.warning()
    run(tmp_path, *PAGES)
    with ScanFolder(out) as folder:
        assert folder.store.queue.count() == 2 and folder.warning() is None
    assert len(pd.read_parquet(out / "pages")) == 3
