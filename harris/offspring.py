"""Offspring laws, as the probabilities of 0, 1, 2, … children."""

import math

import numpy as np
from numpy.typing import ArrayLike

from harris.errors import InputError
from harris.excursion import Floats

__all__ = ["binary", "binomial", "geometric", "poisson", "sigma", "tilt"]


def binary(sigma: float) -> Floats:
    """The critical law on 0, 1 and 2 children with this standard deviation."""
    if not 0 < sigma <= 1:
        raise InputError(f"a binary law has a σ above 0 and at most 1; got {sigma}")
    return np.array([sigma**2 / 2, 1 - sigma**2, sigma**2 / 2])


def geometric() -> Floats:
    """The critical one, σ² = 2: all trees of a size are equally likely. Cut where its tail is under 1e-16."""
    return np.power(0.5, np.arange(1, 57), dtype=float)


def poisson() -> Floats:
    """The critical one, σ² = 1. Cut where its tail is under 1e-16."""
    return np.array([1 / (math.e * math.factorial(children)) for children in range(20)])


def binomial(trials: int) -> Floats:
    """The critical one with at most `trials` children, σ² = 1 − 1/trials."""
    if not isinstance(trials, int | np.integer) or trials < 2:
        raise InputError(f"a critical binomial law has a whole number of trials, 2 or more; got {trials}")
    children = np.arange(trials)
    ratios = (trials - children) / ((children + 1) * (trials - 1))
    return (1 - 1 / trials) ** trials * np.concatenate([[1], np.cumprod(ratios)])


def tilt(offspring: ArrayLike) -> Floats:
    """The law with mean 1 that is proportional to θᵏ·p(k). Conditioned on their size, both give the same trees."""
    law = checked_law(offspring)
    if not law[2:].any():
        raise InputError("a law that never gives two children or more cannot be made critical")
    support = np.flatnonzero(law)
    low, high = -800.0, 800.0  # log θ; wider than any ratio of two floats
    for _ in range(70):
        exponents = np.log(law[support]) + (low + high) / 2 * support
        weights = np.exp(exponents - exponents.max())
        low, high = ((low + high) / 2, high) if weights @ (support - 1) < 0 else (low, (low + high) / 2)
    tilted = np.zeros_like(law)
    tilted[support] = weights / weights.sum()
    return tilted


def sigma(offspring: ArrayLike) -> float:
    """The σ whose inverse the estimators aim at: that of the tilted law."""
    law = tilt(offspring)
    return math.sqrt(law @ (np.arange(len(law)) - 1) ** 2)


def checked_law(offspring: ArrayLike) -> Floats:
    try:
        law = np.asarray(offspring, float)
    except (TypeError, ValueError):
        law = np.empty(0)
    if law.ndim != 1 or not len(law):
        raise InputError("an offspring law is a flat sequence: the probabilities of 0, 1, 2, … children")
    if not law.min() >= 0:
        raise InputError("an offspring law holds no NaN and no negative probability")
    if abs(law.sum() - 1) > 1e-8:
        raise InputError(f"the offspring probabilities must sum to 1, and sum to {law.sum():.10g}")
    if law[0] == 0:
        raise InputError("a law with no chance of 0 children gives no finite tree")
    return law
