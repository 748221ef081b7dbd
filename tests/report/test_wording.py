"""Editors' text as the pages word it."""

import pytest

from harris.report.wording import readable_summary


@pytest.mark.parametrize(
    ("summary", "shown"),
    [
        ("[[WP:AES|←]]Blanked the page", "←Blanked the page"),
        ("/* History */", "→History"),
        ("/* History */ see [[Goddard]] and [[:Category:Rockets]]", "→History: see Goddard and Category:Rockets"),
        ("/* היסטוריה */", "←היסטוריה"),
        ("/*  */ typo", "→(top): typo"),
        ("by [[Special:Contributions/A|A]] ([[User talk:A|talk]])", "by A (talk)"),
        ("''not'' {{markup}} <b> [[open /* too", "''not'' {{markup}} <b> [[open /* too"),
        ("a &amp; b, ?x=1&copy=2 &#x202e;", "a & b, ?x=1&copy=2 \ufffd"),
        ("[[" * 1_000_000, "[" * 299 + "…"),
    ],
    ids=range(9),
)
def test_a_summary_reads_as_on_the_wiki(summary, shown):
    assert readable_summary(summary) == shown
