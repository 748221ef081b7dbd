"""The running-in and the lasting changes, by change-point detection on the clean series."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from harris.analysis.series.spikes import coordinates

SMALLEST_CHANGE = 0.05  # in log λ̂, or in −½ log n: 5% of λ̂, or 10% of the elements
SIDE = 15  # revisions on each side of a change whose medians are compared
SHORTEST_REGIME = 5
SPURT_DAYS = 30  # Many small edits are one change if they make it within this time.
SMALLEST_RUNNING_IN = 0.25  # in log λ̂: the article grows by two thirds or more
SETTLED_WITHIN = 0.2  # of the way from the first level to the later one


class LevelShift(NamedTuple):
    """A lasting step in an article's series of λ̂ or size: where it is, by index in the series, and how large."""

    first: int  # the first and last revision that moved the level
    last: int
    causes: list[int]  # the largest steps, the largest first
    log_ratio: float  # of λ̂
    size: float  # in whichever of the two measures moved more


class Regimes(NamedTuple):
    """A series' lasting changes, and where its running-in (the article's early growth) ends."""

    changes: list[LevelShift]
    running_in_end: int | None  # the first settled revision; the series' length if none is yet


def find_regimes(lambda_hat: ArrayLike, nodes: ArrayLike, days: ArrayLike) -> Regimes:
    """Find the lasting steps in an article's λ̂ and size, and where its early growth ends. Leave spikes out first."""
    points = coordinates(lambda_hat, nodes)
    if len(points) < 2 * SHORTEST_REGIME:
        return Regimes([], None)
    noise = 1.4826 * float(np.median(np.abs(np.diff(points, axis=0)), axis=0).max()) / np.sqrt(2)
    boundaries = _change_points(points, noise)
    groups: list[list[int]] = []
    last_step = np.zeros(2)
    for boundary in boundaries:
        step = _step(points, boundary, boundary)
        # A slow drift is cut into steps too, so a boundary counts only if the level differs right beside it.
        if np.abs(step).max() < max(SMALLEST_CHANGE, 2 * noise):
            continue
        if step @ last_step > 0 and boundary - groups[-1][-1] <= SIDE:
            groups[-1].append(boundary)
        else:
            groups.append([boundary])
        last_step = step
    changes = [_change(points, group[0], group[-1], noise) for group in groups]
    changes = [change for change in changes if change.causes]
    changes += _spurts(points, np.asarray(days, float), boundaries, changes, noise)
    return Regimes(sorted(changes), _running_in_end(points[:, 0], boundaries))


def _change_points(points: NDArray[np.float64], noise: float) -> list[int]:
    # A boundary must explain more than noise would, and as much as the smallest change held for a few edits.
    penalty = SMALLEST_CHANGE**2 * SHORTEST_REGIME + 6 * noise**2 * np.log(len(points))
    return pelt(points - points.mean(axis=0), penalty)


def pelt(points: NDArray[np.float64], penalty: float) -> list[int]:
    """Cut a series into level stretches so that the squared error, plus `penalty` for each cut, is least.

    This is PELT (Killick, Fearnhead and Eckley, 2012). The ruptures package has it too, and the tests compare the
    two, but importing it takes longer than writing a small article's report.
    """
    sums = np.vstack([np.zeros(points.shape[1]), points.cumsum(axis=0)]).T
    least, last_cut = np.zeros(len(points) + 1), np.zeros(len(points) + 1, int)  # of the series up to each point
    starts, beaten_at = np.array([0]), np.full(len(points) + 1, np.inf)
    for stop in range(SHORTEST_REGIME, len(points) + 1):
        if (newest := stop - SHORTEST_REGIME) >= SHORTEST_REGIME:
            # A start that a later one has beaten can never be best again, once that one is far enough back.
            starts = np.append(starts[beaten_at[starts] > newest], newest)
        # The points' own squares add the same to every way of cutting, so they are left out.
        costs = least[starts] - sum((side[stop] - side[starts]) ** 2 for side in sums) / (stop - starts)
        least[stop], last_cut[stop] = costs.min() + penalty, starts[costs.argmin()]
        beaten = starts[costs > least[stop]]
        beaten_at[beaten] = np.minimum(beaten_at[beaten], stop)
    cuts = [int(last_cut[-1])]
    while cuts[-1]:
        cuts.append(int(last_cut[cuts[-1]]))
    return cuts[-2::-1]


def _step(points: NDArray[np.float64], start: int, end: int) -> NDArray[np.float64]:
    before, after = points[max(start - SIDE, 0) : start], points[end : end + SIDE]
    return np.asarray(np.median(after, axis=0) - np.median(before, axis=0))


def _change(points: NDArray[np.float64], start: int, end: int, noise: float) -> LevelShift:
    """The shift between two positions. It has no causes if it is only drift, which no few edits made."""
    step = _step(points, start, end)
    near = np.arange(max(start - SHORTEST_REGIME, 1), min(end + SHORTEST_REGIME, len(points)))
    moves, size = _moves(points, near, step), float(np.abs(step).max())
    largest = np.argsort(-moves, kind="stable")
    largest = largest[moves[largest] >= min(max(size / 10, 5 * noise), moves.max())]
    causes = near[largest].tolist() if moves[largest].sum() >= SMALLEST_CHANGE / 2 else []
    return LevelShift(min(causes, default=start), max(causes, default=end), causes, float(step[0]), size)


def _moves(points: NDArray[np.float64], positions: NDArray[np.int64], step: NDArray[np.float64]) -> NDArray[np.float64]:
    """How far each revision went the step's way. What was taken back at once, or takes back, does not count."""
    axis = np.abs(step).argmax()
    level = points[:, axis] * np.sign(step[axis])
    after = np.minimum(level[positions], level[np.minimum(positions + 1, len(level) - 1)])
    return after - np.maximum(level[positions - 1], level[np.maximum(positions - 2, 0)])


def _spurts(
    points: NDArray[np.float64],
    days: NDArray[np.float64],
    boundaries: list[int],
    abrupt: list[LevelShift],
    noise: float,
) -> list[LevelShift]:
    """Changes that a busy month made edit by edit, as when an article's subject is in the news."""
    spans: list[list[int]] = []
    for boundary in boundaries:
        start, stop = days.searchsorted(days[boundary] + np.array([-SPURT_DAYS, SPURT_DAYS]) / 2).tolist()
        if start == 0 or stop == len(days) or stop - start < SIDE:
            continue
        if any(change.first < stop + SIDE and change.last >= start - SIDE for change in abrupt):
            continue
        step = _step(points, start, stop)
        drift = _step(points, start, start) + _step(points, stop, stop)  # Half of it lies in the two sides.
        if np.abs(step - drift / 2).max() < max(SMALLEST_CHANGE, 2 * noise):
            continue
        if spans and start <= spans[-1][1]:
            spans[-1][1] = stop
        else:
            spans.append([start, stop])
    changes = []
    for start, stop in spans:
        step, inside = _step(points, start, stop), np.arange(start, stop)
        causes = inside[np.argsort(-_moves(points, inside, step), kind="stable")[:3]].tolist()
        changes.append(LevelShift(start, stop - 1, causes, float(step[0]), float(np.abs(step).max())))
    return [change for change in changes if change.size >= SMALLEST_CHANGE]


def _running_in_end(level: NDArray[np.float64], boundaries: list[int]) -> int | None:
    count = len(level)
    first, later = np.median(level[:3]), np.median(level[count // 2 :])
    way = first - later
    if way < SMALLEST_RUNNING_IN or not boundaries:
        return None
    last_quarter = np.array_split(level[3 * count // 4 :], 3)
    falls = -np.diff([np.median(part) for part in last_quarter])
    if falls.min() >= SMALLEST_CHANGE and falls.sum() >= SETTLED_WITHIN * way / 2:
        return count
    for number, (start, stop) in enumerate(pairwise([*boundaries, count])):
        if np.median(level[start:stop]) - later <= SETTLED_WITHIN * way:
            # One step after a long steady stretch is a lasting change, not a running-in.
            return start if number or start <= SIDE else None
    return None
