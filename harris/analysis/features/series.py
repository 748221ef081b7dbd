"""The small sums that the features share. NaN is unknown."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from harris.excursion import Floats

RECENT = 15  # revisions


def numbers(column: pd.Series) -> Floats:
    return np.asarray(column.to_numpy(float, na_value=np.nan))


def previous(values: Floats) -> Floats:
    return np.concatenate([[np.nan], values])[:-1]


def from_recent_level(values: Floats) -> Floats:
    """Less the median of the known values among the last fifteen."""
    return values - previous(pd.Series(values).rolling(RECENT, min_periods=1).median().to_numpy())


def mean(values: Sequence[float]) -> float:
    # fsum, because a set's order differs from process to process and the result must not.
    return math.fsum(values) / len(values) if values else math.nan


def upper_case_share(text: str) -> float:
    """NaN in a script that has no cases."""
    capitals, small = sum(map(str.isupper, text)), sum(map(str.islower, text))
    return capitals / (capitals + small) if capitals + small else math.nan
