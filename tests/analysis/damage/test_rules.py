"""Each rule of the table, given facts directly, so that no model plays a part; and the manual's copy of the table."""

import re
from pathlib import Path

import pytest

from harris.analysis.damage.facts import Addition, Facts, Later, NewLinks, NewPage, Removal
from harris.analysis.damage.rules import RULES, first_match
from harris.analysis.editors import Editor, editor_of, editors_of
from harris.records.editors import EditorExperience
from tests.analysis.damage.support import history_of
from tests.support.histories import revision

ADDRESS, REGULAR = Editor(is_logged_out=True), Editor(is_regular=True, is_regular_now=True)
SECTION, BLANKING = Removal(words=120), Removal(words=900, is_blanking=True)
PAGE = NewPage(words=60, is_tidy=True, names_title=True)
LINK = NewLinks(("shop.example.com",), stand_alone=True)


def later(**facts):
    known = Later()
    vars(known).update(facts)
    return known


def old(**facts):
    return later(days=400, **facts)


# Facts that each rule decides, and the least change that takes them out of its hands.
EXAMPLES = {
    "same-vandal": (Facts(suspect="was blocked"), {"later": later(is_repaired=True)}),
    "taken-back": (Facts(removal=BLANKING, later=later(is_taken_back=True)), {"later": later()}),
    "put-back": (Facts(score=0.9, later=later(is_put_back=True)), {"later": later()}),
    "repair": (Facts(removal=SECTION, score=0.9, is_repair=True), {"is_repair": False}),
    "unexplained-blanking": (Facts(REGULAR, removal=BLANKING), {"is_explained": True}),
    "regular-editor": (Facts(REGULAR, score=0.99, is_explained=True), {"is_explained": False}),
    "personal-details": (Facts(has_contact=True, is_explained=True), {"editor": REGULAR}),
    "abuse": (Facts(graffiti="abuse", is_explained=True), {"graffiti": "rude word"}),
    "reverted-as-vandalism": (Facts(later=later(revert="vandalism")), {"later": later(revert="good faith")}),
    "reverted": (Facts(score=0.4, later=later(revert="unexplained")), {"score": 0.3}),
    "hidden-edit": (Facts(graffiti="abuse", is_hidden=True), {"is_hidden": False}),
    "hidden-links": (Facts(links=LINK._replace(are_hidden=True)), {"links": LINK}),
    "noise": (Facts(reshaping="noise", is_explained=True), {"reshaping": "flood"}),
    "became-regular": (Facts(graffiti="keys", later=later(editor_became_regular=True)), {"graffiti": "abuse"}),
    "built-on": (Facts(new_page=NewPage(), later=later(is_built_on=True)), {"later": later()}),
    "advertisement": (Facts(new_page=PAGE._replace(sales_words=2), links=LINK), {"links": None}),
    "link-page": (Facts(new_page=NewPage(60), links=LINK._replace(have_labels=True)), {"new_page": PAGE}),
    "scribbled-page": (Facts(new_page=PAGE, graffiti="keys"), {"new_page": PAGE._replace(is_formatted=True)}),
    "foreign-page": (Facts(new_page=PAGE._replace(is_foreign=True)), {"new_page": PAGE}),
    "own-page": (Facts(new_page=PAGE._replace(is_about_author=True)), {"new_page": PAGE}),
    "near-empty-page": (Facts(new_page=NewPage(words=4)), {"new_page": PAGE._replace(words=4)}),
    "shapeless-page": (Facts(ADDRESS, new_page=PAGE._replace(is_tidy=False)), {"new_page": PAGE}),
    "other-new-page": (Facts(ADDRESS, score=0.9, new_page=PAGE), {"new_page": None}),
    "swapped-link": (Facts(links=LINK._replace(replace_others=True)), {"is_explained": True}),
    "link-spam": (Facts(links=LINK._replace(number=3, are_off_topic=True)), {"links": LINK._replace(number=3)}),
    "spam-probe": (Facts(graffiti="probe"), {"graffiti": "stray words"}),
    "graffiti": (Facts(graffiti="keys"), {"graffiti": "odd word"}),
    "merged": (Facts(ADDRESS, removal=SECTION, later=later(is_merged=True)), {"later": later()}),
    "redirected": (Facts(removal=BLANKING._replace(leaves_redirect=True)), {"editor": ADDRESS}),
    "foreign-text-removed": (
        Facts(ADDRESS, removal=SECTION, later=later(removed_foreign_text=True)),
        {"later": later()},
    ),
    "old-trim": (Facts(ADDRESS, score=0.9, removal=SECTION, later=old(has_regrown=True)), {"later": old()}),
    "old-clean-up": (Facts(removal=SECTION, later=old()), {"editor": ADDRESS}),
    "old-removal": (Facts(ADDRESS, removal=SECTION, later=old(other_editors=1)), {"later": old()}),
    "blanking": (Facts(removal=BLANKING, is_explained=True), {"removal": SECTION}),
    "silent-removal": (Facts(ADDRESS, removal=SECTION), {"is_explained": True}),
    "broken-page": (Facts(ADDRESS, reshaping="markup"), {"is_explained": True}),
    "high-score-harm": (Facts(score=0.4, removal=SECTION, is_explained=True), {"score": 0.39}),
    "doubtful-words": (Facts(score=0.25, graffiti="informal"), {"score": 0.24}),
    "outlived": (Facts(score=0.2, graffiti="informal", later=old(other_editors=4)), {"later": old(other_editors=3)}),
    "lone-link": (Facts(score=0.25, links=LINK), {"links": LINK._replace(are_cited=True)}),
    "high-score": (Facts(score=0.48), {"addition": Addition(is_sentence=True)}),
    "odd-words": (Facts(graffiti="language"), {"graffiti": "foreign words"}),
    "plain-words": (Facts(score=0.3, addition=Addition(is_plain=True)), {"is_explained": True}),
}


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.name)
def test_each_rule_decides_its_example_and_not_its_neighbour(rule):
    facts, change = EXAMPLES[rule.name]
    assert first_match(facts) is rule
    assert first_match(facts._replace(**change)) is not rule


def test_the_manual_has_the_table():
    manual = (Path(__file__).parents[3] / "docs" / "findings.md").read_text()
    rows = re.findall(r"^\| `([a-z-]+)` \| (likely|possible|nothing) \| (.+) \|$", manual, re.MULTILINE)
    assert rows == [(rule.name, rule.verdict, rule.sentence) for rule in RULES]
    assert list(EXAMPLES) == [rule.name for rule in RULES]


@pytest.mark.parametrize(
    ("name", "experience", "expected"),
    [
        ("Zoe", EditorExperience(19, edits_by_now=19), Editor()),
        ("Zoe", EditorExperience(19, edits_by_now=20), Editor(is_regular_now=True)),
        ("Zoe", EditorExperience(20), REGULAR),
        ("Zoe", EditorExperience(0, is_privileged=True), REGULAR),
        ("Zoe", EditorExperience(0, is_bot=True), REGULAR._replace(is_bot=True)),
        ("ZoeBot", None, REGULAR._replace(is_bot=True)),
        ("ZoeBot", EditorExperience(0, edits_by_now=1), Editor(is_bot=True)),
        ("MediaWiki default", EditorExperience(0), REGULAR._replace(is_bot=True)),
        ("192.0.2.1", EditorExperience(500), ADDRESS),
        (None, None, Editor()),
    ],
)
def test_who_is_a_bot_a_newcomer_and_a_regular_editor(name, experience, expected):
    assert editor_of(name, name and name[0].isdigit(), experience) == expected


def test_with_no_count_three_edits_that_stood_for_a_day_make_a_regular_editor():
    def are_regular(texts, **options):
        history = history_of([revision(n, text, **options) for n, text in enumerate(texts, 1)])
        return [editor.is_regular for editor in editors_of(history)]

    assert are_regular("abcd") == [False, False, False, True]
    assert not any(are_regular("abcd", at="2020-01-01T00:00:00Z")) and not any(are_regular("abac"))
