"""How large a change must be for the detectors to state it, and how the sensitivity moves that and the score."""

from typing import Any, NamedTuple

import numpy as np

from harris.excursion import Floats

DAY = 86_400  # seconds


class Thresholds(NamedTuple):
    """The least sizes of removals, floods and losses, at one sensitivity. The defaults are those of `normal`."""

    # A part with fewer words is a stub's placeholder.
    part_words: float = 5
    # One or two references go with any sentence that is rewritten.
    references: float = 3
    # A page has lost much when it has lost this share of its words, lines or elements, in one edit or in several.
    lost_share: float = 0.27
    # A stub can lose a quarter in an ordinary edit, so the loss must also be of so many words or elements.
    lost_amount: float = 10
    # Good edits mostly add, so a flood must double the page, and add this many elements.
    flood_elements: float = 50
    # So many characters that are no words are more than any formula or ornament needs.
    noise_characters: float = 1000
    # Fewer paragraphs, lists or headings than this vanish into a table or box in ordinary layout work.
    swallowed_blocks: float = 4

    # A loss is two or three sentences, at least, that had stood for two weeks and were not back within a day.
    loss_words: float = 40
    settled_seconds: int = 14 * DAY
    quick_repair_seconds: int = DAY


NORMAL = Thresholds()
_SIZES = [name for name in Thresholds._fields if not name.endswith(("_share", "_seconds"))]


def thresholds_at(sensitivity: float) -> Thresholds:
    """The Thresholds for a sensitivity, by which each size is divided."""
    if sensitivity == 1:
        return NORMAL
    scaled: dict[str, Any] = {name: getattr(NORMAL, name) / sensitivity for name in _SIZES}
    return NORMAL._replace(lost_share=1 - (1 - NORMAL.lost_share) ** (1 / sensitivity), **scaled)


def scores_at(scores: Floats, sensitivity: float) -> Floats:
    """Scores as the rules see them: their odds times the square of the sensitivity, and 0 where unknown."""
    known = np.nan_to_num(scores)
    return known if sensitivity == 1 else known * sensitivity**2 / (1 - known + known * sensitivity**2)
