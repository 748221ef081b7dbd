"""Offspring laws, as the probabilities of 0, 1, 2, … children."""

import math

import numpy as np
from numpy.typing import ArrayLike

from harris.errors import InputError
from harris.excursion import Floats

__all__ = ["binary", "binomial", "geometric", "poisson", "sigma", "tilt"]


def binary(sigma: float) -> Floats:
    """The critical law on 0, 1 and 2 children.

    Parameters
    ----------
    sigma : its standard deviation, above 0 and at most 1.

    Returns
    -------
    ndarray
        The probabilities of 0, 1, 2, … children.

    Examples
    --------
    >>> from harris import offspring
    >>> offspring.binary(0.5)
    array([0.125, 0.75 , 0.125])
    """
    if not 0 < sigma <= 1:
        raise InputError(f"a binary law has a σ above 0 and at most 1; got {sigma}")
    return np.array([sigma**2 / 2, 1 - sigma**2, sigma**2 / 2])


def geometric() -> Floats:
    """The critical geometric law, σ² = 2, under which all trees of a size are equally likely.

    Returns
    -------
    ndarray
        The probabilities of 0, 1, 2, … children, cut where the tail is under 1e-16.

    Examples
    --------
    >>> from harris import offspring
    >>> offspring.geometric()[:3]
    array([0.5  , 0.25 , 0.125])
    """
    return np.power(0.5, np.arange(1, 57), dtype=float)


def poisson() -> Floats:
    """The critical Poisson law, σ² = 1.

    Returns
    -------
    ndarray
        The probabilities of 0, 1, 2, … children, cut where the tail is under 1e-16.

    Examples
    --------
    >>> from harris import offspring
    >>> offspring.poisson()[:3].round(3)
    array([0.368, 0.368, 0.184])
    """
    return np.array([1 / (math.e * math.factorial(children)) for children in range(20)])


def binomial(trials: int) -> Floats:
    """The critical binomial law, σ² = 1 − 1/trials.

    Parameters
    ----------
    trials : the most children that a node can have, 2 or more.

    Returns
    -------
    ndarray
        The probabilities of 0, 1, 2, … children.

    Examples
    --------
    >>> from harris import offspring
    >>> offspring.binomial(2)
    array([0.25, 0.5 , 0.25])
    """
    if not isinstance(trials, int | np.integer) or trials < 2:
        raise InputError(f"a critical binomial law has a whole number of trials, 2 or more; got {trials}")
    children = np.arange(trials)
    ratios = (trials - children) / ((children + 1) * (trials - 1))
    return (1 - 1 / trials) ** trials * np.concatenate([[1], np.cumprod(ratios)])


def tilt(offspring: ArrayLike) -> Floats:
    """The law with mean 1 that is proportional to θᵏ·p(k). Conditioned on their size, both give the same trees.

    Parameters
    ----------
    offspring : the probabilities of 0, 1, 2, … children.

    Returns
    -------
    ndarray
        The critical law's probabilities.

    Examples
    --------
    >>> from harris import offspring
    >>> offspring.tilt([0.8, 0, 0.2]).round(6)
    array([0.5, 0. , 0.5])
    """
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
    """The σ whose inverse the estimators aim at, for trees drawn from this law.

    Parameters
    ----------
    offspring : the probabilities of 0, 1, 2, … children.

    Returns
    -------
    float
        The standard deviation of `tilt(offspring)`.

    Examples
    --------
    >>> from harris import offspring
    >>> round(offspring.sigma([0.8, 0, 0.2]), 6)
    1.0
    """
    law = tilt(offspring)
    return math.sqrt(law @ (np.arange(len(law)) - 1) ** 2)


def checked_law(offspring: ArrayLike) -> Floats:
    """An offspring law as an array. InputError is raised if it is no law, or gives no finite tree."""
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
