"""Every number in the rules for alerts and losses, with its reason. benchmarks/alerts.py shows what each one buys.

A new number follows the sensitivity only if it is also listed in `thresholds_at`.
"""

from typing import Any, NamedTuple

DAY = 86_400  # seconds


class Thresholds(NamedTuple):
    """The limits that decide what is an alert or a loss, at one sensitivity. The defaults are those of `normal`."""

    # Who is trusted. Nearly no vandal lasts 20 edits on a wiki, or has three edits stand on one page.
    regular_edits: int = 20
    regular_page_edits: int = 3

    # How high the score must be. Blatant graffiti speaks for itself, and so does a logged-out editor's removal with no
    # summary. On a quiet page these score low, so this floor is there only for the sensitivity to move.
    score_floor: float = 0.02
    # Faint graffiti, and a removal with no summary by anyone else who is not trusted, are sometimes honest work.
    score_for_silent_harm: float = 0.15
    # A summary, or a trusted editor, makes an innocent reason likelier.
    score_for_other_harm: float = 0.4
    # With no harm to point at, the score alone must make the case.
    score_alone: float = 0.48
    # A whole, tidy sentence is what good edits add. Its score is high mostly because others vandalised the page.
    score_for_a_sentence: float = 0.9

    # How large harm must be. A part with fewer words is a stub's placeholder.
    part_words: float = 5
    # One or two references go with any sentence that is rewritten.
    references: float = 3
    # A page has lost much when it has lost this share of its words, lines or elements, in one edit or in several.
    lost_share: float = 0.27
    # A stub can lose a quarter in an ordinary edit, so the loss must also be of so many words or elements.
    lost_amount: float = 10
    # Good edits mostly add, so a flood must double the page, and add this many elements.
    flood_elements: float = 50
    # A stranger who silently makes a page this many times as large, or too large to render, needs no score.
    swamping_growth: float = 5
    # Fewer paragraphs, lists or headings than this vanish into a table or box in ordinary layout work.
    swallowed_blocks: float = 4

    # A loss is two or three sentences, at least, that had stood for two weeks and were not back within a day.
    loss_words: float = 40
    settled_seconds: int = 14 * DAY
    quick_repair_seconds: int = DAY


NORMAL = Thresholds()


def thresholds_at(sensitivity: float) -> Thresholds:
    """The Thresholds for a sensitivity. Each size is divided by it, and the odds of each score by its square."""
    if sensitivity == 1:
        return NORMAL

    def lowered(score: float) -> float:
        odds = score / (1 - score) / sensitivity**2
        return odds / (1 + odds)

    sizes = ("part_words", "references", "lost_amount", "flood_elements", "swallowed_blocks", "loss_words")
    scores = (
        "score_for_silent_harm",
        "score_floor",
        "score_for_other_harm",
        "score_alone",
        "score_for_a_sentence",
    )
    scaled: dict[str, Any] = {name: getattr(NORMAL, name) / sensitivity for name in sizes}
    scaled |= {name: lowered(getattr(NORMAL, name)) for name in scores}
    return NORMAL._replace(lost_share=1 - (1 - NORMAL.lost_share) ** (1 / sensitivity), **scaled)
