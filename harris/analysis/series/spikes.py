"""Candidates, the spikes of λ̂: revisions whose tree leaves the article's course and comes back.

The course is the cheapest way through the history, where every step costs its length and a revision may be
passed over for a fixed price. Growth and a lasting rewrite have to be crossed anyway, so nothing is gained by
passing over them; a spike is paid for twice, there and back. The longer a departure lasts, the larger it must be.
"""

from itertools import pairwise
from operator import add
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from harris.excursion import Floats
from harris.tree import Integers

THRESHOLD = 0.035  # the smallest lone spike at sensitivity 1, as a log ratio
LONGEST_SPIKE = 15  # revisions; the radius within which MediaWiki itself looks for reverts
LONGEST_PROVISIONAL = LONGEST_SPIKE // 2
PROVISIONAL_DAYS = 30  # A jump that has stayed this long is a lasting change, however few edits came after it.
NEARLY_EMPTY = 3  # nodes: the root, a paragraph and a link

_LATE_START = 3  # Passing over a history's first revisions costs so many times the usual price.
_UNITS = 1e9  # Costs are whole numbers, so that ties fall the same way wherever the history is cut.


class Spikes(NamedTuple):
    """For each revision, whether its λ̂ is a short-lived spike (a candidate), and how far it is from the trend."""

    deviation: Floats  # how far outside its neighbours on the course; signed as λ̂ moved
    candidate: NDArray[np.bool_]
    provisional: NDArray[np.bool_]  # a candidate after which the page has not come back
    before: NDArray[np.int64]  # the position of the last earlier revision on the course


def coordinates(lambda_hat: ArrayLike, nodes: ArrayLike) -> Floats:
    """Each tree as a point (log λ̂, −½ log n). At a given depth λ̂ goes as 1/√n, so the two share a scale.

    The count is needed because λ̂ alone cannot tell a stub from a blanked page.
    """
    return np.column_stack([np.log(np.asarray(lambda_hat, float)), -np.log(np.asarray(nodes, float)) / 2])


def distance(first: Floats, second: Floats) -> Floats:
    """The distance between points from `coordinates`: the larger of their two differences."""
    return np.asarray(np.abs(first - second).max(axis=-1))


def find_spikes(
    lambda_hat: ArrayLike, nodes: ArrayLike, *, sensitivity: float = 1.0, days_ago: ArrayLike = ()
) -> Spikes:
    """Find the revisions at which λ̂ or the size jumps and comes back. Twice the sensitivity finds half the jump.

    With `days_ago`, the age of each revision, a provisional jump also lapses with time.
    """
    points, sizes, threshold = coordinates(lambda_hat, nodes), np.asarray(nodes), THRESHOLD / sensitivity
    on_course = _course(points, sizes, threshold)
    if len(ages := np.asarray(days_ago, float)) and not on_course[-1]:
        _lapse(on_course, points, sizes, threshold, ages)
    kept, positions = np.flatnonzero(on_course), np.arange(len(points))
    before = kept[np.maximum(np.searchsorted(kept, positions) - 1, 0)]
    following = np.searchsorted(kept, positions, side="right")
    is_last = following == len(kept)
    after = np.where(is_last, before, kept[np.minimum(following, len(kept) - 1)])

    low, high = np.minimum(points[before], points[after]), np.maximum(points[before], points[after])
    outside = distance(points, np.clip(points, low, high))
    deviation = np.where(points[:, 0] < points[before, 0], -outside, outside) + 0.0
    candidate = ~on_course & (outside >= threshold)
    for at in np.flatnonzero(candidate & (sizes > sizes[before])):
        recent = kept[(kept < at) & (kept >= at - 2 * LONGEST_SPIKE)]
        restores = distance(points[recent], points[at]).min() < threshold / 2
        candidate[at] = not restores and not (is_last[at] and _still_growing(points, recent, outside[at]))
    return Spikes(deviation, candidate, candidate & is_last, before)


def spikes_by_size(sizes: Floats, *, sensitivity: float = 1.0) -> NDArray[np.bool_]:
    """Find spikes from each revision's size in bytes alone, as the baseline that λ̂ is compared with."""
    counts = np.maximum(sizes, 1)
    return find_spikes(counts**-0.5, counts, sensitivity=sensitivity).candidate


def _lapse(on_course: NDArray[np.bool_], points: Floats, sizes: Integers, threshold: float, days_ago: Floats) -> None:
    """Put on the course what the page has not come back from, once it has stayed for PROVISIONAL_DAYS."""
    jump, last_old = int(np.flatnonzero(on_course)[-1]) + 1, int((days_ago > PROVISIONAL_DAYS).sum()) - 1
    if jump <= last_old:
        # A fresh jump on top of the old one is still provisional, and a spike that came all the way back still one.
        on_course[jump:] = _course(points, sizes, threshold, earliest_end=last_old)[jump:]
        for left, back in pairwise([jump - 1, *(jump + np.flatnonzero(on_course[jump:])).tolist()]):
            if left < last_old and back > left + 1 and distance(points[left], points[back]) >= threshold:
                on_course[left:back] = True


def _course(points: Floats, sizes: Integers, threshold: float, earliest_end: int = 0) -> NDArray[np.bool_]:
    count, reach = len(points), LONGEST_SPIKE + 1
    on_course = np.zeros(count, dtype=bool)
    if not count:
        return on_course
    # An empty page is never worth keeping, however many edits it lasts.
    priced = np.concatenate([[0], np.cumsum(sizes > NEARLY_EMPTY)])
    price = round(2 * threshold * _UNITS)
    here = np.arange(count)[:, None]
    sources = np.maximum(here - np.arange(reach, 0, -1), 0)
    steps = distance(np.rint(points * _UNITS)[sources], np.rint(points * _UNITS)[here]).astype(np.int64)
    steps += price * (priced[here] - priced[sources + 1])

    # A history can be cut in the middle of a spike, so the course may start late, at a price.
    cost, came_from = _cheapest(steps, _LATE_START * price * priced[: LONGEST_PROVISIONAL + 1])
    ends = np.arange(count - 1, max(count - reach, earliest_end) - 1, -1)
    left_over = priced[count] - priced[ends + 1]
    ends, left_over = ends[left_over <= LONGEST_PROVISIONAL], left_over[left_over <= LONGEST_PROVISIONAL]
    at = int(ends[np.argmin(cost[ends] + price * left_over)])
    while came_from[at] != at:
        on_course[at], at = True, came_from[at]
    # What comes before a late start may have spikes of its own.
    came_from = _cheapest(steps[: at + 1], priced[:1])[1]
    while not on_course[at]:
        on_course[at], at = True, came_from[at]
    return on_course


def _cheapest(steps: Integers, start_costs: Integers) -> tuple[Integers, list[int]]:
    """The least cost of reaching each revision, and the one before it on that way: itself where the way starts."""
    # So few numbers at a time are added quicker in lists. The first revision stands in for those before it.
    reach, start_limits = steps.shape[1], start_costs.tolist()
    cost, came_from = [0] * reach, list(range(len(steps)))
    for at, step in enumerate(steps[1:].tolist(), 1):
        totals = list(map(add, cost[-reach:], step))
        best = min(totals)
        if at < len(start_limits) and start_limits[at] < best:
            cost.append(start_limits[at])
        else:
            cost.append(best)
            came_from[at] = max(at - reach + totals.index(best), 0)
    return np.array(cost[reach - 1 :]), came_from


def _still_growing(points: Floats, recent: NDArray[np.int64], jump: float) -> bool:
    """Whether growth in the newest revisions is usual for the page, because no level had held before it."""
    return len(recent) < 3 or bool(jump < distance(points[recent[-LONGEST_SPIKE:]], points[recent[-1]]).max())
