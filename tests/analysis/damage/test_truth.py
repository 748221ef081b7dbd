"""What a finding says is true of the page, and agrees with the alerts, over made-up histories."""

import random
from dataclasses import replace

import pytest

from harris.analysis.edits import reader
from tests.analysis.damage.support import history_of, outcome, words
from tests.support.prose import Story, essay, paragraph, section
from tests.support.river import RIVER
from tests.support.scores import ConstantModel

GRAFFITI = ["sdfkjhsdfkjh", "you idiot", "the mayor is a fucking loser", "hi Sam", "NOBODY WILL EVER READ THIS PAGE"]
TITLES = ["Mills", "Floods", "Boats"]
PAGE = "\n\n".join([RIVER, *(section(title, 2) for title in TITLES)])
REMOVALS = {"blanking", "section", "loss", "emptying", "infobox", "table", "references"}


def made_up_story(generator):
    """Vandals scribble and cut, and others tidy, revert, or mend a part."""
    story, texts = Story(PAGE), [PAGE]
    for _ in range(12):
        lines, action = texts[-1].split("\n"), generator.choice(["scribble", "cut", "trim", "tidy", "revert", "mend"])
        at = generator.choice([at for at, line in enumerate(lines) if line and line[0] != "="] or [0])
        tokens = lines[at].split()
        if action == "scribble":
            lines[at] += " " + generator.choice(GRAFFITI)
        elif action == "cut":
            del lines[at : at + generator.randint(1, 8)]
        elif action == "trim":
            lines[at] = " ".join(tokens[: -generator.randint(1, 4)])
        elif action == "tidy":
            lines[at] = " ".join([*tokens[:-1], "indeed", *tokens[-1:]])
        elif action == "mend":
            lines += [line for line in PAGE.split("\n") if line not in lines][:2]
        texts.append(generator.choice(texts) if action == "revert" else "\n".join(lines))
        user = f"192.0.2.{generator.randint(1, 3)}" if action in ("scribble", "cut", "trim") else "Ann"
        story.edit(texts[-1], user=user, days=generator.choice([0, 0, 3]))
    return story, texts[-1]


@pytest.mark.parametrize("seed", range(4))
def test_a_standing_finding_quotes_the_page_as_it_is(seed):
    generator, quotes = random.Random(seed), 0
    for _ in range(10):
        story, last = made_up_story(generator)
        for row in outcome(history_of(story.revisions), ConstantModel(0.2))[1]:
            if row["state"] == "standing" and row["words"]:
                quotes += 1
                assert (words(row["words"]) in words(last)) == (row["kind"] not in REMOVALS), (row, last)
                assert not any(line in last for line in (row["text"] or "").split("\n") if len(line) > 40), (row, last)
    assert quotes > 5


@pytest.mark.parametrize("seed", range(2))
def test_a_finding_that_is_likely_when_it_is_saved_has_alerted_and_no_alert_has_hindsight(seed):
    generator, likely = random.Random(seed), 0
    for _ in range(2):
        history, model = history_of(made_up_story(generator)[0].revisions), ConstantModel(generator.choice([0.01, 0.5]))
        all_alerts = outcome(history, model)[0]
        for stop in range(6, len(history.revisions) + 1):
            alerts, findings = outcome(replace(history, revisions=history.revisions[:stop]), model)
            assert alerts == {rev_id: kind for rev_id, kind in all_alerts.items() if rev_id <= stop}
            for row in (one for one in findings if one["last_id"] == stop and one["confidence"] == "likely"):
                likely += 1
                assert alerts.keys() & set(map(int, row["rev_ids"].split())), row
    assert likely > 1


def test_a_history_too_long_to_keep_in_memory_has_the_same_findings(monkeypatch):
    generator = random.Random(0)
    histories = [history_of(made_up_story(generator)[0].revisions) for _ in range(8)]
    kept = [outcome(history, ConstantModel(0.2)) for history in histories]
    monkeypatch.setattr(reader, "_REMEMBERED_CHARACTERS", 0)
    assert [outcome(history, ConstantModel(0.2)) for history in histories] == kept
    assert {row["state"] for _, rows in kept for row in rows} == {"standing", "repaired"}


@pytest.mark.parametrize("graffiti", GRAFFITI)
def test_no_edit_that_only_adds_to_graffiti_repairs_it(graffiti):
    generator = random.Random(graffiti)
    for _ in range(8):
        story, text = Story(RIVER).edit(f"{RIVER} {graffiti}"), graffiti
        for _ in range(3):
            at = generator.randint(0, len(text))
            text = text[:at] + generator.choice(["t", "ttt", " ", "1", " so ", "!"]) + text[at:]
            story.edit(f"{RIVER} {text}", user=generator.choice(["192.0.2.1", "192.0.2.9", "Ann"]))
        first = min(outcome(history_of(story.revisions), ConstantModel(0.1))[1], key=lambda row: row["rev_id"])
        assert (first["rev_id"], first["state"]) == (6, "standing"), text
        findings = outcome(history_of(story.edit(RIVER + " It is long.", user="Ann").revisions), ConstantModel(0.1))[1]
        assert {row["state"] for row in findings} == {"repaired"}, text


def test_one_insult_that_a_vandal_swaps_for_another_still_stands():
    story = Story(RIVER).edit(RIVER + " what an idiot").edit(RIVER + " what an arsehole", days=2)
    assert {row["state"] for row in outcome(history_of(story.revisions))[1]} == {"standing"}


def test_honest_words_that_came_between_shouted_ones_do_not_keep_the_shouting_standing():
    honest, shouted = paragraph("Salt"), "NOBODY WILL EVER READ THIS PAGE"
    story = Story(RIVER).edit(f"{RIVER} {shouted}").edit(f"{RIVER} {shouted.replace(' ', ' SO ')} {honest}")
    story.edit(f"{RIVER} {honest}", user="Ann", days=9)
    assert {row["state"] for row in outcome(history_of(story.revisions), ConstantModel(0.1))[1]} == {"repaired"}


def test_a_scrawl_whose_words_were_made_into_a_list_has_gone():
    story = Story(RIVER).edit(RIVER + " Otter Club plus Wend Rowers!!!")
    story.edit(RIVER + "\n* [[Otter Club]]\n* [[Wend Rowers]]", user="Ann", days=9)
    assert [row["state"] for row in outcome(history_of(story.revisions))[1]] == ["repaired"]


def test_a_removal_names_all_its_sections_and_keeps_only_what_is_missing():
    whole = essay()
    half_line = " ".join(paragraph("Uses 3").split()[:15])
    cut = whole[: whole.index(half_line) + len(half_line)] + "\n\n" + whole[whole.index("== Records") :]
    story = Story(whole).edit(cut)
    [row] = outcome(history_of(story.revisions))[1]
    assert "“Safety”, “Reception” and “Legacy”" in row["what"]
    assert section("Safety") in row["text"] and half_line not in row["text"]
    story.edit(whole.replace(section("Reception") + "\n\n", ""), user="Ann", comment="restore", days=9)
    [row] = outcome(history_of(story.revisions))[1]
    assert row["state"] == "standing" and row["what"].startswith("The section “Reception” was removed")
    assert row["text"] == section("Reception")


def test_the_lost_text_leaves_out_what_stayed_between_two_cuts():
    first, second = paragraph("first", 25), paragraph("second", 25)
    story = Story(f"{essay()}\n\nThe weir {first} is made of stone. {second}").edit(
        f"{essay()}\n\nThe weir is made of stone."
    )
    [row] = outcome(history_of(story.revisions), ConstantModel(0.3))[1]
    assert row["text"] == f"{first}\n{second}"
