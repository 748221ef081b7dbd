"""Marks given on the command line, in a store and in a scan, and the labels that they become."""

import json
import os
import random
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier

import pytest

from harris.analysis import article
from harris.dataset import load_revisions
from harris.research.labelling import Labelling, labelled_edits
from harris.review.queue import open_review
from harris.store import Store
from tests.review.support import (
    INSULT,
    PAGES,
    ScannedWiki,
    StoredWiki,
    damaged_page,
    lenient_model,
    released,
    standing_on,
)
from tests.support.command import read_csv
from tests.support.histories import export, page, revision, saved, vandalised
from tests.support.prose import essay, paragraph

pytestmark = pytest.mark.usefixtures("no_figures")

either_source = pytest.mark.parametrize("source", [StoredWiki, ScannedWiki])
ANOTHER_WIKI = "<base>https://fr.wikipedia.org/wiki/Accueil</base>"


@either_source
def test_a_mark_reaches_the_reports_at_once_outlasts_a_new_run_and_can_be_cleared(harris, tmp_path, source):
    wiki = source(tmp_path)
    assert "STUPID" in standing_on(wiki.out) and "STUPID" in harris("review", *wiki.arguments).out

    content = wiki.files[0].read_text()
    wiki.files[0].unlink()
    assert "Zebra: marked revision 206 as fine" in harris("review", *wiki.arguments, "--fine", 206).out
    assert wiki.states() == {106: "standing", 206: "dismissed"} and "STUPID" not in standing_on(wiki.out)
    assert "STUPID" in (wiki.out / "index.html").read_text()

    wiki.files[0].write_text(content + "\n")
    wiki.run()
    assert wiki.states()[206] == "dismissed"
    listing = harris("review", *wiki.arguments).out
    assert "Okapi" in listing and "Zebra" not in listing and "1 finding to review" in listing

    harris("review", *wiki.arguments, "--clear", 206, "--damage", 106)
    assert wiki.states() == {106: "standing", 206: "standing"} and "STUPID" in standing_on(wiki.out)
    listing = harris("review", "okapi", *wiki.arguments).out
    assert "Nothing is left to review" in listing and "undoafter=105&undo=106" in listing
    assert not (tmp_path / "reports").exists()


@either_source
def test_an_id_must_name_one_revision_and_a_slip_changes_nothing(harris, tmp_path, source):
    wiki = source(tmp_path, export(*PAGES), export(PAGES[0], site=ANOTHER_WIKI))
    assert "no revision 999" in harris("review", *wiki.arguments, "--fine", 206, "--fine", 999, status=1).err
    assert "no revision" in harris("review", *wiki.arguments, "--fine", 10**30, status=2).err
    assert "Keep one" in harris("review", *wiki.arguments, "--fine", 206, "--damage", 206, status=2).err
    assert "Check the spelling" in harris("review", "Okapy", *wiki.arguments, status=1).err
    shared = harris("review", *wiki.arguments, "--fine", 106, status=1).err
    assert "en.wikipedia.org" in shared and "fr.wikipedia.org" in shared and "--wiki" in shared
    assert set(wiki.states().values()) == {"standing"}

    harris("review", *wiki.arguments, "--fine", 106, "--wiki", "fr")
    harris("review", "https://en.wikipedia.org/wiki/Okapi", *wiki.arguments, "--damage", 106, "--labels", "marks.csv")
    labels = {row["wiki"]: row["label"] for row in read_csv(tmp_path / "marks.csv")}
    assert labels == {"en.wikipedia.org": "bad", "fr.wikipedia.org": "good"}


def test_where_there_is_nothing_to_review_the_remedy_is_named(harris, tmp_path):
    (tmp_path / "reports" / "scan").mkdir(parents=True)
    assert "--scan reports/scan" in harris("review", status=1).err
    assert "holds no scan" in harris("review", "--scan", "reports", status=1).err
    Store(harris.store, create=True).close()
    assert "Nothing to review" in harris("review").out
    assert "no marks" in harris("review", "--labels", "marks.csv", status=1).err
    (tmp_path / "mine.csv").write_text("rev_id,label\n1,bad\n")
    assert "would be lost" in harris("review", "--labels", "mine.csv", status=2).err


def test_only_pages_that_have_changed_are_analysed_and_hidden_words_are_gone(harris, tmp_path, monkeypatch):
    wiki, analysed, analyse = StoredWiki(tmp_path), [], article.analyse
    monkeypatch.setattr(
        article, "analyse", lambda history, model: analysed.append(history.page.title) or analyse(history, model)
    )
    listing = harris("review", *wiki.arguments).out
    assert not analysed
    harris("review", *wiki.arguments, "--fine", 106)
    harris("review", *wiki.arguments, "--clear", 106)
    analysed.clear()
    shutil.rmtree(wiki.out)
    assert harris("review", *wiki.arguments).out == listing and not analysed

    with Store(wiki.store) as store:
        [zebra] = store.pages_with_revision(206)
        store.withdraw_text(zebra.id, store.revisions(zebra.id)[-1], "hidden")
    assert INSULT[:10] in listing and INSULT[:10] not in harris("review", *wiki.arguments).out
    assert analysed == ["Zebra"]


def test_a_mark_outweighs_a_revert_and_reverts_label_the_rest(harris, tmp_path):
    texts = ["One.", "One. Two.", "One.", "One. Three.", "One.", "One. Four.", "One. Four. Five."]
    edits = [revision(n, text, user=f"Editor {n}") for n, text in enumerate(texts, 1)]
    wiki = StoredWiki(tmp_path, export(page("Thing", edits)))
    assert (
        "no standing finding"
        in harris("review", *wiki.arguments, "--fine", 2, "--damage", 6, "--labels", "marks.csv").out
    )
    rows = labelled_edits(load_revisions(wiki.store), Labelling([tmp_path / "marks.csv"], with_reverts=True)).edits
    bad = dict(zip(rows["rev_id"], rows["bad"], strict=True))
    assert [bad[rev_id] for rev_id in (2, 4, 6, 7)] == [False, True, True, False]


@either_source
def test_marks_become_labels_that_evaluate_and_train_read(harris, tmp_path, source, monkeypatch):
    from harris.analysis.score import training

    busy = export(*PAGES, page("Busy", vandalised(random.Random(1), 80), page_id=9))
    wiki = source(tmp_path, busy)
    harris("review", *wiki.arguments, "--fine", 106, "--damage", 206, "--labels", "marks.csv")
    if source is ScannedWiki:
        assert "--features" in harris("train", *wiki.arguments, "--labels", "marks.csv", status=1).err
        ScannedWiki(tmp_path, busy, features=True)
    assert "--with-reverts" in harris("train", *wiki.arguments, "--labels", "marks.csv", status=1).out
    trained = harris("train", *wiki.arguments, "--labels", "marks.csv", "--with-reverts", "--model", "mine.json").out
    assert "2 of 2 labels matched" in trained
    assert json.loads((tmp_path / "mine.json").read_text())["trained_on"]["labels"] == "marks.csv, reverts"

    monkeypatch.setattr(training, "can_train", lambda: False)  # Fitting every set of features is tested elsewhere.
    evaluated = harris("evaluate", *wiki.arguments, "--labels", "marks.csv", "--model", "mine.json").out
    assert "2 of 2 labels matched" in evaluated and "the base rate is 50.0%" in evaluated


@either_source
def test_an_edit_marked_as_damage_is_a_finding_through_a_new_run_and_a_new_model(harris, tmp_path, source):
    wiki = source(tmp_path)
    marked = harris("review", *wiki.arguments, "--damage", 301, "--fine", 206).out
    assert "Sound: marked revision 301 as damage. The edit is of 2020-10-28, by Ann." in marked
    assert wiki.states() == {106: "standing", 206: "dismissed", 301: "standing"}

    wiki.run(model=lenient_model(tmp_path))
    assert wiki.states() == {106: "standing", 206: "dismissed", 301: "standing"}
    assert "301  Sound" in harris("review", *wiki.arguments).out
    harris("review", *wiki.arguments, "--clear", 301)
    assert 301 not in wiki.states() and "Sound" not in harris("review", *wiki.arguments).out


def test_marks_carry_who_when_and_why_to_another_store(harris, tmp_path):
    stored, scanned = StoredWiki(tmp_path), ScannedWiki(tmp_path)
    note = '=a "quotation",\nof Sāmoa'
    harris("review", *stored.arguments, "--fine", 206, "--damage", 301, "--by", "Ann", "--note", note)
    harris("review", *stored.arguments, "--labels", "marks.csv")
    [row, _] = read_csv(tmp_path / "marks.csv")
    assert (row["marked_by"], row["note"]) == ("Ann", '\'=a "quotation", of Sāmoa') and row["marked_at"] > "2025"

    assert "Added 2 marks" in harris("review", *scanned.arguments, "--add-labels", "marks.csv").out
    assert scanned.states() == stored.states() == {106: "standing", 206: "dismissed", 301: "standing"}
    listing = harris("review", *scanned.arguments, "--dismissed").out
    assert f'by Ann on {row["marked_at"][:10]} (“=a "quotation", of Sāmoa”)' in listing and "Okapi" not in listing

    assert "overrules" in harris("review", *scanned.arguments, "--damage", 206, "--by", "Bob").out
    for other in ("marks.csv", stored.store):
        assert "Added 0 marks" in harris("review", *scanned.arguments, "--add-labels", other).out
    assert "Reviewers disagree on 206" in harris("review", *scanned.arguments).out
    assert scanned.states()[206] == "standing"

    (tmp_path / "other.csv").write_text("rev_id,label,wiki\n106,good,fr.wikipedia.org\n")
    assert "fr.wikipedia.org" in harris("review", *scanned.arguments, "--add-labels", "other.csv", status=1).err
    assert scanned.states()[106] == "standing"


def test_a_scans_reports_come_from_its_folder_and_no_other_store_writes_there(harris, tmp_path):
    wiki = ScannedWiki(
        tmp_path,
        export(*PAGES, page("Horse", [revision(302, "#REDIRECT [[zebra]]")], page_id=4, head="<ns>0</ns><redirect/>")),
    )
    wiki.files[0].unlink()
    harris("review", *wiki.arguments, "--fine", 206)
    assert "Zebra" in harris("analyze", "horse", *wiki.arguments).out
    assert [row["state"] for row in harris.table("findings", "Zebra", wiki.out)] == ["dismissed"]
    assert "Okapi" in (wiki.out / "index.html").read_text() and not harris.store.exists()
    harris("review", "--store", wiki.out / "harris.sqlite", "--clear", 206)
    assert [row["state"] for row in harris.table("findings", "Zebra", wiki.out)] == [wiki.states()[206]] == ["standing"]

    assert "--scan" in harris("analyze", "--export", "dump.xml", "--out", wiki.out, status=2).err
    for command in ("review", "report"):
        assert "either --scan or --store" in harris(command, *wiki.arguments, "--store", "x.sqlite", status=2).err


def test_reviewers_who_mark_a_scan_at_once_all_succeed(tmp_path):
    def mark(rev_id):
        with open_review(scan=wiki.out) as review:
            review.mark([rev_id], "fine", by=str(rev_id))
            together.wait()
            review.update_reports()

    wiki, together = ScannedWiki(tmp_path), Barrier(2, timeout=60)
    with ThreadPoolExecutor() as pool:
        list(pool.map(mark, [106, 206]))
    assert set(wiki.states().values()) == {"dismissed"}


@pytest.mark.parametrize("release", [None, "70dc015"])
def test_a_read_only_folder_is_listed_and_left_as_it_is(harris, tmp_path, monkeypatch, release):
    out = released(tmp_path, release) if release else ScannedWiki(tmp_path).out
    before = harris.bytes_written()
    # Permissions do not bind root, as whom the tests may run.
    monkeypatch.setattr(os, "access", lambda path, mode: not (mode & os.W_OK and Path(path).is_relative_to(out)))
    assert "106  " in harris("review", "--scan", out).out
    assert "read-only" in harris("review", "--scan", out, "--fine", 106, status=1).err
    assert harris.bytes_written() == before


@either_source
def test_a_wikis_own_words_hold_for_every_later_run_until_they_are_cleared(harris, tmp_path, source):
    lead = paragraph("lead")
    insulted = damaged_page("Emu", 1, essay(lead=f"{lead} Kevin is a grumbold."), before=essay(lead=lead))
    wiki = source(tmp_path, export(insulted))
    out = [] if source is ScannedWiki else ["--out", wiki.out]
    for words, is_abuse in [("Grumbold", True), ("", False)]:
        harris("report", *wiki.arguments, *out, "--words", saved(tmp_path, words, "words.txt"), "--top", 0)
        wiki.run()
        assert ("abusive words" in harris("review", *wiki.arguments).out) == is_abuse
    assert "words.txt" in harris("report", *wiki.arguments, "--words", "absent/words.txt", status=2).err
