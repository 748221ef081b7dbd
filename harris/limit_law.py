"""Λ∞ = ⟨e, E⟩ / ‖E‖², the limit in law of σλ̂, where e is a Brownian excursion."""

import json
import math
from functools import cache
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
    """Draws of Λ∞, with e as the norm of a three-dimensional Brownian bridge.

    The bridge is exact at the grid's points, and the weights are scaled so that the mean is exactly 1 on any
    grid; a plain Riemann sum would be biased. The variance is too high by a term in 1/steps².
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
    """By Gauss-Legendre quadrature of E[e(t) e(u)] E(t) E(u) over t < u."""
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
    """From the shipped table; 0 and 1 give the least and the greatest of its draws."""
    levels = _numbers(probability)
    if ((levels < 0) | (levels > 1)).any():
        raise InputError("a probability lies between 0 and 1")
    return np.interp(levels, TABLE_PROBABILITIES, _table())


def cdf(x: ArrayLike) -> Floats:
    return np.interp(_numbers(x), _table(), TABLE_PROBABILITIES)


def density(x: ArrayLike) -> Floats:
    """The slope of a smooth curve through the table; 0 beyond its ends."""
    normal = np.exp(-(TABLE_SCORES**2) / 2) / math.sqrt(2 * math.pi)
    curve = np.polynomial.Polynomial.fit(TABLE_SCORES, _table()[1:-1], 7, w=np.sqrt(normal))
    return np.interp(_numbers(x), curve(TABLE_SCORES), normal / curve.deriv()(TABLE_SCORES), left=0, right=0)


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
