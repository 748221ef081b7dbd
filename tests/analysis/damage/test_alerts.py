"""The rule for alerts, as short stories. Scores are given, except where the shipped model is the subject."""

import random
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from harris.analysis.article import analyse
from harris.analysis.damage.acts import ActReader
from harris.analysis.damage.alerts import Replay
from harris.analysis.edits.reader import EditReader
from harris.analysis.features import zero_delay_features
from harris.analysis.score.model import shipped_model
from harris.records.editors import EditorExperience
from harris.records.history import AnalysisSettings
from tests.analysis.damage.support import history_of
from tests.support.histories import load, revision, vandalised
from tests.support.prose import INFOBOX, TITLES, Story, essay, paragraph, section, without

PAGE = essay()
TABLE = '{| class="wikitable"\n' + "".join(f"|-\n| {paragraph(n, 3)} || {n}\n" for n in range(8)) + "|}"
FLOOD = PAGE + "\n\n== x ==\nspam [[spam]]" * 900


def raised(history, score=0.3, start=0):
    edits = EditReader(history)
    acts = ActReader(history, edits, zero_delay_features(history, edits), np.full(len(history.revisions), score))
    return Replay(history, edits, acts, start=start).alerts


def alerts(story, score=0.3, sensitivity=1, experience=None):
    """The alerts on the edits after Ann's, by revision id."""
    history = history_of(story.revisions, experience={len(story.revisions): experience} if experience else {})
    page = replace(history.page, settings=AnalysisSettings("local", sensitivity=sensitivity))
    return {one.position + 1: f"{one.kind}: {one.reason}" for one in raised(replace(history, page=page), score, 5)}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (without("Uses"), "section: The section “Uses” was removed: 121 words and 1 reference"),
        (without("Uses", "Cost"), "section: The sections “Uses” and “Cost” were removed: 242 words and 2 references"),
        (PAGE.replace(section("Uses"), "== Uses ==\nlol"), "section: The section “Uses” was emptied: 120 words"),
        (PAGE.replace(section("Uses"), paragraph("junk", 200)), "section: The section “Uses” was removed"),
        (PAGE.replace("== Uses ==\n" + paragraph("Uses 0"), ""), "section: Part of the section “Uses” was removed"),
        (PAGE.replace(INFOBOX, ""), "infobox: The infobox was removed"),
        (PAGE.replace("<ref>…</ref>", "", 4), "references: A run of references was removed: 4 references"),
        (PAGE.replace("<references/>", ""), "references: The list of references was removed"),
        (PAGE.replace("== Cost", "<!--\n== Cost"), "section: The sections “Cost”, “Trivia” and “Notes” were"),
        (PAGE.replace(section("Uses"), "== Uses ==\n" + paragraph(0, 99)), "section: The section “Uses” was replaced"),
        (PAGE.replace(paragraph("lead"), ""), "section: The introduction was emptied: 30 words"),
        (PAGE.replace("== Cost", "{|\n|\n== Cost"), "markup: Broken markup has swallowed the rest of the page"),
        (PAGE.replace("== Cost", "<div>\n== Cost"), "markup: Broken markup has swallowed the rest of the page"),
        (FLOOD, "flood: The page was flooded"),
        ("", "blanking: The page was blanked"),
        ("#REDIRECT [[Poo]]", "blanking: Nearly all of the page was removed"),
    ],
    ids=lambda value: value.partition(":")[0] if value[:4].isalpha() else "",
)  # fmt: skip
def test_damage_is_told_in_a_readers_words_and_its_repair_is_not(text, expected):
    found = alerts(Story().edit(text).edit(PAGE, user="192.0.2.9"))
    assert list(found) == [6] and found[6].startswith(expected)


@pytest.mark.parametrize(("calls", "expected"), [(30, ["flood"]), (2, [])])
def test_a_flood_of_template_calls_that_the_wiki_cannot_render(calls, expected):
    history = history_of(Story().edit(PAGE + "{{huge}}" * calls).revisions)
    trees = {key: tree for key, tree in history.structures.items() if key != history.keys[-1]}
    assert [alert.kind for alert in raised(replace(history, structures=trees), score=0.2)] == expected


def test_an_editor_who_goes_on_with_the_same_harm_alerts_once():
    assert list(alerts(Story().edit(without("Uses")).edit(without(*TITLES[2:4])))) == [6]


REGULAR, NEW, BOT = EditorExperience(500, 900), EditorExperience(2, 0.1), EditorExperience(is_bot=True)


@pytest.mark.parametrize(
    ("text", "comment"),
    [
        ("#REDIRECT [[Things]]", ""),
        ("{{delete}}", ""),
        ("", "copyright"),
        (without("Uses"), ""),
        (PAGE + " LOL", ""),
    ],
    ids=["merge", "deletion notice", "explained blanking", "removal", "words"],
)
def test_a_regulars_upkeep_raises_none_on_a_page_they_never_edited(text, comment):
    story = Story().edit(text, user="Zed", comment=comment)
    raised_by = [bool(alerts(story, 0.2 + 0.3 * bool(comment), experience=one)) for one in (REGULAR, BOT, NEW, None)]
    assert raised_by == [False, False, True, True]


@pytest.mark.parametrize("text", ["", "lol"])
def test_a_regulars_blanking_with_no_reason_alerts(text):
    assert list(alerts(Story().edit(text, user="Zed"), score=0, experience=REGULAR)) == [6]


@pytest.mark.parametrize(
    ("added", "expected"), [("you fucking idiot", "abusive words"), ("sdfkjhsdkfjh asdkjhg", "random keys")]
)
def test_graffiti_alerts_without_being_quoted_and_its_repair_does_not(added, expected):
    story = Story().edit(PAGE.replace("== Uses", f"{added}\n== Uses")).edit(PAGE + "\n", user="192.0.2.2")
    assert alerts(story, score=0.06) == {6: f"text: The edit added {expected}"}


def test_graffiti_alerts_after_other_harm_and_on_a_new_page():
    story = Story().edit(without("Uses")).edit(without("Uses") + " you fucking idiot")
    assert [words.partition(":")[0] for words in alerts(story).values()] == ["section", "text"]
    created = history_of([revision(1, "you fucking idiot", user="192.0.2.1")])
    assert [(alert.position, alert.kind) for alert in raised(created)] == [(0, "junk")]


def test_a_tidy_sentence_and_a_change_to_ones_own_line_take_more_than_a_sure_score():
    sentence = " ".join(paragraph("Variants 1").split()[:12]) + "."
    story = Story().edit(f"{PAGE}\n{sentence}").edit(f"{PAGE}\n{sentence[:-9]}")
    assert (alerts(story, 0.7), list(alerts(story, 0.95))) == ({}, [6])


def test_a_sure_score_alerts_on_any_visible_change():
    story = Story().edit(PAGE.replace("value 3", "value 8"))
    assert (alerts(story, 0.3), list(alerts(story, 0.9))) == ({}, [6])


def test_a_table_that_goes():
    story = Story(PAGE.replace("== Cost ==", f"== Cost ==\n{TABLE}")).edit(PAGE)
    assert alerts(story) == {6: "table: A table was removed: 32 words"}


def test_a_section_is_missed_though_others_say_the_same_but_a_second_copy_is_not():
    alike = [f"== {title} ==\n{paragraph('the same')}" for title in TITLES]
    found = alerts(Story("\n".join(alike)).edit("\n".join(alike[:2] + alike[3:])))
    assert found == {6: "section: The section “Uses” was removed: 31 words"}
    assert alerts(Story(f"{PAGE}\n{section('Uses')}").edit(PAGE)) == {}


def test_a_section_in_a_script_without_spaces():
    history = "== 歴史 ==\n" + "".join(map(chr, range(0x4E00, 0x4E64)))
    assert alerts(Story(f"{PAGE}\n{history}").edit(PAGE)) == {6: "section: The section “歴史” was removed: 53 words"}


@pytest.mark.parametrize(
    "text",
    [
        PAGE.replace("== Uses ==", "== Applications =="),
        essay(TITLES[::-1]),
        PAGE.replace("== Uses ==\n", ""),
        PAGE.replace("== Uses ==", "=== Uses ==="),
        without("Uses").replace("== Cost ==", "== Cost ==\n" + section("Uses").split("\n", 1)[1].replace("\n\n", " ")),
        PAGE.replace(section("Uses"), "== Use ==\n" + " and ".join(section("Uses").split()[3:])),
        PAGE.replace(paragraph("Uses 2"), ""),
        PAGE.replace("Kasten", "Infobox").replace("feld", "field"),
        PAGE.replace("== Cost ==", f"== Cost ==\n{TABLE}"),
    ],
    ids=["renamed", "reordered", "merged", "demoted", "moved", "reworded", "trimmed", "new infobox", "new table"],
)
def test_what_has_not_gone_is_no_harm(text):
    assert not [words for words in alerts(Story().edit(text), score=0.99).values() if not words.startswith("text")]


@pytest.mark.parametrize(
    ("user", "comment", "score", "expected"),
    [
        ("192.0.2.1", "", 0.4, True),
        ("192.0.2.1", "/* Uses */", 0.4, True),
        ("192.0.2.1", "[[WP:AES|←]]Replaced content with 'x'", 0.4, True),
        ("192.0.2.1", "", 0.01, True),
        ("192.0.2.1", "/* Uses */ unsourced", 0.3, False),
        ("192.0.2.1", "fixed typo", 0.9, True),
        ("Ann", "", 0.3, False),
        ("New", "", 0.1, False),
        ("New", "", 0.2, True),
        ("Ann", "split to [[Uses of things]]", 0.99, False),
    ],
)
def test_the_summary_the_editor_and_the_score_decide(user, comment, score, expected):
    assert bool(alerts(Story().edit(without("Uses"), user=user, comment=comment), score)) == expected


def test_a_blanking_always_alerts_and_a_page_that_is_blank_does_not_again():
    story = Story().edit("", user="Zed", comment="merged").edit("x").edit(PAGE, user="Bob").edit("")
    assert list(alerts(story, score=0)) == [6, 9]


def test_a_page_swamped_with_no_summary_needs_no_score():
    swamped = PAGE + "".join(f"\n* [[{paragraph(n, 2)}]]" for n in range(2000))
    assert list(alerts(Story().edit(swamped), score=0)) == [6]
    assert alerts(Story().edit(swamped, comment="merge the list"), score=0) == {}


def test_language_links_leaving_a_stub_are_no_blanking_and_no_emptying():
    stub = "'''Stub''' is a [[thing]] of a [[kind]]."
    links = "".join(f"\n[[{language}:Stub]]" for language in ("de", "fr", "es")) * 12
    assert alerts(Story(stub + links * 2).edit(stub, user="Bot", comment="Migrating links"), score=0.1) == {}
    assert alerts(Story(stub + links * 5).edit(stub + links * 4).edit(stub + links * 2), score=0.1) == {}


def test_sensitivity_moves_the_bar():
    story = Story().edit(without("Uses"), user="Zed")
    assert [bool(alerts(story, 0.2, level)) for level in (0.5, 1)] == [False, True]
    assert [bool(alerts(story, 0.1, level)) for level in (1, 2)] == [False, True]


def test_an_edit_that_changes_no_text_is_never_blamed():
    story = Story().edit(without("Uses")).edit(without("Uses"), user="Mover", comment="moved").edit(PAGE, user="Bob")
    assert list(alerts(story, score=0.99)) == [6]


def test_each_section_that_a_vandal_opens_and_deletes_is_told():
    story = Story().edit(without("Uses"), comment="/* Uses */").edit(without("Uses", "Cost"), comment="/* Cost */")
    assert list(alerts(story)) == [6, 7]


@pytest.mark.parametrize("step", [0.05, 0.1, 0.2])
@pytest.mark.parametrize("editors", [1, 9])
def test_slow_emptying_alerts_once_before_half_is_gone(step, editors):
    whole = essay(paragraphs=10)
    story, text, paragraphs = (
        Story(whole),
        whole,
        [paragraph(f"{title} {n}") for n in range(9, 0, -1) for title in TITLES],
    )
    for start in range(0, 70, size := round(100 * step)):
        for gone in paragraphs[start : start + size]:
            text = text.replace(gone, "")
        story.edit(text, user=f"192.0.2.{start // size % editors}", comment="trim", days=2)
    [(rev_id, words)] = alerts(story, score=0.1).items()
    assert words.startswith("emptying: The page is being emptied") and 0.25 < (rev_id - 5) * step < 0.5


def test_one_editor_cutting_the_page_back_section_by_section_is_told_once():
    story = Story()
    for kept in range(9, 2, -1):
        story.edit(essay(TITLES[:kept]))
    assert list(alerts(story)) == [6]


def test_removals_that_are_explained_or_made_up_for_do_not_add_up():
    explained, made_up = Story(), Story()
    for kept in range(9, 2, -1):
        explained.edit(essay(TITLES[:kept]), user="Ann", comment="split")
        made_up.edit(essay(paragraphs=3).replace("Notes", str(kept))).edit(PAGE.replace("Notes", str(kept)))
    assert alerts(explained, score=0.1) == alerts(made_up, score=0.1) == {}


@pytest.mark.parametrize(("text", "kind"), [(FLOOD, "flood"), (without("Uses"), "section")], ids=["flood", "section"])
def test_a_text_with_no_tree_is_judged_from_its_wikitext(text, kind):
    history = history_of(Story().edit(text).revisions)
    unrendered = replace(history, structures={key: history.structures[key] for key in history.keys[:-1]})
    assert [alert.kind for alert in raised(unrendered)] == [kind]


def test_the_replay_has_no_hindsight_and_is_what_the_monitor_computes():
    history = history_of(vandalised(random.Random(2), 100))
    whole = raised(history)
    assert len(whole) > 5
    for length in range(2, len(history.revisions), 4):
        newest = raised(replace(history, revisions=history.revisions[:length]), start=length - 1)
        assert newest == [alert for alert in whole if alert.position == length - 1]


def test_every_blanking_of_a_real_article_alerts(shared_data, tmp_path):
    [history] = load(tmp_path, shared_data / "histories" / "en_Holy_Grail.xml.xz")[0].values()
    blanked = pd.read_csv(shared_data / "reference" / "en_Holy_Grail.csv")["blanking"].diff() == 1
    assert set(np.flatnonzero(blanked)) <= {alert.position for alert in raised(history, score=0)} != set()


def test_with_the_shipped_model_graffiti_and_a_removal_alert_and_a_sound_sentence_does_not():
    sound = PAGE.replace("== Cost", " ".join(paragraph("Variants 1").split()[:12]) + ".\n== Cost")
    story = Story().edit(PAGE + " POOOOOOP!!!").edit(PAGE, user="Ann").edit(sound, user="198.51.100.1", days=9)
    story.edit(sound.replace(section("Uses"), ""), user="203.0.113.7", days=9)
    rows = analyse(history_of(story.revisions), shipped_model()).revisions
    assert rows["alert"].dropna().to_dict() == {5: "text", 8: "section"}


@pytest.mark.parametrize(("remover", "count"), [("192.0.2.1", 0), ("192.0.2.2", 1)])
def test_a_logged_out_editor_may_silently_take_out_their_own_section_but_not_anothers(remover, count):
    story = Story(without("Uses")).edit(PAGE, user="192.0.2.1")
    story.edit(PAGE.replace(section("Uses"), "== Uses ==\n"), user=remover)
    assert len(alerts(story, score=0.1)) == count
