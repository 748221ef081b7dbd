"""95% intervals that allow for damage that comes in waves.

Neighbouring weeks share their vandals and their patrollers, so their findings are not independent. An estimate is
therefore made again with each stretch of time left out in turn (a block jackknife), and its error is read from how
far it moves.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

FEWEST_BURSTS = 10  # With fewer, the answer is "too few to say".
_MANY_BURSTS = 500


class Estimate(NamedTuple):
    """A figure with its 95% interval. A bound that the data do not give is infinite."""

    value: float
    low: float
    high: float


class LogEstimate(NamedTuple):
    """The logarithm of a positive figure, with what its interval is made from."""

    value: float
    variance: float  # from the jackknife
    blocks: int
    chance_variance: float  # what it would be if bursts were independent

    def interval(self) -> Estimate:
        """The figure itself, with its 95% interval."""
        # The blocks may happen to agree better than independent bursts would, and that is no reason to be surer.
        margin = max(critical_value(self.blocks) * np.sqrt(self.variance), 1.96 * np.sqrt(self.chance_variance))
        with np.errstate(over="ignore"):
            return Estimate(*np.exp(self.value + np.array([0, -margin, margin])).tolist())

    def over(self, other: "LogEstimate") -> "LogEstimate":
        """The ratio of this figure to another, which was estimated from other data."""
        variance, chance_variance = self.variance + other.variance, self.chance_variance + other.chance_variance
        return LogEstimate(self.value - other.value, variance, min(self.blocks, other.blocks), chance_variance)


def block_count(bursts: int, months: int = 0) -> int:
    """Into how many blocks to cut the time. With many bursts, slow waves make most of the error, so blocks are long."""
    return max(10, months // 8) if bursts < _MANY_BURSTS else max(5, months // 12)


def jackknife_variance(left_out: ArrayLike) -> NDArray[np.float64]:
    """An estimate's variance, from its values with each block left out in turn (along the first axis)."""
    values = np.asarray(left_out)
    return np.asarray((len(values) - 1) * values.var(axis=0))


def critical_value(blocks: int) -> float:
    """How many standard errors a 95% interval reaches, when the error was estimated from so many blocks."""
    from scipy.special import stdtrit  # It is slow to import, and most pages have too few findings to need it.

    return float(stdtrit(blocks - 1, 0.975))
