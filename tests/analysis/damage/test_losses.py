"""What is still missing, as short stories."""

import csv
from dataclasses import replace

import pytest

from harris.analysis.article import analyse
from harris.analysis.score.model import shipped_model
from harris.records.history import AnalysisSettings
from tests.support.histories import history_of, load
from tests.support.prose import TITLES, Story, essay, paragraph, section, without

PAGE = essay()
HIDDEN = '<text deleted="deleted" bytes="%d"/>'


@pytest.fixture
def losses(tmp_path_factory):
    def of(story, *columns, **options):
        table = analyse(history_of(tmp_path_factory.mktemp("l"), story.revisions, **options), shipped_model()).losses
        return table[list(columns or ["rev_ids", "state"])].to_numpy().tolist()

    return of


def test_a_section_that_nobody_put_back(losses):
    story = Story().edit(without("Uses"), comment="/* Uses */", days=9).edit(without("Uses") + "!", user="Bob", days=30)
    [row] = losses(story, "rev_ids", "what", "words", "state", "days_missing", "suspicious", "diff_url", "reason")
    assert row[:6] == ["6", "Uses", 121, "missing", 30, True]
    assert row[6].endswith("?diff=prev&oldid=6") and row[7].startswith(
        "removed by a logged-out editor, with no summary"
    )


def test_a_late_repair_by_hand_and_the_day_before_it(losses):
    story = Story().edit(without("Uses")).edit(without("Uses") + section("Uses"), user="Bob", days=33)
    assert losses(story, "state", "restored_by", "days_missing") == [["restored", 7, 33]]
    assert losses(story, view=AnalysisSettings("local", until="2020-05-01T00:00:00Z")) == [["6", "missing"]]


@pytest.mark.parametrize("repair", [PAGE, without("Uses") + section("Uses")], ids=["revert", "by hand"])
def test_what_is_undone_at_once_is_no_loss(losses, repair):
    assert losses(Story().edit(without("Uses")).edit(repair, user="Bob", minutes=90)) == []


@pytest.mark.parametrize(
    "text",
    [
        essay(TITLES[::-1]),
        PAGE.replace(section("Uses"), "== Use ==\n" + " and ".join(section("Uses").split()[3:])),
        PAGE.replace(section("Uses"), " ".join(f"[[Link|{word}]]" for word in section("Uses").split())),
        PAGE.replace(paragraph("Uses 1"), ""),
    ],
    ids=["moved", "reworded", "linked", "a few words"],
)
def test_what_is_moved_or_reworded_is_not_lost(losses, text):
    assert losses(Story().edit(text)) == []


def test_what_had_only_just_been_written_is_not_lost(losses):
    story = Story().edit(PAGE + paragraph("spam", 200), days=3).edit(PAGE + "!", user="192.0.2.2", days=3)
    assert losses(story) == []


def test_text_settles_though_its_author_edits_every_day(losses):
    story = Story(without("Uses"))
    for day in range(20):
        story.edit(f"{PAGE} {day}", user="Ann", days=0.9)
    assert losses(story.edit(without("Uses")), "what") == [["Uses"]]


def test_deleting_the_graffiti_does_not_bring_back_what_it_replaced(losses):
    story = Story().edit(PAGE.replace(section("Uses"), "poo")).edit(without("Uses"), user="Ann", comment="rvv")
    assert losses(story, "rev_ids", "state", "suspicious") == [["6", "missing", True]]


def test_a_repair_that_leaves_one_section_out(losses):
    story = Story().edit("").edit(without("Cost"), user="Ann", comment="rvv")
    assert losses(story, "rev_ids", "what", "words", "state") == [["6", "Cost", 121, "missing"]]


def test_a_late_repair_that_leaves_one_section_out(losses):
    story = Story().edit(without("Uses", "Safety", "Cost")).edit(without("Cost"), user="Ann", days=9)
    assert losses(story, "what", "state") == [["Uses and Safety", "restored"], ["Cost", "missing"]]


def test_one_editors_consecutive_edits_are_joined(losses):
    story = Story().edit(without("Uses")).edit(without("Uses") + "!").edit(without("Uses", "Cost"))
    [row] = losses(story, "rev_ids", "what", "words", "diff_url")
    assert row[:3] == ["6 8", "Uses and Cost", 242] and row[3].endswith("?diff=8&oldid=5")


def test_an_explained_removal_is_listed_but_not_suspicious(losses):
    text = PAGE.replace(paragraph("Uses 1"), "").replace(paragraph("Uses 2"), "")
    first_words = " ".join(paragraph("Uses 1").split()[:8])
    assert losses(Story().edit(text, user="Ann", comment="unsourced"), "what", "suspicious") == [
        [first_words + "…", False]
    ]


def test_hidden_text_is_never_shown_and_its_editor_keeps_the_blame(losses):
    story = Story().edit("", xml=HIDDEN % len(without("Uses"))).edit(without("Uses") + "!", user="Bob", comment="typo")
    assert losses(story, "rev_ids", "what") == [["6", "Uses"]]
    secret = Story(without("Uses")).edit("", xml=HIDDEN % len(PAGE), days=9).edit(without("Uses") + "!", days=90)
    assert losses(secret) == []


def test_the_late_repairs_of_a_real_article(shared_data, tmp_path):
    [history] = load(tmp_path, shared_data / "recent" / "en_The_Trial.xml.xz")[0].values()
    with (shared_data / "reference" / "late_repairs.csv").open() as file:
        [known] = [row for row in csv.DictReader(file) if row["history"] == "en_The_Trial"]
    repair = history.rev_ids.tolist().index(int(known["restored_by"]))
    whole, cut = (
        analyse(replace(history, revisions=history.revisions[:stop]), shipped_model()).losses.loc[
            lambda table: table["rev_ids"].str.contains(known["removed_in"])
        ]
        for stop in (None, repair)
    )
    assert whole["restored_by"].tolist() == [int(known["restored_by"])]
    assert cut[["state", "suspicious"]].to_numpy().tolist() == [["missing", True]]
