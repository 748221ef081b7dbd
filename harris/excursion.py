"""The mean Brownian excursion E(t) = 4√(t(1−t)/2π), and its integrals in closed form."""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

SQUARED_NORM = 4 / (3 * math.pi)
_SCALE = 4 / math.sqrt(2 * math.pi)


def mean_excursion(t: Floats) -> Floats:
    """E(t), the mean of the Brownian excursion at time t."""
    return _SCALE * np.sqrt(t * (1 - t))


def first_antiderivative(t: Floats) -> Floats:
    """An antiderivative of E."""
    x = 2 * t - 1
    return _SCALE * (x * np.sqrt(t * (1 - t)) / 4 + np.arcsin(x) / 8)


def second_antiderivative(t: Floats) -> Floats:
    """An antiderivative of `first_antiderivative`, which is equal at 0 and 1."""
    x, root = 2 * t - 1, np.sqrt(t * (1 - t))
    return _SCALE * ((x * np.arcsin(x) + 2 * root) / 16 - root * root * root / 6)


def antiderivative_of_square(t: Floats) -> Floats:
    """The integral of E² from 0 to t."""
    return _SCALE**2 * t * t * (1 / 2 - t / 3)
