"""The running-in and the lasting changes, by change-point detection on the clean series."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

SMALLEST_CHANGE = 0.05  # in log λ̂
SIDE = 15  # revisions on each side of a change whose medians are compared
SHORTEST_REGIME = 5
SMALLEST_RUNNING_IN = 0.25  # in log λ̂: the article grows by two thirds or more
SETTLED_WITHIN = 0.2  # of the way from the first level to the later one


class Change(NamedTuple):
    """Positions in the series."""

    first: int  # the first and last revision that moved the level
    last: int
    causes: list[int]  # the largest steps, the largest first
    log_ratio: float


class Regimes(NamedTuple):
    changes: list[Change]
    running_in_end: int | None  # the first settled revision; the series' length if none is yet


def find_regimes(lambda_hat: ArrayLike) -> Regimes:
    """From λ̂ of each revision that is not a candidate, oldest first."""
    level = np.log(np.asarray(lambda_hat, float))
    if len(level) < 2 * SHORTEST_REGIME:
        return Regimes([], None)
    noise = 1.4826 * float(np.median(np.abs(np.diff(level)))) / np.sqrt(2)
    boundaries = _change_points(level, noise)
    # A slow drift is cut into steps too, so a boundary counts only if the level differs right beside it.
    smallest = max(SMALLEST_CHANGE, 2 * noise)
    groups: list[list[int]] = []
    for boundary in (at for at in boundaries if abs(_step(level, at, at)) >= smallest):
        previous = groups[-1][-1] if groups else None
        same_way = previous and _step(level, previous, previous) * _step(level, boundary, boundary) > 0
        if previous and same_way and boundary - previous <= SIDE:
            groups[-1].append(boundary)
        else:
            groups.append([boundary])
    changes = [_change(level, group[0], group[-1], noise) for group in groups]
    return Regimes([change for change in changes if change.causes], _running_in_end(level, boundaries))


def _change_points(level: NDArray[np.float64], noise: float) -> list[int]:
    from ruptures import KernelCPD  # slow to import, and short histories never need it

    # A boundary must explain more than noise would, and as much as the smallest change held for a few edits.
    penalty = SMALLEST_CHANGE**2 * SHORTEST_REGIME + 3 * noise**2 * np.log(len(level))
    search = KernelCPD(kernel="linear", min_size=SHORTEST_REGIME).fit(level - level.mean())
    return [int(boundary) for boundary in search.predict(pen=penalty)[:-1]]


def _step(level: NDArray[np.float64], start: int, end: int) -> float:
    return float(np.median(level[end : end + SIDE]) - np.median(level[max(start - SIDE, 0) : start]))


def _change(level: NDArray[np.float64], start: int, end: int, noise: float) -> Change:
    size = _step(level, start, end)
    near = np.arange(max(start - SHORTEST_REGIME, 1), min(end + SHORTEST_REGIME, len(level)))
    moves = (level[near] - level[near - 1]) * np.sign(size)
    # A step that was taken back at once, or that takes one back, is not behind the change.
    held = np.minimum(moves, (level[np.minimum(near + 1, len(level) - 1)] - level[near - 1]) * np.sign(size))
    held = np.minimum(held, (level[near] - level[np.maximum(near - 2, 0)]) * np.sign(size))
    least = min(max(abs(size) / 10, 5 * noise), held.max())
    causes = [int(near[at]) for at in np.argsort(-held, kind="stable") if held[at] >= least and held[at] > 0]
    return Change(min(causes, default=start), max(causes, default=end), causes, size)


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
