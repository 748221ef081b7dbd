"""Λ∞ = ⟨e, E⟩ / ‖E‖², the limit in law of σλ̂, where e is a Brownian excursion."""

import json
import math
from functools import cache, lru_cache
from importlib.resources import files
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from harris.errors import InputError
from harris.excursion import SQUARED_NORM, Floats, mean_excursion

__all__ = ["cdf", "density", "quantile", "sample", "variance"]

Seed = int | np.random.Generator | None

# The table's probabilities are evenly spaced on the normal scale, which is dense in the tails.
TABLE_SCORES = np.linspace(-4.5, 4.5, 361)
TABLE_PROBABILITIES = np.array([0, *map(NormalDist().cdf, TABLE_SCORES), 1])
_VALUES_AT_ONCE = 2_000_000


def sample(size: int, *, steps: int = 256, rng: Seed = None) -> Floats:
    """Draw from Λ∞, with the excursion as the norm of a three-dimensional Brownian bridge.

    The bridge is exact at the grid's points, and the weights are scaled so that the mean is exactly 1 on any
    grid; a plain Riemann sum would be biased.

    Parameters
    ----------
    size : how many draws.
    steps : of the grid. The variance is too high by a term in 1/steps².
    rng : a seed or a numpy Generator.

    Returns
    -------
    ndarray

    References
    ----------
    Azaïs, Genadot and Henry, "Inference for conditioned Galton-Watson trees from their Harris path", section 3.1.

    Examples
    --------
    >>> from harris import limit_law
    >>> print(limit_law.sample(2000, rng=0).mean().round(1))
    1.0
    """
    if size < 1 or steps < 2:
        raise InputError("a sample needs a size of at least 1, and at least 2 steps")
    generator, t = np.random.default_rng(rng), np.arange(1, steps + 1) / steps
    weights = mean_excursion(t) / np.sum(mean_excursion(t) ** 2)
    draws, chunk = [], max(_VALUES_AT_ONCE // (3 * steps), 1)
    for done in range(0, size, chunk):
        motion = generator.standard_normal((min(chunk, size - done), 3, steps)).cumsum(axis=2)
        motion -= t * motion[:, :, -1:]
        draws.append(np.sqrt(np.einsum("ijk,ijk->ik", motion, motion) / steps) @ weights)
    return np.concatenate(draws)


def variance() -> float:
    """The variance of Λ∞, by Gauss-Legendre quadrature of E[e(t) e(u)] E(t) E(u) over t < u. Its mean is 1.

    Returns
    -------
    float

    References
    ----------
    Azaïs, Genadot and Henry, "Inference for conditioned Galton-Watson trees from their Harris path", section 3.1.

    Examples
    --------
    >>> from harris import limit_law
    >>> round(limit_law.variance(), 6)
    0.069053
    """
    nodes, weights = np.polynomial.legendre.leggauss(200)
    angles = (nodes + 1) * math.pi / 4
    # Substituting sin² removes the square roots' infinite slopes at both ends.
    points, widths = np.sin(angles) ** 2, weights * np.sin(2 * angles) * math.pi / 4
    u = points[:, None]
    t = u * points
    arc = np.arcsin(np.sqrt(t * (1 - u) / (u * (1 - t))))
    moment = 2 / math.pi * (3 * np.sqrt(t * (u - t) * (1 - u)) + (2 * t * (1 - u) + u * (1 - t)) * arc)
    half = widths @ (u * moment * mean_excursion(t) * mean_excursion(u)) @ widths
    return float(2 * half / SQUARED_NORM**2 - 1)


def quantile(probability: ArrayLike) -> Floats:
    """The quantile function of Λ∞, from the shipped table.

    Parameters
    ----------
    probability : from 0 to 1, or an array of them. The ends give the least and the greatest of the table's draws.

    Returns
    -------
    ndarray
        Shaped like `probability`.

    Examples
    --------
    >>> from harris import limit_law
    >>> limit_law.quantile([0.05, 0.95]).round(1)
    array([0.6, 1.5])
    """
    levels = _numbers(probability)
    if ((levels < 0) | (levels > 1)).any():
        raise InputError("a probability lies between 0 and 1")
    return np.interp(levels, TABLE_PROBABILITIES, _table())


def cdf(x: ArrayLike) -> Floats:
    """The probability that Λ∞ is at most `x`, from the shipped table.

    Parameters
    ----------
    x : a number, or an array of them.

    Returns
    -------
    ndarray
        Shaped like `x`.

    Examples
    --------
    >>> from harris import limit_law
    >>> print(limit_law.cdf(limit_law.quantile(0.9)).round(6))
    0.9
    """
    return np.interp(_numbers(x), _table(), TABLE_PROBABILITIES)


def density(x: ArrayLike) -> Floats:
    """The density of Λ∞: the slope of a smooth curve through the shipped table, and 0 beyond its ends.

    Parameters
    ----------
    x : a number, or an array of them.

    Returns
    -------
    ndarray
        Shaped like `x`.

    Examples
    --------
    >>> from harris import limit_law
    >>> limit_law.density([0, 1]).round(1)
    array([0. , 1.5])
    """
    normal = np.exp(-(TABLE_SCORES**2) / 2) / math.sqrt(2 * math.pi)
    curve = np.polynomial.Polynomial.fit(TABLE_SCORES, _table()[1:-1], 7, w=np.sqrt(normal))
    return np.interp(_numbers(x), curve(TABLE_SCORES), normal / curve.deriv()(TABLE_SCORES), left=0, right=0)


@lru_cache(maxsize=64)  # a wiki has millions of months, most with a few revisions
def order_weights(count: int) -> Floats:
    """The Wasserstein estimator's weights: ∫ F⁻¹ over each of `count` equal slices, over ‖F⁻¹‖²."""
    integral, squared_norm = _integrals()
    return np.diff(np.interp(np.arange(count + 1) / count, TABLE_PROBABILITIES, integral)) / squared_norm


@cache
def _integrals() -> tuple[Floats, float]:
    low, high, widths = _table()[:-1], _table()[1:], np.diff(TABLE_PROBABILITIES)
    integral = np.concatenate([[0], np.cumsum(widths * (low + high) / 2)])
    return integral, float(widths @ (low * low + low * high + high * high) / 3)


@cache
def _table() -> Floats:
    return np.array(json.loads(files("harris").joinpath("tables/limit_law.json").read_bytes())["quantiles"])


def _numbers(values: ArrayLike) -> Floats:
    numbers = np.asarray(values, float)
    if np.isnan(numbers).any():
        raise InputError("the limit law is not defined at NaN")
    return numbers
