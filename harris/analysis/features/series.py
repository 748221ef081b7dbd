"""The small sums that the features share. NaN is unknown."""

import math
import string
from collections.abc import Sequence

import numpy as np

from harris.excursion import Floats

RECENT = 15  # revisions

_CAPITALS, _SMALL, _VOWELS = string.ascii_uppercase.encode(), string.ascii_lowercase.encode(), b"aeiouyAEIOUY"


def previous(values: Floats) -> Floats:
    return np.concatenate([[np.nan], values])[:-1]


def from_recent_level(values: Floats) -> Floats:
    """Less the median of the known values among the last fifteen."""
    positions = np.arange(len(values))
    windows = np.sort(np.concatenate([np.full(RECENT, np.nan), values])[positions[:, None] + np.arange(RECENT)])
    known = RECENT - np.isnan(windows).sum(axis=1)  # NaN sorts last
    return values - (windows[positions, (known - 1) // 2] + windows[positions, known // 2]) / 2


def mean(values: Sequence[float]) -> float:
    # fsum, because a set's order differs from process to process and the result must not.
    return math.fsum(values) / len(values) if values else math.nan


def upper_case_share(text: str) -> float:
    """NaN in a script that has no cases."""
    if text.isascii():  # several times quicker
        encoded = text.encode()
        capitals, small = _count(encoded, _CAPITALS), _count(encoded, _SMALL)
    else:
        capitals, small = sum(map(str.isupper, text)), sum(map(str.islower, text))
    return capitals / (capitals + small) if capitals + small else math.nan


def vowel_share(encoded: bytes) -> float:
    """Among the letters a to z; NaN if there is none."""
    letters = _count(encoded, _CAPITALS + _SMALL)
    return _count(encoded, _VOWELS) / letters if letters else math.nan


def _count(encoded: bytes, signs: bytes) -> int:
    return len(encoded) - len(encoded.translate(None, signs))
