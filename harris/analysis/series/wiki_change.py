"""When a whole wiki's structure changed most, from its monthly forest estimate of λ̂."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from harris.analysis.columns import Table, pick
from harris.analysis.series.regimes import SMALLEST_CHANGE
from harris.analysis.series.uncertainty import Estimate

FEWEST_PAGES = 30
_LONGEST_MONTHS = 12
_MOST_OF_IT = 0.8


class WikiChange(NamedTuple):
    """The clearest move of a wiki's λ̂ within a year."""

    first_month: str  # the first and last month in which it moved
    last_month: str
    ratio: Estimate  # of λ̂ after to λ̂ before
    pages: tuple[int, int]  # before and after

    @property
    def is_clear(self) -> bool:
        """Whether the move is as large as a lasting change, and more than another draw of pages would give."""
        return abs(np.log(self.ratio.value)) >= SMALLEST_CHANGE and not self.ratio.low <= 1 <= self.ratio.high


def clearest_change(monthly: Table) -> WikiChange | None:
    """Find the move of `lambda_ls` within a year that is largest against its standard error, narrowed to the months
    that made most of it. None if the wiki never had enough pages, for long enough, to say.
    """
    monthly = pick(monthly, (monthly["pages"] >= FEWEST_PAGES) & (monthly["lambda_ls"] > 0))
    if len(monthly["month"]) < 3:
        return None
    # A median of three months ignores damage that happened to stand at one month's end.
    level, error = (
        np.median(sliding_window_view(np.pad(column, 1, "reflect"), 3), axis=1)
        for column in (np.log(monthly["lambda_ls"]), np.nan_to_num(monthly["lambda_se"] / monthly["lambda_ls"]))
    )
    before, after = np.triu_indices(len(level), 1)
    before, after = before[after - before <= _LONGEST_MONTHS], after[after - before <= _LONGEST_MONTHS]
    # The two forests share pages, so taking them as independent errs on the side of caution.
    moves, errors = level[after] - level[before], np.maximum(np.hypot(error[before], error[after]), 1e-9)
    best = np.abs(moves / errors).argmax()
    is_inside = (before >= before[best]) & (after <= after[best])
    most = np.flatnonzero(is_inside & (moves * np.sign(moves[best]) >= _MOST_OF_IT * abs(moves[best])))
    most = most[(np.abs(moves) > 1.96 * errors)[most] & (np.abs(moves[most]) >= SMALLEST_CHANGE) | (most == best)]
    chosen = most[np.lexsort((-np.abs(moves[most]), (after - before)[most]))[0]]
    start, end = before[chosen], after[chosen]
    return WikiChange(
        first_month=monthly["month"][start + 1],
        last_month=monthly["month"][end],
        ratio=Estimate(*np.exp(moves[chosen] + np.array([0, -1.96, 1.96]) * errors[chosen]).tolist()),
        pages=(int(monthly["pages"][start]), int(monthly["pages"][end])),
    )
