import csv
import random
from dataclasses import replace

import pytest

from harris.analysis.article import analyse
from harris.analysis.score.model import shipped_model
from harris.records.editors import EditorExperience
from harris.records.history import AnalysisSettings
from tests.analysis.damage.support import history_of
from tests.support.histories import load, revision
from tests.support.prose import TITLES, Story, essay, paragraph
from tests.support.river import RIVER

INSULTED = RIVER.replace("a river in", "a stupid little river in")
HISTORY = RIVER[RIVER.index("== History") : RIVER.index("== Wildlife")]
CUT = RIVER.replace(HISTORY, "")
HIDDEN = '<text deleted="deleted"/>'
VETERAN = EditorExperience(edits=500, days=900, edits_by_now=800)


def findings(story, *columns, since=None, until=None, **fields):
    history = history_of(story.revisions, **fields)
    history = replace(history, page=replace(history.page, settings=AnalysisSettings("local", since, until)))
    table = analyse(history, shipped_model()).tables["findings"]
    columns = columns or ("rev_id", "state", "repaired_by")
    return list(zip(*(table[name].tolist() for name in columns), strict=True))


def test_an_insult_stands_while_it_is_on_the_page():
    story = Story(RIVER).edit(INSULTED).edit(INSULTED + " It is long.", user="Bob", comment="more", days=400)
    [row] = findings(story, "kind", "state", "confidence", "what", "reason", "seconds_standing", "diff_url")
    assert row[:4] == ("text", "standing", "likely", "Added abusive words: “stupid little”")
    assert "stupid" not in row[4]
    assert row[5:] == (400 * 86_400 + 300, "https://en.wikipedia.org/w/index.php?diff=prev&oldid=6")


@pytest.mark.parametrize("mended", [RIVER, INSULTED.replace("stupid ", ""), INSULTED.replace("stupid", "pretty")])
def test_mending_only_the_bad_word_is_a_repair(mended):
    story = Story(RIVER).edit(INSULTED).edit(INSULTED + " It is long.", user="Bob", comment="more")
    story.edit(mended + " It is long.", user="Cy", comment="tidy", days=1)
    assert findings(story, "state", "repaired_by", "seconds_standing") == [("repaired", 8, 87_000)]


def test_shouting_is_mended_by_taking_the_capitals_away():
    shout = " THE VALLEY HAS SEVERAL LARGE FARMS"
    story = Story(RIVER).edit(RIVER + shout).edit(RIVER + shout.lower(), user="Bob", comment="case", days=1)
    assert findings(story) == [(6, "repaired", 7)]


def test_a_second_vandals_blanking_repairs_nothing_and_its_reverter_is_not_blamed():
    story = Story(RIVER).edit(INSULTED).edit("", user="192.0.2.9", days=1).edit(INSULTED, user="192.0.2.77")
    assert findings(story) == [(6, "standing", None), (7, "repaired", 8)]


def test_graffiti_that_comes_back_with_a_page_restored_by_hand_still_stands():
    story = Story(RIVER).edit(INSULTED).edit("Gone.", user="192.0.2.9", days=1)
    story.edit(INSULTED + " It is long.", user="Ann", comment="restore")
    assert findings(story) == [(6, "standing", None), (7, "repaired", 8)]


def test_a_restored_passage_is_repaired_though_a_stray_word_of_its_vandal_stays():
    story = Story(RIVER).edit(CUT + " Water").edit(RIVER + " Water", user="Ann", comment="restore", days=9)
    assert findings(story) == [(6, "repaired", 7)]


def test_a_vandals_own_text_is_not_missed_when_it_goes():
    story = Story(RIVER).edit(f"{CUT}\n== Cake ==\n" + "the cake is a lie " * 40).edit(CUT, user="192.0.2.2")
    for number in range(16):
        story.edit(f"{CUT} Note {number}.", user="Bob", comment="note", days=1)
    story.edit(RIVER + " It is long.", user="Ann", comment="restore")
    assert findings(story) == [(6, "repaired", 24)]


def test_a_removal_of_foreign_text_is_no_damage():
    polish = "Rzeka płynie przez góry oraz doliny, a potem wpada do morza niedaleko starego portu rybackiego. "
    story = Story(f"{RIVER}\n\n== Polski ==\n{polish * 3}").edit(RIVER)
    assert findings(story) == []


def test_vandalism_that_is_put_back_is_a_new_finding():
    story = Story(RIVER).edit(INSULTED).edit(RIVER, user="Ann", comment="rvv").edit(INSULTED)
    assert findings(story) == [(8, "standing", None), (6, "repaired", 7)]


def test_one_vandals_edits_in_a_row_are_one_finding_unless_only_some_are_repaired():
    story = Story(RIVER).edit(INSULTED).edit(INSULTED + " sdfjkhsdf")
    assert findings(story, "rev_ids") == [("6 7",)]
    story.edit(INSULTED, user="Bob", comment="typo", days=1)
    assert findings(story) == [(6, "standing", None), (7, "repaired", 8)]


def test_a_lost_section_stands_until_its_text_is_back():
    story = Story(RIVER).edit(CUT).edit(CUT + " It is long.", user="Bob", comment="more", days=50)
    [(state, confidence, what, text)] = findings(story, "state", "confidence", "what", "text")
    assert (state, confidence, text) == ("standing", "likely", HISTORY.strip())
    assert "History" in what and "People have lived" in what
    story.edit(RIVER + " It is long.", user="Cy", comment="restore", days=5)
    assert findings(story) == [(6, "repaired", 8)]


def test_a_replaced_passage_stands_even_when_the_vandals_text_has_gone():
    own = "== History ==\n" + "My uncle dug the whole thing with a spoon because he was bored one afternoon. " * 3
    story = Story(RIVER).edit(RIVER.replace(HISTORY, own + "\n\n"))
    assert findings(story) == [(6, "standing", None)]
    story.edit(CUT, user="Ann", comment="nonsense", days=3)
    assert findings(story) == [(6, "standing", None)]


TABLE = "{|\n" + "".join(f"|-\n| Mill number {n} || built of stone || closed in {1900 + n}\n" for n in range(12)) + "|}"


@pytest.mark.parametrize(
    ("user", "experience", "before", "after"),
    [
        ("Vera", VETERAN, RIVER, "#REDIRECT [[Rivers]]"),
        ("Vera", VETERAN, f"{RIVER}\n{TABLE}", RIVER + "\n{{Mills}}"),
        ("LinkBot", VETERAN._replace(is_bot=True), RIVER + "\n[[de:Wend]]" * 200, RIVER),
        ("192.0.2.1", EditorExperience(0, 0), RIVER, f"{RIVER}\n{TABLE}"),
        ("192.0.2.1", EditorExperience(0, 0), RIVER, RIVER + " Herons nest in the trees beside the weir."),
    ],
)
def test_merges_upkeep_and_growth_are_not_damage(user, experience, before, after):
    assert findings(Story(before).edit(after, user=user), experience={6: experience}) == []


def test_what_an_editor_takes_back_at_once_is_not_damage():
    assert findings(Story(RIVER).edit("").edit(RIVER)) == []


@pytest.mark.parametrize(("summary", "expected"), [("rvv", [("likely",)]), ("good faith, but no source", [])])
def test_a_reverter_can_see_what_no_rule_does(summary, expected):
    story = Story(RIVER).edit(RIVER.replace("1891", "1981")).edit(RIVER, user="Ann", comment=summary)
    assert findings(story, "confidence") == expected


def test_dates_limit_the_findings_and_what_is_known_of_them():
    story = Story(RIVER).edit(INSULTED).edit(RIVER, user="Ann", comment="rvv", days=10)  # 10 and 20 April
    assert findings(story, "state", "seconds_standing", until="2020-04-11T00:30:00Z") == [("standing", 86_400)]
    assert findings(story, until="2020-04-01T00:00:00Z") == []
    assert findings(story, since="2020-04-11T00:00:00Z") == []


def test_words_that_the_wiki_has_hidden_are_not_quoted():
    story = Story(RIVER).edit("", xml=HIDDEN).edit(INSULTED + " More.", user="Bob", comment="more")
    story.edit(RIVER, user="Ann", comment="rvv")
    rows = findings(story, "rev_id", "state", "what", "words")
    assert [row[:2] for row in rows] == [(6, "repaired")]
    assert "stupid" not in str(rows)


@pytest.mark.parametrize(("text", "expected"), [("asdfghjkl sdfjkh", [(1, "standing", None)]), (RIVER, []), ("", [])])
def test_a_page_of_one_revision(text, expected):
    story = Story()
    story.revisions = [revision(1, text, user="192.0.2.1")]
    assert findings(story) == expected


def test_marks_dismiss_confirm_and_add_findings():
    story = Story(RIVER).edit(INSULTED).edit(INSULTED.replace("1891", "1981"), user="Bob", comment="date", days=1)
    rows = findings(story, "rev_id", "state", "confidence", "what", marks={6: "fine", 7: "damage"})
    assert rows[0] == (7, "standing", "likely", "Replaced “1891” with “1981”")
    assert [row[:2] for row in rows[1:]] == [(6, "dismissed")]


def test_real_late_repairs_stand_until_they_are_made(shared_data, tmp_path):
    [path] = shared_data.glob("recent/en_The_Trial*")
    [history] = load(tmp_path, path)[0].values()
    with (shared_data / "reference" / "late_repairs.csv").open() as file:
        [case] = [row for row in csv.DictReader(file) if row["history"] == "en_The_Trial"]
    repair = history.rev_ids.tolist().index(int(case["restored_by"]))
    for stop, state in [(repair, "standing"), (repair + 1, "repaired")]:
        table = analyse(replace(history, revisions=history.revisions[:stop]), shipped_model()).findings
        assert table["state"][table["rev_ids"].str.contains(case["removed_in"])].tolist() == [state]


@pytest.mark.parametrize("seed", range(5))
def test_random_histories_give_findings_that_agree_with_themselves(seed):
    generator, story = random.Random(seed), Story(RIVER)
    texts = [RIVER, INSULTED, CUT, "", "#REDIRECT [[A]]", CUT + " sdfjkhsdf", "stupid " * 500, RIVER + "\n" + TABLE * 5]
    for number in range(25):
        text = generator.choice(texts) + generator.choice(["", "", f"\n\nNote {number}."])
        user, comment = generator.choice(["192.0.2.1", "192.0.2.2", "Ann", "Cy"]), generator.choice(["", "", "rvv"])
        xml = generator.choices([None, HIDDEN, '<text bytes="9" />'], [12, 1, 1])[0]
        story.edit(text, user=user, comment=comment, days=generator.choice([0, 0, 2, 200]), xml=xml)
    rows = findings(story, "rev_id", "rev_ids", "state", "repaired_by", "seconds_standing", "reason")
    edits = [int(rev_id) for row in rows for rev_id in row[1].split()]
    assert rows and len(edits) == len(set(edits))
    for rev_id, rev_ids, state, repaired_by, seconds, reason in rows:
        assert rev_ids.split()[0] == str(rev_id) and seconds >= 0 and "stupid" not in reason
        assert repaired_by is None if state == "standing" else repaired_by > rev_id


def test_a_standing_removal_leaves_out_a_later_vandal_who_was_reverted():
    whole = essay(paragraphs=10)
    story, text = Story(whole), whole
    for user, titles, numbers in [("192.0.2.1", TITLES[:2], range(1, 8)), ("192.0.2.2", TITLES, [8, 9])]:
        last = text
        for gone in (paragraph(f"{title} {number}") for title in titles for number in numbers):
            text = text.replace(gone, "")
        story.edit(text, user=user, days=400)
    story.edit(last, user="Ann", comment="undo")
    [row] = (one for one in findings(story, "state", "rev_ids", "diff_url") if one[0] == "standing")
    assert row[1:] == ("6", "https://en.wikipedia.org/w/index.php?diff=prev&oldid=6")


def test_a_page_that_became_a_redirect_is_said_to_have():
    [(what,)] = findings(Story(RIVER).edit("#REDIRECT [[Sewer]]"), "what")
    assert "redirect" in what
