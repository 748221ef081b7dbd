"""Whether the newest revision is damage, decided from it and the ones before: no hindsight."""

from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from harris.analysis.spikes import LONGEST_SPIKE, NEARLY_EMPTY, coordinates, distance, find_spikes

RECENT = 2 * LONGEST_SPIKE  # revisions before the newest that are looked at
# At sensitivity 1. Without hindsight a spike cannot be told from a lasting change, so the bar is higher than
# for candidates; and higher still for growth, which is what good edits mostly bring.
SMALLEST_LOSS = 0.15  # about a quarter of the elements
SMALLEST_GAIN = 0.35  # about twice the elements
FEWEST_LOST, FEWEST_GAINED = 10, 50  # elements; a stub can double, or lose a quarter, in an ordinary edit


def damaged_from(
    lambda_hat: ArrayLike, nodes: ArrayLike, texts: Sequence[Hashable], *, sensitivity: float = 1.0
) -> int | None:
    """If the last of these revisions is damage, the position of the one that stands for the recent level."""
    points, sizes = coordinates(lambda_hat, nodes), np.asarray(nodes)
    last = len(sizes) - 2
    if last < 0:
        return None
    gained, jump = int(sizes[-1] - sizes[last]), np.abs(points[-1] - points[last])
    emptied = sizes[-1] <= min(NEARLY_EMPTY, sizes[last] / 2)
    grew = gained > 0 and points[-1, 0] < points[last, 0] + SMALLEST_LOSS
    smallest = (SMALLEST_GAIN if grew else SMALLEST_LOSS) / sensitivity
    is_nesting = jump[0] > 4 * jump[1] and sizes[-1] >= FEWEST_GAINED
    enough = is_nesting or abs(gained) * sensitivity >= (FEWEST_GAINED if gained > 0 else FEWEST_LOST)
    if not emptied and not (enough and jump.max() >= smallest):
        return None

    earlier = find_spikes(np.asarray(lambda_hat)[:-1], sizes[:-1])
    level = int(earlier.before[last]) if earlier.candidate[last] else last
    same_text = np.array([text == texts[-1] for text in texts[:-1]])
    if same_text[level] or (sizes[last] <= NEARLY_EMPTY and level != last):
        return None
    if emptied:
        return level if sizes[level] > sizes[-1] else last
    # Bringing back an earlier text restores, unless that text was itself a spike and the page is whole.
    restores = (same_text & (~earlier.candidate | (level != last))).any()
    away, was_away = distance(points[[-1, last]], points[level])
    return None if restores or away < smallest or away <= was_away else level


def is_still_damaged(lambda_hat: ArrayLike, nodes: ArrayLike) -> bool:
    """From three trees: before the damage, the damage, and the page now."""
    before, damaged, now = coordinates(lambda_hat, nodes)
    return bool(distance(now, before) > distance(damaged, before) / 2)
