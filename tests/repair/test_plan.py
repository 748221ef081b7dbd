"""Which edits, and which part of them, the repair of a finding undoes."""

import json

import pytest

from harris.analysis.article import analyse
from harris.analysis.score.model import shipped_model
from harris.records.repair import Repair
from harris.repair.plan import plan_repair, redo_repair
from harris.report.review_items import page_findings
from tests.repair.support import DIET, FOOTER, LEAD, RANGE, VANDAL, WHOLE, repair_of, text
from tests.support.histories import history_of, revision

SCRAWL = "Kevin smells of old cheese"
SCRAWLED = WHOLE.replace("crabs.", f"crabs. {SCRAWL}")
WORK = "== Play ==\n" + " ".join(f"They slide down [[bank]] number {n} in the snow." for n in range(12))
LATER = "2020-02-01T00:00:00Z"


def added(hunks):
    return [span.text for hunk in hunks for span in hunk.spans if span.change == "added"]


def test_an_attack_is_undone_whole_though_the_finding_names_one_edit(tmp_path):
    steps = [WHOLE.replace("otter'", "rotter'"), SCRAWLED.replace("otter'", "rotter'")]
    steps.append(steps[-1].replace(RANGE, "bye"))
    repair = repair_of(tmp_path, [WHOLE, *((VANDAL, step) for step in steps)], [3], words=SCRAWL)
    assert repair.text == WHOLE and "all 3 edits" in repair.explanation
    assert repair.link == "https://en.wikipedia.org/w/index.php?curid=1&action=edit&undoafter=1&undo=4"
    assert Repair.from_json(json.loads(json.dumps(repair))) == repair


def test_honest_work_between_a_findings_edits_stays(tmp_path):
    worked = SCRAWLED.replace(FOOTER, text(WORK, FOOTER))
    edits = [WHOLE, (VANDAL, SCRAWLED), ("Bob", worked), (VANDAL, worked.replace(f"{RANGE}\n\n", ""))]
    repair = repair_of(tmp_path, edits, [2, 4], words=SCRAWL)
    assert repair.text == text(LEAD, DIET, RANGE, WORK, FOOTER) and repair.link is None


@pytest.mark.parametrize(
    ("kind", "words", "passage"),
    [
        ("text", "I LOVE OTTERS SO MUCH", " I LOVE ''OTTERS'' SO MUCH!"),
        ("personal", None, " Write to me at kevin@example.org for more."),
        ("spam", "pills.example", "<ref>[https://pills.example/buy Cheap pills]</ref>"),
    ],
)
def test_only_the_offending_words_of_a_contribution_go(tmp_path, kind, words, passage):
    repair = repair_of(tmp_path, [WHOLE, (VANDAL, text(LEAD, DIET, RANGE, WORK + passage, FOOTER))], [2], kind, words)
    assert repair.text == text(LEAD, DIET, RANGE, WORK, FOOTER)
    assert added(repair.standing) == ([] if kind == "personal" else [passage.strip()])
    assert ("Special:Diff/2" in repair.summary) == (kind != "personal")


def test_a_long_insult_goes_without_the_paragraph_that_it_was_added_to(tmp_path):
    rant = f"and by the way {SCRAWL} and nobody in the whole school likes him"
    edits = [WHOLE, (VANDAL, text(LEAD, f"{DIET} {rant}", RANGE, WORK, FOOTER))]
    assert repair_of(tmp_path, edits, [2], words=f"…{SCRAWL}…").text == text(LEAD, DIET, RANGE, WORK, FOOTER)


def test_personal_details_go_from_wherever_they_stand_now(tmp_path):
    work = text(LEAD, DIET, RANGE, WORK)
    edits = [WHOLE, (VANDAL, f"{work} Call 07700 900123."), f"Ring +44 20 7946 0000. Or 07700 900123 at night.\n{work}"]
    assert repair_of(tmp_path, edits, [2], "personal").text == f"Ring +44 20 7946 0000.\n{work}"


@pytest.mark.parametrize(("kind", "words"), [("junk", None), ("text", SCRAWL)])
def test_a_page_with_nothing_else_in_it_leads_to_the_deletion_form(tmp_path, kind, words):
    repair = repair_of(tmp_path, [(VANDAL, SCRAWL), text(SCRAWL, FOOTER)], [1], kind, words)
    assert repair.link == "https://en.wikipedia.org/w/index.php?curid=1&action=delete&wpReason=No%20usable%20content"
    assert added(repair.standing) == [SCRAWL]
    assert redo_repair(repair, 3, LATER, WHOLE).form is None


@pytest.mark.parametrize("damaged", [SCRAWL, WHOLE.replace("Otters eat fish, frogs and crabs", SCRAWL)])
def test_what_the_pages_own_author_replaced_comes_back(tmp_path, damaged):
    repair = repair_of(tmp_path, [(VANDAL, LEAD), WHOLE, (VANDAL, damaged)], [3], words=SCRAWL)
    assert (repair.action, repair.text) == ("edit", WHOLE)


def test_with_no_safe_repair_there_is_the_lost_text_and_no_form(tmp_path):
    rewritten = text(LEAD, RANGE, "== Diet ==\nThey live on whatever the river brings them.", FOOTER)
    repair = repair_of(tmp_path, [WHOLE, (VANDAL, text(LEAD, RANGE, FOOTER)), rewritten], [2], "section")
    assert (repair.action, repair.form, repair.lost_text) == ("none", None, DIET)
    assert "written anew" in repair.explanation


def test_the_edit_that_follows_a_hidden_one_is_not_undone_with_it(tmp_path):
    hidden = revision(2, "", user=VANDAL, xml='<text deleted="deleted"/>')
    honest = revision(3, SCRAWLED.replace("frogs", "toads"), user="Bob", comment="They eat toads")
    finding = {"rev_id": 2, "rev_ids": "2 3", "kind": "text", "words": None, "text": None, "before_id": 1, "last_id": 3}
    repair = plan_repair(history_of(tmp_path, [revision(1, WHOLE), hidden, honest]), finding)
    assert repair.action == "none" and "hides" in repair.explanation


@pytest.mark.parametrize("first", ["Kevin is a stupid idiot.", "Call Kevin on 07700 900123."])
@pytest.mark.parametrize("second", ["blanks", "removes the section", "swaps the words"])
def test_a_second_vandal_repairs_nothing_and_undoing_them_brings_back_nothing_of_the_first(tmp_path, first, second):
    habits = "== Habits ==\n" + " ".join(f"In month {n} they travel to pool {n * 7} and rest there." for n in range(12))
    sound, scrawled = (text(LEAD, f"{habits}{more}", DIET, RANGE, WORK, FOOTER) for more in ("", f" {first}"))
    last = {
        "blanks": "",
        "removes the section": text(LEAD, DIET, RANGE, WORK, FOOTER),
        "swaps the words": scrawled.replace(first, "fuck you all, shit heads."),
    }[second]
    edits = [revision(1, sound), revision(2, scrawled, user=VANDAL), revision(3, last, user="198.51.100.4")]
    items = page_findings(analyse(history_of(tmp_path, edits), shipped_model())).items
    [item] = [one for one in items if one.rev_ids == [3]]
    assert (item.confidence, item.is_repaired, item.repair.text, item.repair.undo_url) == ("likely", False, sound, None)


def test_a_repair_is_done_again_on_the_live_page(tmp_path):
    repair = repair_of(tmp_path, [WHOLE, (VANDAL, SCRAWLED)], [2], words=SCRAWL)
    live = redo_repair(repair, 7, LATER, SCRAWLED.replace("frogs", "toads"))
    assert (live.text, live.form.fields["editRevId"], live.link) == (WHOLE.replace("frogs", "toads"), "7", None)
    assert added(live.standing) == [SCRAWL]
    mended = redo_repair(repair, 7, LATER, WHOLE)
    assert mended.form is None and "Nothing of the damage is left" in mended.explanation


def test_an_address_that_is_not_the_webs_gets_no_form(tmp_path):
    repair = repair_of(tmp_path, [WHOLE, (VANDAL, SCRAWLED)], [2], words=SCRAWL)
    assert repair.form and repair._replace(page_url="file:///index.php?curid=1").form is None
