"""The rule for alerts, as short stories. Scores are given, except where the shipped model is the subject."""

import random
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from harris.analysis.article import analyse
from harris.analysis.damage.alerts import find_alerts, is_still_live
from harris.analysis.damage.suspicion import Suspicion
from harris.analysis.edits.reader import EditReader
from harris.analysis.features import zero_delay_features
from harris.analysis.score.model import shipped_model
from harris.records.history import AnalysisSettings
from tests.support.histories import history_of, load, vandalised
from tests.support.prose import INFOBOX, TITLES, Story, essay, paragraph, section, without

PAGE = essay()
TABLE = '{| class="wikitable"\n' + "".join(f"|-\n| {paragraph(n, 3)} || {n}\n" for n in range(8)) + "|}"
FLOOD = PAGE + "\n\n== x ==\nspam [[spam]]" * 900


def raised(history, score=0.55, start=0):
    edits = EditReader(history)
    suspicion = Suspicion.of(history, zero_delay_features(history, edits), np.full(len(history.revisions), score))
    return find_alerts(history, edits, suspicion, start=start)


@pytest.fixture
def alerts(tmp_path_factory):
    def of(story, score=0.55, sensitivity=1):
        history = history_of(
            tmp_path_factory.mktemp("a"), story.revisions, view=AnalysisSettings("local", sensitivity=sensitivity)
        )
        return {alert.position + 1: f"{alert.kind}: {alert.reason}" for alert in raised(history, score)}

    return of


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
        (PAGE.replace("== Cost", "<!--\n== Cost"), "markup: Broken markup hides the rest of the page, from the "
         "section “Cost”"),
        (PAGE.replace("== Cost", "{|\n|\n== Cost"), "markup: Broken markup has swallowed the rest of the page"),
        (PAGE.replace("== Cost", "<div>\n== Cost"), "markup: Broken markup has swallowed the rest of the page"),
        (FLOOD, "flood: The page was flooded"),
        ("", "blanking: The page was blanked"),
        ("#REDIRECT [[Poo]]", "blanking: Nearly all of the page was removed"),
    ],
    ids=lambda value: value.partition(":")[0] if value[:4].isalpha() else "",
)  # fmt: skip
def test_damage_is_told_in_a_readers_words_and_its_repair_is_not(alerts, text, expected):
    found = alerts(Story().edit(text).edit(PAGE, user="192.0.2.9"))
    assert list(found) == [6] and found[6].startswith(expected)


@pytest.mark.parametrize(("calls", "expected"), [(30, ["flood"]), (2, [])])
def test_a_flood_of_template_calls_that_the_wiki_cannot_render(tmp_path, calls, expected):
    history = history_of(tmp_path, Story().edit(PAGE + "{{huge}}" * calls).revisions)
    trees = {key: tree for key, tree in history.structures.items() if key != history.keys[-1]}
    assert [alert.kind for alert in raised(replace(history, structures=trees), score=0.2)] == expected


def test_the_same_editor_is_told_of_again_only_for_something_far_larger(alerts):
    small, large = (Story().edit(without("Uses")).edit(without(*TITLES[2:stop])) for stop in (4, 9))
    assert (list(alerts(small)), list(alerts(large))) == ([6], [6, 7])


def test_a_stranger_takes_a_lower_score_than_an_account_that_has_helped(alerts):
    def removal(user):
        story = Story().edit(f"{PAGE} More.", user="Helper", comment="more")
        for n in range(5):
            story.edit(f"{PAGE} Note {n}.", user="Ann", comment="tidy")
        return story.edit(without("Uses"), user=user)

    for user, too_low, enough in [("192.0.2.1", 0.1, 0.2), ("New", 0.1, 0.2), ("Helper", 0.4, 0.6)]:
        assert not alerts(removal(user), score=too_low) and alerts(removal(user), score=enough)
    assert alerts(Story().edit(without("Uses")), score=0.06), "a young page needs less"


def test_a_table_that_goes(alerts):
    story = Story(PAGE.replace("== Cost ==", f"== Cost ==\n{TABLE}")).edit(PAGE)
    assert alerts(story) == {6: "table: A table was removed: 32 words"}


def test_a_section_is_missed_though_others_say_the_same_but_a_second_copy_is_not(alerts):
    alike = [f"== {title} ==\n{paragraph('the same')}" for title in TITLES]
    found = alerts(Story("\n".join(alike)).edit("\n".join(alike[:2] + alike[3:])))
    assert found == {6: "section: The section “Uses” was removed: 31 words"}
    assert alerts(Story(f"{PAGE}\n{section('Uses')}").edit(PAGE)) == {}


def test_a_section_in_a_script_without_spaces(alerts):
    history = "== 歴史 ==\n" + "".join(map(chr, range(0x4E00, 0x4E64)))
    assert alerts(Story(f"{PAGE}\n{history}").edit(PAGE)) == {6: "section: The section “歴史” was removed: 102 words"}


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
def test_what_has_not_gone_raises_none_whatever_the_score(alerts, text):
    assert alerts(Story().edit(text), score=0.99) == {}


@pytest.mark.parametrize(
    ("user", "comment", "score", "expected"),
    [
        ("192.0.2.1", "", 0.4, True),
        ("192.0.2.1", "/* Uses */", 0.4, True),
        ("192.0.2.1", "[[WP:AES|←]]Replaced content with 'x'", 0.4, True),
        ("192.0.2.1", "", 0.03, False),
        ("192.0.2.1", "/* Uses */ unsourced", 0.4, False),
        ("192.0.2.1", "fixed typo", 0.9, True),
        ("Ann", "", 0.4, False),
        ("Ann", "", 0.9, True),
        ("Ann", "split to [[Uses of things]]", 0.99, False),
    ],
)
def test_the_summary_the_editor_and_the_score_decide(alerts, user, comment, score, expected):
    assert bool(alerts(Story().edit(without("Uses"), user=user, comment=comment), score)) == expected


def test_a_blanking_always_alerts_and_a_page_that_is_blank_does_not_again(alerts):
    story = Story().edit("", user="Ann", comment="merged").edit("lol").edit(PAGE, user="Bob").edit("")
    assert list(alerts(story, score=0)) == [6, 9]


def test_a_page_swamped_with_no_summary_needs_no_score(alerts):
    swamped = PAGE + "\n* spam" * 20_000
    assert list(alerts(Story().edit(swamped, user="Ann"), score=0)) == [6]
    assert alerts(Story().edit(swamped, user="Ann", comment="merge the list"), score=0) == {}


def test_language_links_leaving_a_stub_are_no_blanking_and_no_emptying(alerts):
    stub = "'''Stub''' is a [[thing]] of a [[kind]]."
    links = "".join(f"\n[[{language}:Stub]]" for language in ("de", "fr", "es")) * 12
    assert alerts(Story(stub + links * 2).edit(stub, user="Bot", comment="Migrating links"), score=0.1) == {}
    assert alerts(Story(stub + links * 5).edit(stub + links * 4).edit(stub + links * 2), score=0.1) == {}


def test_sensitivity_moves_the_bar(alerts):
    story = Story().edit(without("Uses"))
    assert [bool(alerts(story, 0.1, level)) for level in (0.5, 1)] == [False, True]
    assert [bool(alerts(story, 0.03, level)) for level in (1, 2)] == [False, True]


def test_an_edit_that_changes_no_text_is_never_blamed(alerts):
    story = Story().edit(without("Uses")).edit(without("Uses"), user="Mover", comment="moved").edit(PAGE, user="Bob")
    assert list(alerts(story, score=0.99)) == [6]


def test_each_section_that_a_vandal_opens_and_deletes_is_told(alerts):
    story = Story().edit(without("Uses"), comment="/* Uses */").edit(without("Uses", "Cost"), comment="/* Cost */")
    assert list(alerts(story)) == [6, 7]


@pytest.mark.parametrize("step", [0.05, 0.1, 0.2])
@pytest.mark.parametrize("editors", [1, 9])
def test_slow_emptying_alerts_once_before_half_is_gone(alerts, step, editors):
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


def test_one_editor_cutting_the_page_back_section_by_section_is_told_once(alerts):
    story = Story()
    for kept in range(9, 2, -1):
        story.edit(essay(TITLES[:kept]))
    assert list(alerts(story)) == [6]


def test_removals_that_are_explained_or_made_up_for_do_not_add_up(alerts):
    explained, made_up = Story(), Story()
    for kept in range(9, 2, -1):
        explained.edit(essay(TITLES[:kept]), user="Ann", comment="split")
        made_up.edit(essay(paragraphs=3).replace("Notes", str(kept))).edit(PAGE.replace("Notes", str(kept)))
    assert alerts(explained, score=0.1) == alerts(made_up, score=0.1) == {}


@pytest.mark.parametrize(("text", "kind"), [(FLOOD, "flood"), (without("Uses"), "section")], ids=["flood", "section"])
def test_a_text_with_no_tree_is_judged_from_its_wikitext(tmp_path, text, kind):
    history = history_of(tmp_path, Story().edit(text).revisions)
    unrendered = replace(history, structures={key: history.structures[key] for key in history.keys[:-1]})
    assert [alert.kind for alert in raised(unrendered)] == [kind]


def test_the_replay_has_no_hindsight_and_is_what_the_monitor_computes(tmp_path):
    history = history_of(tmp_path, vandalised(random.Random(2), 150))
    whole = raised(history)
    assert len(whole) > 5
    for length in range(2, len(history.revisions), 3):
        newest = raised(replace(history, revisions=history.revisions[:length]), start=length - 1)
        assert newest == [alert for alert in whole if alert.position == length - 1]


@pytest.mark.parametrize(
    ("later", "live"),
    [([], True), ([PAGE], False), ([without("Uses") + "More."], True), ([without("Uses") + section("Uses")], False)],
    ids=["latest", "reverted", "edited on", "put back by hand"],
)
def test_whether_damage_still_stands(tmp_path, later, live):
    story = Story().edit(without("Uses"))
    for text in later:
        story.edit(text, user="Bob")
    assert is_still_live(history_of(tmp_path, story.revisions), 5, 4) == live


def test_every_blanking_of_a_real_article_alerts(shared_data, tmp_path):
    [history] = load(tmp_path, shared_data / "histories" / "en_Holy_Grail.xml.xz")[0].values()
    blanked = pd.read_csv(shared_data / "reference" / "en_Holy_Grail.csv")["blanking"].diff() == 1
    assert set(np.flatnonzero(blanked)) <= {alert.position for alert in raised(history, score=0)} != set()


def test_with_the_shipped_model_a_visitors_removal_alerts_and_graffiti_does_not(tmp_path):
    story = Story().edit(PAGE + " POOOOP!!!").edit(PAGE, user="Ann").edit(without("Uses"), user="192.0.2.7", days=9)
    rows = analyse(history_of(tmp_path, story.revisions), shipped_model()).revisions
    assert rows["alert"].dropna().to_dict() == {7: "section"}
