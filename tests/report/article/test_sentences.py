"""The sentences that a page computes."""

from datetime import datetime, timedelta

import pytest

from harris.analysis.article import analyse
from harris.pipeline.stored import load_model
from harris.records.history import ExpansionSummary
from harris.report.article import sentences
from harris.report.trends.section import article_trends
from tests.support.histories import article, history_of, revision


def answers(folder, blanked_on, minutes=5):
    """Over two years of days, each blanking is reverted after so many minutes."""
    edits, start = [], datetime(2020, 1, 1)
    for day in sorted({*range(0, 730, 5), *blanked_on, 730}):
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
    return article_trends(analysis, folder)


@pytest.mark.parametrize(
    ("blanked_on", "verdicts", "detail"),
    [
        ([], ["Too few to say", "Too few to say"], "no damage was found in 147 edits by people"),
        ([10, 400], ["Too few to say", "Too few to say"], "2 repairs took 5 minutes"),
        (range(15, 730, 30), ["No clear trend", "Half within 5 minutes; no clear change"], "damage came 24 times"),
        (range(15, 420, 15), ["Falling", "Half within 5 minutes"], "damage came 27 times"),
        ([20, 200, *range(400, 720, 10)], ["Rising", "Half within 5 minutes"], "From January 2020 to December 2021"),
    ],
)
def test_the_three_answers_follow_the_findings(tmp_path, blanked_on, verdicts, detail):
    [trends] = answers(tmp_path, blanked_on)
    assert [answer.verdict for answer in trends.answers] == [*verdicts, "No lasting change"]
    assert detail in " ".join(answer.detail for answer in trends.answers)
    drawn = {path.name for path in tmp_path.glob("*.png")}
    assert drawn == ({"damage_rate.png", "repair_time.png"} if len(blanked_on) > 2 else set())


def test_expansion_is_accounted_for():
    assert sentences.describe_expansion(ExpansionSummary(1204, 3, None, None, (0.002, -0.004))) == [
        "3 of 1,204 template calls could not be expanded, and count as one node each.",
        "On 2 revisions that the wiki rendered too, λ̂ is within 0.4% of the wiki’s own.",
    ]
    assert "--render wiki" in sentences.describe_expansion(ExpansionSummary(9, 0, None, None, (-0.08,)))[-1]
    assert sentences.describe_expansion(ExpansionSummary(0, 0, None, None, ())) == [
        "λ̂ has not been compared with the wiki’s own HTML yet."
    ]
