"""The sentences that a page computes."""

from datetime import datetime, timedelta

import pytest

from harris.analysis.article import analyse
from harris.pipeline.stored import load_model
from harris.records.history import ExpansionSummary
from harris.report.article import sentences
from harris.report.article.summary_cards import summary_cards
from tests.support.histories import article, history_of, revision


def answers(folder, blanked_on, minutes=5):
    """Over two years of days, each blanking is reverted after so many minutes."""
    edits, start = [], datetime(2020, 1, 1)
    for day in sorted({0, 1, *blanked_on, 729, 730}):
        edits.append((timedelta(day), text := article(note=f"Day {day}."), "Ann"))
        if day in blanked_on:
            edits += [
                (timedelta(day, hours=1), "", "192.0.2.1"),
                (timedelta(day, hours=1, minutes=minutes), text, "Bob"),
            ]
    revisions = [
        revision(n, text, user=user, at=f"{start + after:%Y-%m-%dT%H:%M:%SZ}")
        for n, (after, text, user) in enumerate(edits, 1)
    ]
    analysis = analyse(history_of(folder, revisions), load_model(None))
    return summary_cards(analysis)


@pytest.mark.parametrize(
    ("blanked_on", "how_often", "trend"),
    [
        ([], "No damage was found", "Too little to tell"),
        ([10, 400], "Twice", "Too little to tell"),
        (range(15, 730, 30), "About once a month", "No clear change"),
        (range(15, 360, 30), "About 6 times a year", "It has become rarer"),
        ([20, *range(400, 720, 30)], "About 6 times a year", "It is more frequent"),
    ],
)
def test_the_cards_count_the_findings(tmp_path, blanked_on, how_often, trend):
    given = answers(tmp_path, blanked_on)
    how_long = "Typically 5 minutes" if blanked_on else "Nothing to time"
    assert [answer.headline for answer in given[:3]] == [how_often, how_long, trend]
    assert sum(given.by_year.values()) == len(blanked_on)


def test_expansion_is_accounted_for():
    assert sentences.describe_expansion(ExpansionSummary(1204, 3, None, None, (0.002, -0.004))) == [
        "3 of 1,204 template calls could not be expanded, and count as one node each.",
        "On 2 revisions that the wiki rendered too, λ̂ is within 0.4% of the wiki’s own.",
    ]
    assert "--render wiki" in sentences.describe_expansion(ExpansionSummary(9, 0, None, None, (-0.08,)))[-1]
    assert sentences.describe_expansion(ExpansionSummary(0, 0, None, None, ())) == [
        "λ̂ has not been compared with the wiki’s own HTML yet."
    ]
