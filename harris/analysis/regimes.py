"""The running-in and the lasting changes, by change-point detection on the clean series."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from harris.analysis.spikes import coordinates

SMALLEST_CHANGE = 0.05  # in log λ̂, or in −½ log n: 5% of λ̂, or 10% of the elements
SIDE = 15  # revisions on each side of a change whose medians are compared
SHORTEST_REGIME = 5
SMALLEST_RUNNING_IN = 0.25  # in log λ̂: the article grows by two thirds or more
SETTLED_WITHIN = 0.2  # of the way from the first level to the later one


class Change(NamedTuple):
    """Positions in the series."""

    first: int  # the first and last revision that moved the level
    last: int
    causes: list[int]  # the largest steps, the largest first
    log_ratio: float  # of λ̂
    size: float  # in whichever of the two measures moved more


class Regimes(NamedTuple):
    changes: list[Change]
    running_in_end: int | None  # the first settled revision; the series' length if none is yet


def find_regimes(lambda_hat: ArrayLike, nodes: ArrayLike) -> Regimes:
    """From the trees of the revisions that are not candidates, oldest first."""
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
    return Regimes([change for change in changes if change.causes], _running_in_end(points[:, 0], boundaries))


def _change_points(points: NDArray[np.float64], noise: float) -> list[int]:
    from ruptures import KernelCPD  # slow to import, and short histories never need it

    # A boundary must explain more than noise would, and as much as the smallest change held for a few edits.
    penalty = SMALLEST_CHANGE**2 * SHORTEST_REGIME + 6 * noise**2 * np.log(len(points))
    search = KernelCPD(kernel="linear", min_size=SHORTEST_REGIME).fit(points - points.mean(axis=0))
    return [int(boundary) for boundary in search.predict(pen=penalty)[:-1]]


def _step(points: NDArray[np.float64], start: int, end: int) -> NDArray[np.float64]:
    before, after = points[max(start - SIDE, 0) : start], points[end : end + SIDE]
    return np.asarray(np.median(after, axis=0) - np.median(before, axis=0))


def _change(points: NDArray[np.float64], start: int, end: int, noise: float) -> Change:
    step = _step(points, start, end)
    axis = np.abs(step).argmax()
    level = points[:, axis] * np.sign(step[axis])  # rises through the change
    near = np.arange(max(start - SHORTEST_REGIME, 1), min(end + SHORTEST_REGIME, len(level)))
    # A step that was taken back at once, or that takes one back, is not behind the change.
    held = np.minimum(level[near], level[np.minimum(near + 1, len(level) - 1)])
    held -= np.maximum(level[near - 1], level[np.maximum(near - 2, 0)])
    least = min(max(abs(step[axis]) / 10, 5 * noise), held.max())
    causes = [int(near[at]) for at in np.argsort(-held, kind="stable") if held[at] >= least and held[at] > 0]
    return Change(min(causes, default=start), max(causes, default=end), causes, float(step[0]), float(abs(step[axis])))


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
