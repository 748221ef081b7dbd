"""The rate of damage, in bursts for each 100 edits by people, and whether it is rising."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harris.analysis.columns import Table
from harris.analysis.series.activity import month_names, month_numbers
from harris.analysis.series.uncertainty import FEWEST_BURSTS, Estimate, LogEstimate, block_count, jackknife_variance

_FEWEST_DAMAGED_BLOCKS = 3  # Leaving one out must still leave two, between which a slope can be drawn.
_FEWEST_MONTHS_FOR_TREND = 6
_STEEPEST = 20  # the log of the largest change that is tried
_BURSTS_TO_A_POINT, _FEWEST_EDITS_TO_A_POINT = 10, 20
_FEWEST_POINTS, _MOST_POINTS = 6, 40


class MonthlyDamage(NamedTuple):
    """Consecutive months, each with its bursts of damage and the edits by people that they are set against."""

    months: NDArray[np.int64]  # since January 1970
    bursts: NDArray[np.int64]
    edits: NDArray[np.int64]

    def last(self, months: int) -> "MonthlyDamage":
        """Only the last so many months."""
        return MonthlyDamage(*(column[-months:] for column in self))


class Trend(NamedTuple):
    """A steady rise or fall, fitted to the rate of damage."""

    factor: Estimate  # by which the rate was multiplied, from the first month's start to the last one's end
    months: NDArray[np.int64]
    level_months: int  # how many of the first months only give the level from which the change starts
    fitted: NDArray[np.float64]  # each month's rate on the fitted curve


def monthly_damage(monthly: Table, findings: Table, bursts: Table) -> MonthlyDamage:
    """Set the `bursts` of each month against its edits by people. `findings` has all the rows behind the bursts.

    A campaign's edits and their repairs are taken off, or it would lower the rate by swelling the edits.
    """
    months = month_numbers(monthly["month"])

    def count(times: NDArray[np.datetime64], weights: NDArray[np.int64] | None = None) -> NDArray[np.int64]:
        edges = np.append(months, months[-1:] + 1) - 0.5
        return np.histogram(month_numbers(times), edges, weights=weights)[0] if len(months) else months

    in_campaign, damaged = findings["campaign"] > 0, count(bursts["timestamp"])
    repaired_at = findings["timestamp"] + findings["seconds_standing"].astype("timedelta64[s]")
    swelling = count(findings["timestamp"][in_campaign], findings["edits"][in_campaign])
    swelling = swelling + count(repaired_at[in_campaign & findings["is_repaired"]])
    edits = monthly["edits_by_people"] - swelling + count(bursts["timestamp"][bursts["campaign"] > 0])
    return MonthlyDamage(months, damaged, np.maximum(edits, damaged))


def overall_rate(damage: MonthlyDamage) -> LogEstimate | None:
    """The bursts for each 100 edits by people, over all these months. None if they are too few to say."""
    # Blocks have about as many edits each, or the busiest would decide the interval alone.
    if (kept := _jackknife_masks(damage, damage.edits, block_count(damage.bursts.sum()))) is None:
        return None
    total = damage.bursts.sum()
    variance = float(jackknife_variance(np.log((kept @ damage.bursts) / (kept @ damage.edits))))
    return LogEstimate(float(np.log(100 * total / damage.edits.sum())), variance, len(kept), 1 / total)


def find_trend(damage: MonthlyDamage, level_months: int = 0) -> Trend | None:
    """Fit a rate that is level for the first `level_months`, and then rises or falls steadily, by Poisson regression.
    None if the bursts are too few to say.
    """
    months = len(damage.months)
    kept = _jackknife_masks(damage, np.ones(months, np.int64), block_count(damage.bursts.sum(), months))
    if months - level_months < _FEWEST_MONTHS_FOR_TREND or kept is None:
        return None
    times = np.maximum(np.arange(months) + 0.5 - level_months, 0) / (months - level_months)
    masks = np.vstack([np.ones(len(times), bool), kept])
    if not (masks * damage.bursts @ times).all():  # The slope would be endless.
        return None
    slope, *left_out = _slopes(times, masks * damage.bursts, masks * damage.edits)
    curve = np.exp(slope * times)
    curve *= damage.bursts.sum() / (curve @ damage.edits)
    expected = curve * damage.edits
    chance_variance = 1 / float(expected @ (times - np.average(times, weights=expected)) ** 2)
    change = LogEstimate(slope, float(jackknife_variance(left_out)), len(kept), chance_variance)
    return Trend(change.interval(), damage.months, level_months, 100 * curve)


def months_to_a_point(damage: MonthlyDamage) -> int:
    """How many months a point of the rate's chart should span, so that it rests on enough bursts."""
    months, bursts = len(damage.months), damage.bursts.sum()
    points = np.clip(bursts / _BURSTS_TO_A_POINT, _FEWEST_POINTS, _MOST_POINTS)
    return next((length for length in (1, 3, 6, 12, 24) if months / length <= points), 36)


def rate_by_period(damage: MonthlyDamage, length: int) -> Table:
    """The rate in each calendar period of `length` months, with a 95% interval. It is NaN where the edits are few.

    The interval is the score interval for a count, widened by how much the months of a period disagree.
    """
    _, starts, periods = np.unique(damage.months // length, return_index=True, return_inverse=True)
    bursts, edits = (np.bincount(periods, column).astype(np.int64) for column in (damage.bursts, damage.edits))
    expected = (bursts / np.maximum(edits, 1))[periods] * damage.edits
    tells = expected > 0
    freedom = np.count_nonzero(tells) - np.count_nonzero(bursts)
    misfit = ((damage.bursts - expected)[tells] ** 2 / expected[tells]).sum()
    reach = 1.96**2 * (max(misfit / freedom, 1) if freedom > 0 else 1)
    margin = np.sqrt(reach * (bursts + reach / 4))
    scale = 100 / np.where(edits >= _FEWEST_EDITS_TO_A_POINT, edits, np.nan)
    return {
        "first_month": month_names(damage.months[starts]),
        "last_month": month_names(damage.months[starts + np.bincount(periods) - 1]),
        "bursts": bursts,
        "edits_counted": edits,
        "rate": bursts * scale,
        "rate_low": np.maximum(bursts + reach / 2 - margin, 0) * scale,
        "rate_high": np.minimum((bursts + reach / 2 + margin) * scale, 100),
    }


def _jackknife_masks(damage: MonthlyDamage, weights: NDArray[np.int64], count: int) -> NDArray[np.bool_] | None:
    """Cut the months into `count` blocks of about equal weight. For each that has edits, give a mask of all the other
    months. None if the bursts are too few.
    """
    blocks = (weights.cumsum() - weights / 2) * count // (weights.sum() + 1e-6)
    if damage.bursts.sum() < FEWEST_BURSTS or len(np.unique(blocks[damage.bursts > 0])) < _FEWEST_DAMAGED_BLOCKS:
        return None
    return np.asarray(blocks != np.unique(blocks[damage.edits > 0])[:, None])


def _slopes(times: NDArray[np.float64], bursts: NDArray[np.int64], edits: NDArray[np.int64]) -> list[float]:
    """For each row, the likeliest slope of the log rate: the one at which bursts are expected as late as they came."""
    observed = bursts @ times / bursts.sum(axis=1)
    slopes, step = np.zeros(len(bursts)), float(_STEEPEST)
    while (step := step / 2) > 1e-9:
        weights = edits * np.exp(slopes[:, None] * times)
        slopes += step * np.sign(observed - weights @ times / weights.sum(axis=1))
    return list(slopes.tolist())
