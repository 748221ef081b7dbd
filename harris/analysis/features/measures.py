"""Small measures of columns and of texts, which several features share. NaN is unknown."""

import math
import string
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from harris.excursion import Floats

RECENT = 15  # revisions
DAY = 86_400  # seconds

_CAPITALS, _SMALL, _VOWELS = string.ascii_uppercase.encode(), string.ascii_lowercase.encode(), b"aeiouyAEIOUY"


def values_at(values: Floats, positions: NDArray[np.int64]) -> Floats:
    """Index a column by an array of row numbers, giving NaN where the number is −1."""
    return np.concatenate([values, [np.nan]])[positions]


def mean(values: Sequence[float]) -> float:
    """The mean, or NaN if there are no values. It is exact, so the order of the values cannot change it."""
    return math.fsum(values) / len(values) if values else math.nan


def upper_case_share(text: str) -> float:
    """The share of capitals among a text's letters. NaN in a script that has no cases."""
    if text.isascii():  # Counting bytes is several times quicker.
        encoded = text.encode()
        capitals, small = _count(encoded, _CAPITALS), _count(encoded, _SMALL)
    else:
        capitals, small = sum(map(str.isupper, text)), sum(map(str.islower, text))
    return capitals / (capitals + small) if capitals + small else math.nan


def vowel_share(encoded: bytes) -> float:
    """The share of vowels among the letters a to z of a UTF-8 text. NaN if it has none of them."""
    letters = _count(encoded, _CAPITALS + _SMALL)
    return _count(encoded, _VOWELS) / letters if letters else math.nan


def _count(encoded: bytes, signs: bytes) -> int:
    return len(encoded) - len(encoded.translate(None, signs))
