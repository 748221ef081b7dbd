"""How soon damage is repaired: the Kaplan–Meier estimate, in which damage that still stands is censored.

scipy.stats.ecdf gives the same curve, and the tests compare the two. Its intervals take the findings as independent,
though one patroller's round repairs many at once, so these come from a block jackknife.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harris.analysis.columns import Table
from harris.analysis.series.uncertainty import FEWEST_BURSTS, Estimate, block_count, critical_value, jackknife_variance

_SIGNIFICANT_DIGITS = 3  # Rounding the times keeps a curve to a few thousand steps, on a wiki of any size.
_HALF = 0.5 + 1e-9  # A product of fractions that is exactly a half may be rounded to just above it.


class RepairCurve(NamedTuple):
    """The share of damage that still stands after each length of time."""

    seconds: NDArray[np.int64]  # rising; the last is the longest that any finding was followed
    at_risk: NDArray[np.int64]  # how many findings had stood for at least this long
    repaired: NDArray[np.int64]  # how many of them were repaired just then
    standing: NDArray[np.float64]
    variance: NDArray[np.float64]  # of `standing`
    blocks: int

    def band(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The lower and upper ends of the 95% interval for `standing`, at each time."""
        # On the scale of the arcsine of the root, the interval stays between 0 and 1, and holds for small samples.
        spread = np.maximum(4 * self.standing * (1 - self.standing), 1e-12)
        margin = critical_value(self.blocks) * np.sqrt(self.variance / spread)
        low, high = (np.clip(np.arcsin(np.sqrt(self.standing)) + way * margin, 0, np.pi / 2) for way in (-1, 1))
        return np.sin(low) ** 2, np.sin(high) ** 2

    def median(self) -> Estimate:
        """The seconds within which half of the damage is repaired. A value that the data do not reach is infinite."""
        low, high = self.band()
        times = np.append(self.seconds, np.inf)
        first = [np.append(curve <= _HALF, True).argmax() for curve in (self.standing, low)]
        surely = np.flatnonzero(np.append(True, high > _HALF))[-1]  # From here on, the whole band is under a half.
        return Estimate(*times[[*first, surely]].tolist())

    def table(self) -> Table:
        """The curve as a table of the share that has been repaired."""
        low, high = self.band()
        return {
            **{"seconds": self.seconds, "at_risk": self.at_risk, "repaired": self.repaired},
            **{"share_repaired": 1 - self.standing, "share_low": 1 - high, "share_high": 1 - low},
        }


def repair_curve(findings: Table) -> RepairCurve | None:
    """Estimate the curve from findings' seconds_standing and is_repaired, oldest first. None if they are too few."""
    if (count := len(findings["is_repaired"])) < FEWEST_BURSTS:
        return None
    seconds, steps = np.unique(_rounded(findings["seconds_standing"]), return_inverse=True)
    blocks = block_count(count)
    cells = np.arange(count) * blocks // count * len(seconds) + steps
    ended, repaired = (
        np.bincount(chosen, minlength=blocks * len(seconds)).reshape(blocks, -1)
        for chosen in (cells, cells[findings["is_repaired"]])
    )
    at_risk = ended[:, ::-1].cumsum(axis=1)[:, ::-1]
    all_at_risk, all_repaired = at_risk.sum(axis=0), repaired.sum(axis=0)
    left_out = _kaplan_meier(all_at_risk - at_risk, all_repaired - repaired)
    standing = _kaplan_meier(all_at_risk, all_repaired)
    return RepairCurve(seconds, all_at_risk, all_repaired, standing, jackknife_variance(left_out), blocks)


def compare_repairs(first: RepairCurve, second: RepairCurve) -> int:
    """1 if the second's repairs are clearly quicker, −1 if they are clearly slower, and otherwise 0.

    The curves are compared at the time when, on average, they cross a half. So this tests the medians.
    """
    times = np.union1d(first.seconds, second.seconds)
    times = times[times <= min(curve.seconds[-1] if curve.standing[-1] else np.inf for curve in (first, second))]
    (one, one_variance), (other, other_variance) = (_values_at(curve, times) for curve in (first, second))
    is_past_half = np.average([one, other], axis=0, weights=[first.at_risk[0], second.at_risk[0]]) <= _HALF
    at = is_past_half.argmax() if is_past_half.any() else -1
    margin = critical_value(min(first.blocks, second.blocks)) * np.sqrt(one_variance[at] + other_variance[at])
    return int(np.sign(one[at] - other[at])) if abs(one[at] - other[at]) > margin else 0


def _values_at(curve: RepairCurve, times: NDArray[np.int64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    steps = curve.seconds.searchsorted(times, "right")
    return np.append(1, curve.standing)[steps], np.append(0, curve.variance)[steps]


def _kaplan_meier(at_risk: NDArray[np.int64], repaired: NDArray[np.int64]) -> NDArray[np.float64]:
    return np.cumprod(1 - repaired / np.maximum(at_risk, 1), axis=-1, dtype=np.float64)


def _rounded(seconds: NDArray[np.int64]) -> NDArray[np.int64]:
    seconds = np.maximum(seconds, 0)
    unit = 10 ** np.maximum(np.log10(np.maximum(seconds, 1)).astype(np.int64) + 1 - _SIGNIFICANT_DIGITS, 0)
    return np.asarray((seconds + unit // 2) // unit * unit)
